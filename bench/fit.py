"""Fit a set of the beam's weights: python -m bench.fit NAME [--rounds N] [--jobs N]

Each round draws new nights, of the kinds in `bench.instances` and with seeds that no test set has.
On each it runs one narrow trial with the weights shaken one way, and one with them shaken the
opposite way. The weights then step towards the shakes that did better. The same options give the
same weights, which are printed for `tusp/beam/weights.py`.
"""

import argparse
import math
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from bench.depots import SHAPES
from bench.instances import DEPOT_NIGHTS, depot_instance, dutch_instance, short_instance
from tusp.beam.compile_problem import compile_problem
from tusp.beam.kernels.state import LONGEST_CONVOY
from tusp.beam.matching import first_matching
from tusp.beam.params import BeamParams
from tusp.beam.trial import SLICE_STATES, Path, Trial, equal_priorities, run_trial
from tusp.beam.weights import Breadth, Weights
from tusp.formats import read_yard
from tusp.proofs.lower_bound import lower_bound
from tusp.study.generate import Traffic, generate

FIRST_SEED = 10_000
NIGHTS_PER_ROUND = 16
SHAKE = 0.35  # of the logarithm of a weight
STEP = 0.12  # the same, for a round in which all nights agree
PULL = 0.01  # back towards the first weights, so that those which do not matter stay put
MOST_STATES = 400_000  # for one trial
MOST_MISSES = 12
CREW_SHARE = 0.2
# These state a preference, or set the scale, and so are not fitted.
FIXED = {"held_arrival", "lateness", "long_stand", "missed_pin", "track_noise", "score_noise"}
SHARES = {"moving_blocker_share", "service_hurry_share"}
# What a trial is charged: for its logarithm of flaws, of states, and of moves over the lower bound.
CHARGES = {"thrifty": (0.35, 0.15, 3.0), "hurried": (1.0, 0.35, 0.5), "congested": (1.0, 0.25, 0.2)}


def draw_night(seed, name):
    rng = random.Random(seed)
    kind, is_hard = rng.random(), name == "hurried"
    if name == "congested":
        make, units = (short_instance, (26, 34)) if kind < 0.65 else (dutch_instance, (31, 37))
        return make(rng.randint(*units), seed).load()
    if kind < 0.2:
        yard, units = read_yard("kleine_binckhorst.yard"), rng.randint(16, 26) + 8 * is_hard
        share = rng.choice((0.0, 0.4, 0.6))
        traffic = Traffic(
            units, task_share=0.85, coupled_share=share, timing="route", gap=(420, 1200)
        )
        return yard, generate(yard, traffic, seed)
    if kind < 0.5:
        instance = dutch_instance(rng.randint(18, 26) + 7 * is_hard, seed)
    else:
        percent, serviced = rng.choice(DEPOT_NIGHTS[1:] if is_hard else DEPOT_NIGHTS)
        instance = depot_instance(rng.choice(sorted(SHAPES)), percent, serviced, seed)
    if rng.random() < CREW_SHARE:
        instance = instance.with_drivers(3 if kind < 0.5 else 4)
    return instance.load()


def charge(problem, bound, weights, name, seed):
    """Run one trial from the start, and return how badly it went."""
    breadth = Breadth(width=3, patience=1, misses=MOST_MISSES, seed=seed)
    if name != "thrifty" and seed % 2:
        breadth = breadth._replace(convoy=LONGEST_CONVOY)
    slices = iter(range(MOST_STATES // SLICE_STATES))
    trial = Trial(Path(first_matching(problem)), 0, breadth, weights, equal_priorities(problem))
    outcome = run_trial(problem, trial, lambda: next(slices, None) is None)
    path, (per_flaw, per_state, per_move) = outcome.path, CHARGES[name]
    flaws = 0.0
    if not path.complete:
        unreached = len(problem.events) - 2 - path.reach
        flaws = 1 + len(path.missed) + 0.5 * path.undone + 0.5 * unreached
    moves = math.log(path.price.cost / max(bound, 1)) if path.complete else math.nan
    return per_flaw * math.log1p(flaws) + per_state * math.log(outcome.states), per_move * moves


def as_weights(first, logs):
    names = [name for name in Weights._fields if name not in FIXED]
    values = {
        name: getattr(first, name) * math.exp(log) for name, log in zip(names, logs, strict=True)
    }
    return first._replace(**{n: min(v, 1.0) if n in SHARES else v for n, v in values.items()})


def compare(first, name, logs, seed):
    """Return a shake, by how much it did better than its opposite, and how many of two solved."""
    yard, scenario = draw_night(seed, name)
    if seed % 8 == 0:
        scenario = replace(scenario, timing="section")
    problem, bound = compile_problem(yard, scenario).problem, lower_bound(yard, scenario)
    shake = np.random.default_rng(seed).standard_normal(len(logs))
    (one, one_moves), (other, other_moves) = (
        charge(problem, bound, as_weights(first, logs + sign * SHAKE * shake), name, seed)
        for sign in (1, -1)
    )
    gain = other - one + np.nan_to_num(other_moves - one_moves)
    return shake, gain, np.isfinite([one_moves, other_moves]).sum()


def fit(name, rounds, jobs, first_seed):
    first = getattr(BeamParams(), f"{name}_weights")
    logs, history = np.zeros(len(Weights._fields) - len(FIXED)), []
    with ProcessPoolExecutor(jobs) as pool:
        for number in range(rounds):
            seeds = range(
                first_seed + number * NIGHTS_PER_ROUND, first_seed + (number + 1) * NIGHTS_PER_ROUND
            )
            shakes, gains, solved = zip(
                *pool.map(partial(compare, first, name, logs), seeds), strict=True
            )
            scaled = np.clip(np.array(gains) / (np.mean(np.abs(gains)) or 1), -2, 2)
            logs = (1 - PULL) * logs + STEP * scaled @ np.array(shakes) / math.sqrt(len(seeds)) / 2
            history.append(logs)
            print(f"round {number + 1}: {sum(solved)} of {2 * len(seeds)} solved", file=sys.stderr)
    # The mean of the later rounds is steadier than the last alone.
    return as_weights(first, np.mean(history[2 * len(history) // 3 :], axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=CHARGES)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    args = parser.parse_args()
    if args.first_seed < FIRST_SEED or args.rounds < 1:
        parser.error(f"the first seed must be {FIRST_SEED} or more, and the rounds 1 or more")
    for name, value in fit(args.name, args.rounds, args.jobs, args.first_seed)._asdict().items():
        print(f"    {name}={value:.3g},")


if __name__ == "__main__":
    main()
