"""Choosing each trial from how the earlier ones went."""

import math
import random

import numpy as np

from tusp.beam.kernels.problem import DEPARTURE, NEVER, Problem
from tusp.beam.kernels.state import LONGEST_CONVOY
from tusp.beam.matching import stirred
from tusp.beam.trial import Outcome, Path, Trial
from tusp.beam.weights import Breadth, Weights, blend

LEAST_MEMORY = 64  # events over which a choice is taken to matter
REPAIRS = 3  # quick trials that go back only a few events, each time the search gets further
LEADS = 4  # paths that are kept to go back into
STALE = 25  # trials without a better lead, after which all leads are dropped
FAILURES_OF_AN_ERA = 8  # what each such new start adds to the count that sets the width
AFRESH = 0.1  # the share of trials that go all the way back
SHORT_NIGHT = 10  # events; near this many, most do
LEAST_BACK = 0.6  # the others go back this power of the steps at least
MISSES = 6
CALM_FAILURES = 6  # after these, trials may couple units in passing, and a few are bold
BOLD = 0.15  # at first, the share of those whose weights are shaken three times as hard
SPREAD = 0.4  # of the logarithm of a weight
HERITAGE = 0.7  # how much of a lead's deviation its successors keep
BLAME = 0.3  # added to the slots of a departure that fails
FORGIVENESS = np.float32(0.95)
HASTES = (0.0, 0.5, 1.0, 1.0, 1.0)
PARKING_HASTES = (0.0, 0.0, 0.0, 0.5)

# A path worth going back into, and the trial that found it.
Lead = tuple[Path, Trial | None]


