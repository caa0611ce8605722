"""Choosing each trial from how the earlier ones went."""

import math
import random
from typing import NamedTuple

import numpy as np

from tusp.beam.kernels.outlook import Priorities
from tusp.beam.kernels.problem import DEPARTURE, NEVER, BeamProblem
from tusp.beam.kernels.state import (
    IGNORES_DELAY,
    LONGEST_CONVOY,
    MAY_CUT,
    MAY_HOLD,
    SERVES_ON_THE_WAY,
    SHUNS_DELAY,
)
from tusp.beam.matching import stirred
from tusp.beam.params import BeamParams
from tusp.beam.trial import Outcome, Path, Trial, equal_priorities
from tusp.beam.weights import SEED_BITS, Breadth, Weights

ALWAYS_MOVE = -1.0  # a tolerance below any trouble


class Lead(NamedTuple):
    path: Path
    trial: Trial | None  # that found it


class Strategy:
    """Runs the beam ever wider, from points of the best paths, with its weights shaken."""

    def __init__(
        self, problem: BeamProblem, params: BeamParams, start: Path, seed: str, may_hold: bool
    ) -> None:
        self.problem, self.params, self.may_hold = problem, params, may_hold
        self.random = random.Random(seed)
        self.start = self.furthest = start
        self.is_stuck = False  # some trial ran out of states, rather than of time
        self.leads: list[Lead] = []
        self.trials_without_gain = 0
        self.restarts = 0
        self.priorities = equal_priorities(problem)
        crowd = int(problem.events["crowd"].max())
        self.memory = max(params.least_memory_events, params.memory_events_per_unit * crowd)
        only_parks = not problem.units["todo"].any() and not problem.slots["position"].any()
        self.hurries = params.parking_hurries if only_parks else params.hurries
        self.most_held = NEVER
        self.obstacle = 0  # the layer at which the present run of failures began
        self.failures = 0  # in that run, quick retries aside
        self.retries = 0  # tried on the furthest path
        self.quick_retries = 0  # in all
        self.states_since_progress = 0
        self.has_run_dry = False  # the last trial from the start had room for every state
        self.exhausted = 0  # such trials in a row that tried every kind of move

    def has_given_up(self) -> bool:
        return self.exhausted >= self.params.exhaustive_trials

    def propose(self) -> Trial:
        if self.retries < self.params.quick_retries:
            return self._quick_retry()
        self.failures += 1
        params, rng, priorities = self.params, self.random, self.priorities
        leads = self.leads or [Lead(self.furthest, None)]
        path, parent = leads[int(len(leads) * rng.random() ** 2)]
        keep = self._steps_to_keep(path)
        if keep == 0 and self.restarts and rng.random() < params.new_matching_chance:
            # What the leads have taught, their matching above all, may be what is wrong with them.
            path, parent = Path(stirred(self.problem, self.start.slot_of, rng)), None
            priorities = equal_priorities(self.problem)
        inherits = parent is not None and rng.random() < params.inherited_hurry_chance
        hurry = parent.hurry if parent and inherits else self._new_hurry()
        growth = min(self.failures * math.log(params.width_growth), math.log(params.widest))
        width = params.first_width * math.sqrt(1 + self.failures) * math.exp(growth)
        breadth = self._breadth(width * params.width_spread ** rng.uniform(-1, 1))._replace(
            tolerance=rng.choice((ALWAYS_MOVE, Breadth().tolerance)), misses=params.most_misses
        )
        tries_everything = self.has_run_dry and rng.random() < 1 - params.rare_move_chance
        if tries_everything or self.failures > params.plain_failures:
            breadth = self._with_rare_moves(breadth, hurry, tries_everything)
        until = self.furthest.layer + self.memory // params.memory_events_per_unit
        if until + self.memory > len(self.problem.events):
            until = NEVER
        weights = self._shaken(hurry, parent)
        return Trial(
            path,
            keep,
            breadth,
            weights,
            priorities,
            hurry,
            until,
            self.restarts,
            tries_everything,
        )

    def _new_hurry(self) -> float:
        """Hurrying costs moves, so it is allowed little by little."""
        most = self.params.hurry_per_failure * (1 + self.failures)
        return min(self.random.choice(self.hurries), most)

    def _steps_to_keep(self, path: Path) -> int:
        params, rng = self.params, self.random
        # A long timetable is only ever taken back so far, unless that keeps failing.
        events_back = self.memory * (1 + self.failures // params.failures_per_memory)
        least = path.steps_before(path.layer - events_back)
        shortness = (params.short_night_events / len(self.problem.events)) ** 2
        chance = min(params.fresh_start_chance + shortness, params.most_fresh_start_chance)
        if rng.random() < chance or len(self.leads) < 2:
            return least
        back = (len(path.steps) - least) ** rng.uniform(params.least_back_power, 1.0)
        return len(path.steps) - round(float(back))

    def _quick_retry(self) -> Trial:
        """Go back a few events into the furthest path. At the outset, this is the first trial."""
        params, furthest = self.params, self.furthest
        is_first = furthest.layer == 0 and self.retries == 0
        keep = furthest.steps_before(furthest.layer - params.quick_retry_events * 2**self.retries)
        self.quick_retries += 1
        is_thrifty = not self.failures and self.quick_retries <= params.thrifty_trials
        hurry = 0.0 if is_thrifty else self._new_hurry()
        weights = params.thrifty_weights if is_first else self._shaken(hurry, None)
        breadth = self._breadth(params.first_width + self.retries + math.sqrt(self.failures))
        self.retries += 1
        return Trial(furthest, keep, breadth, weights, self.priorities, hurry)

    def _breadth(self, width: float) -> Breadth:
        params, rng = self.params, self.random
        kept = max(1, min(round(width), params.widest))
        strides = params.longest_stride / params.shortest_stride
        return Breadth(
            width=kept,
            patience=1 + int(rng.random() * math.log2(max(width, 1))),
            origins=params.least_origins + kept // 2,
            stops=params.least_stops + kept // 2,
            stride=params.shortest_stride * strides ** rng.random(),
            options=MAY_HOLD * self.may_hold,
            most_held=self.most_held,
            seed=rng.getrandbits(SEED_BITS),
        )

    def _with_rare_moves(self, breadth: Breadth, hurry: float, all_of_them: bool) -> Breadth:
        """Allow some of the kinds of move that most nights do without, as each costs time."""
        rng, chance = self.random, 1.0 if all_of_them else self.params.rare_move_chance
        cuts, on_the_way, apart, unserviced, times, routes = (
            rng.random() < chance for _ in "123456"
        )
        options = MAY_CUT * cuts | SERVES_ON_THE_WAY * on_the_way
        options |= rng.choice((0, IGNORES_DELAY, SHUNS_DELAY)) * routes
        shares_moves = (hurry or all_of_them) and not self.problem.network.rules["for_export"]
        return breadth._replace(
            options=breadth.options | options,
            convoy=LONGEST_CONVOY if shares_moves else 1,
            serves_apart=apart,
            combines_unserviced=unserviced,
            tells_times_apart=cuts or times,
        )

    def _shaken(self, hurry: float, parent: Trial | None) -> Weights:
        """Return weights near the usual ones for a hurry, leaning the way a parent's did."""
        params, rng, usual = self.params, self.random, self.params.weights_for(hurry)
        chance = params.bold_chance + params.bold_chance_per_restart * self.restarts
        if len(self.problem.events) <= params.short_night_events:
            chance = max(chance, params.small_night_bold_chance)
        may_be_bold = self.failures > params.plain_failures
        is_bold = may_be_bold and rng.random() < min(chance, params.most_bold_chance)
        boldness = params.bold_spread_factor if is_bold else 1
        own, base = (parent.weights, params.weights_for(parent.hurry)) if parent else (usual, usual)
        spread, kept = boldness * params.weight_spread, params.inherited_deviation
        shaken = Weights._make(
            weight and weight * (was / of) ** kept * math.exp(rng.gauss(0, spread))
            for weight, was, of in zip(usual, own, base, strict=True)
        )
        return shaken._replace(
            service_hurry_share=min(shaken.service_hurry_share, 1),
            moving_blocker_share=min(shaken.moving_blocker_share, 1),
            score_noise=boldness**2 * params.score_noise * rng.expovariate(1),
            track_noise=boldness**2 * params.track_noise * rng.expovariate(1),
        )

    def learn(self, trial: Trial, outcome: Outcome) -> None:
        path = outcome.path
        self.states_since_progress += outcome.states
        self.is_stuck |= not outcome.cut_short
        if path.layer > self.furthest.layer:
            self.furthest, self.retries = path, 0
        if path.layer > self.obstacle + self.memory:
            self.obstacle, self.failures, self.states_since_progress = path.layer, 0, 0
            self.leads = []
        if trial.keep == 0:
            self.has_run_dry = outcome.exhaustive or (self.has_run_dry and trial.tries_everything)
            self.exhausted = (self.exhausted + trial.tries_everything) * outcome.exhaustive
        self.priorities = self._raised_priorities(outcome)
        if trial.breadth.misses and trial.restarts == self.restarts:
            self._rank(path, trial)

    def _raised_priorities(self, outcome: Outcome) -> Priorities:
        """Return new arrays, as trials in flight are reading the old ones."""
        params, path = self.params, outcome.path
        slots, units = (
            1 + (each - 1) * np.float32(params.priority_decay) for each in self.priorities
        )
        for layer in path.missed if outcome.cut_short else (*path.missed, path.reach):
            event = self.problem.events[layer]
            if event["kind"] == DEPARTURE:
                slots[event["first"] : event["first"] + event["size"]] += (
                    params.missed_slot_priority
                )
        units[list(path.neglected)] += params.neglected_unit_priority
        return Priorities(slots, units)

    def _rank(self, path: Path, trial: Trial) -> None:
        """Let a path take the place of the one it grew from, so that the leads stay unalike."""
        is_best = not self.leads or self._flaws(path) < self._flaws(self.leads[0].path)
        self.trials_without_gain = 0 if is_best else self.trials_without_gain + 1
        if self.trials_without_gain > self.params.trials_before_restart:
            # Leads come to share an early mistake, and a newcomer cannot rival them in time.
            self.leads, self.trials_without_gain, self.restarts = [], 0, self.restarts + 1
            self.failures = min(self.failures, self.params.failures_per_restart * self.restarts)
            return
        others = [lead for lead in self.leads if not (trial.keep and lead.path is trial.origin)]
        if len(others) == len(self.leads) or self._flaws(path) <= self._flaws(trial.origin):
            ranked = sorted([Lead(path, trial), *others], key=lambda lead: self._flaws(lead.path))
            self.leads = ranked[: self.params.leads]

    def _flaws(self, path: Path) -> float:
        """Return about how many departures a path fails, up to a constant."""
        params = self.params
        merit = params.reach_merit * path.reach + params.layer_merit * path.layer
        return len(path.missed) + params.open_task_flaw * path.undone - merit