class Strategy:
    """Restarts the beam ever wider, from points of the best paths, with its weights shaken."""

    def __init__(self, problem: Problem, start: Path, seed: str, widest: int, may_hold: bool):
        self.problem, self.widest, self.may_hold = problem, widest, may_hold
        self.random = random.Random(seed)
        self.start = self.furthest = start
        self.is_stuck = False  # some trial ran out of states, rather than of time
        self.leads: list[Lead] = []
        self.stale = 0
        self.era = 0  # how often the leads have been dropped
        self.blame = np.ones(len(problem.slots), np.float32)
        self.memory = max(LEAST_MEMORY, 3 * int(problem.events["crowd"].max()))
        only_parks = not problem.units["todo"].any() and not problem.slots["position"].any()
        self.hastes = PARKING_HASTES if only_parks else HASTES
        self.ceiling = NEVER, NEVER
        self.obstacle = 0  # the layer at which the present run of failures began
        self.failures = 0  # in that run, repairs aside
        self.repairs = 0  # tried on the furthest path
        self.states_since_progress = 0
        self.exhausted = 0  # trials in a row that ran out of states to try, not out of width

    def propose(self) -> Trial:
        if self.repairs < REPAIRS:
            return self._repair()
        rng = self.random
        self.failures += 1
        leads = self.leads or [(self.furthest, None)]
        path, parent = leads[int(len(leads) * rng.random() ** 2)]
        # A long timetable is only ever taken back so far, unless that keeps failing.
        most = len(path.steps) - path.steps_before(
            path.layer - self.memory * (1 + self.failures // 32)
        )
        share = min(AFRESH + (SHORT_NIGHT / len(self.problem.events)) ** 2, 0.6)
        afresh = rng.random() < share or len(self.leads) < 2
        back = most if afresh else round(most ** rng.uniform(LEAST_BACK, 1.0))
        blame = self.blame.copy()
        if afresh and back == len(path.steps) and self.era and rng.random() < 0.7:
            # What the leads have taught, their matching above all, may be what is wrong with them.
            path, parent, back = Path(stirred(self.problem, self.start.matching, rng)), None, 0
            blame[:] = 1
        haste = parent.haste if parent and rng.random() < 0.7 else rng.choice(self.hastes)
        width = 2 * math.sqrt(1 + self.failures) * 1.004 ** min(self.failures, 2000)
        breadth = self._breadth(width * 2 ** rng.uniform(-1, 1))._replace(
            tolerance=rng.choice((-1.0, 0.5)),
            misses=MISSES,
            convoy=LONGEST_CONVOY if haste and self.failures > CALM_FAILURES else 1,
        )
        weights, until = self._shaken(haste, parent), self.furthest.layer + self.memory // 3
        if until + self.memory > len(self.problem.events):
            until = NEVER
        return Trial(path, len(path.steps) - back, breadth, weights, blame, haste, until, self.era)

    def _repair(self) -> Trial:
        """Go back a few events into the furthest path. At the outset, this is the first trial."""
        outset = self.furthest.layer == 0 and self.repairs == 0
        keep = self.furthest.steps_before(self.furthest.layer - 4 * 2**self.repairs)
        self.repairs += 1
        haste = self.random.choice(self.hastes) if self.failures else 0.0
        weights = Weights() if outset else self._shaken(haste, None)
        breadth = self._breadth(1 + self.repairs + math.sqrt(self.failures))
        return Trial(self.furthest, keep, breadth, weights, self.blame.copy(), haste)

    def _breadth(self, width: float) -> Breadth:
        rng, kept = self.random, min(round(width), self.widest)
        return Breadth(
            width=kept,
            patience=1 + int(rng.random() * math.log2(width)),
            origins=12 + kept // 2,
            stops=24 + kept // 2,
            stride=2 ** rng.uniform(1.1, 2.5),
            seed=rng.getrandbits(62),
            may_hold=self.may_hold,
            ceiling_held=self.ceiling[0],
            ceiling_cost=self.ceiling[1],
        )

    def _shaken(self, haste: float, parent: Trial | None) -> Weights:
        """Return weights near the usual ones for a haste, leaning the way a parent's did."""
        rng, usual = self.random, blend(haste)
        bold_share = min(BOLD * (1 + self.era / 2), 0.6) * (self.failures > CALM_FAILURES)
        boldness = 3 if rng.random() < bold_share else 1
        own, base = (parent.weights, blend(parent.haste)) if parent else (usual, usual)
        shaken = Weights._make(
            weight and weight * (was / of) ** HERITAGE * rng.lognormvariate(0, boldness * SPREAD)
            for weight, was, of in zip(usual, own, base, strict=True)
        )
        return shaken._replace(
            eager=min(shaken.eager, 1),
            soft=min(shaken.soft, 1),
            noise=boldness**2 * rng.expovariate(2),
            whim=boldness**2 * rng.expovariate(7),
        )

    def learn(self, trial: Trial, outcome: Outcome) -> None:
        path = outcome.path
        self.states_since_progress += outcome.states
        self.is_stuck |= not outcome.cut_short
        if path.layer > self.furthest.layer:
            self.furthest, self.repairs = path, 0
        if path.layer > self.obstacle + self.memory:
            self.obstacle, self.failures, self.states_since_progress = path.layer, 0, 0
            self.leads = []
        if trial.keep == 0:
            self.exhausted = self.exhausted + 1 if outcome.exhaustive else 0
        self.blame = 1 + (self.blame - 1) * FORGIVENESS
        for layer in path.missed if outcome.cut_short else (*path.missed, path.reach):
            event = self.problem.events[layer]
            if event["kind"] == DEPARTURE:
                self.blame[event["first"] : event["first"] + event["size"]] += BLAME
        if trial.breadth.misses:
            self._rank(path, trial)

    def _rank(self, path: Path, trial: Trial) -> None:
        """Let a path take the place of the one it grew from, so that the leads stay unalike."""
        if trial.era != self.era:
            return
        is_best = not self.leads or _flaws(path) < _flaws(self.leads[0][0])
        self.stale = 0 if is_best else self.stale + 1
        if self.stale > STALE:
            # Leads come to share an early mistake, and a newcomer cannot rival them in time.
            self.leads, self.stale, self.era = [], 0, self.era + 1
            self.failures = min(self.failures, FAILURES_OF_AN_ERA * self.era)
            return
        others = [lead for lead in self.leads if not (trial.keep and lead[0] is trial.origin)]
        if len(others) == len(self.leads) or _flaws(path) <= _flaws(trial.origin):
            leads: list[Lead] = [(path, trial), *others]
            self.leads = sorted(leads, key=lambda lead: _flaws(lead[0]))[:LEADS]


def _flaws(path: Path) -> float:
    """Return about how many departures a path fails, up to a constant."""
    return len(path.missed) + 0.7 * path.undone - 0.3 * path.reach - 0.05 * path.layer


class Improvement(Strategy):
    """Looks for plans no dearer than the best, caring more about each move."""

    def __init__(self, problem: Problem, best: Path, seed: str, widest: int) -> None:
        super().__init__(problem, best, seed, widest, may_hold=best.cost[0] > 0)
        self.best: Lead = best, None

    def propose(self) -> Trial:
        rng, (path, parent) = self.random, self.best
        # A little dearer is let through, as its shortcuts may make it the best.
        self.ceiling = path.cost[0], path.cost[1] + 2
        self.failures += 1
        keep = int(len(path.steps) * max(0.0, rng.uniform(-0.5, 0.9)))
        breadth = self._breadth(3 * math.sqrt(self.failures) * 2 ** rng.uniform(-1, 1))
        stepwise = self.problem.network.rules["stepwise"]
        duration = 2 ** rng.uniform(0, 3) if stepwise else 2 ** rng.uniform(-5, -1)
        move = 2 ** rng.uniform(-0.3, 3.3) / (1 + duration)
        haste = rng.choice(self.hastes[:3])
        weights = self._shaken(haste, parent)._replace(move=move, duration=duration)
        weights = weights._replace(hold=weights.hold * 2 ** rng.uniform(0, 6))
        return Trial(path, keep, breadth, weights, self.blame, haste)

    def learn(self, trial: Trial, outcome: Outcome) -> None:
        if outcome.path.complete and outcome.path.cost <= self.best[0].cost:
            self.best = outcome.path, trial
