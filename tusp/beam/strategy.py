"""Choosing each trial from how the earlier ones went."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from tusp.beam.kernels.problem import DEPARTURE, NEVER, Problem
from tusp.beam.trial import Outcome, Path, Trial
from tusp.beam.weights import Breadth, Weights

T = dict(
    spread=0.4,
    growth=0.5,
    base=2.0,
    fresh=0.25,
    blame=0.3,
    fade=0.95,
    elite=6,
    pull=0.7,
    noise=0.5,
    pat=0.5,
    ret=1,
)

LEAST_MEMORY = 64  # events over which a choice is taken to matter, at the least


@dataclass(frozen=True)
class Lead:
    """A path worth going back into, and the weights that found it."""

    path: Path
    weights: Weights


class Strategy:
    """Restarts the beam ever wider, from points of the best paths, with its weights shaken."""

    def __init__(self, problem: Problem, start: Path, seed: str, widest: int, may_hold: bool):
        self.problem, self.start, self.widest, self.may_hold = problem, start, widest, may_hold
        self.random = random.Random(seed)
        self.usual = Weights()
        self.leads = [Lead(start, self.usual)]
        self.blame = np.ones(len(problem.slots), np.float32)
        self.memory = max(LEAST_MEMORY, 3 * int(problem.events["crowd"].max()))
        self.ceiling = NEVER, NEVER
        self.obstacle = 0  # the layer at which the present run of failures began
        self.failures = 0
        self.resume = False  # the furthest path has not failed yet
        self.states_since_progress = 0
        self.trials = 0
        self.exhausted = 0  # trials in a row that ran out of states to try, not out of width

    @property
    def furthest(self) -> Path:
        return self.leads[0].path

    def propose(self) -> Trial:
        rng, first = self.random, self.trials == 0
        self.trials += 1
        lead = self.leads[int(len(self.leads) * rng.random() ** 2)]
        # A long timetable is only ever taken back so far, unless that keeps failing.
        earliest = max(0, lead.path.layer - self.memory * (1 + self.failures // 50))
        if self.resume:
            lead, layer, self.resume = self.leads[0], self.furthest.layer - 2, False
        elif rng.random() < T["fresh"]:
            layer = earliest
        else:
            layer = lead.path.layer - round((lead.path.layer - earliest) ** rng.uniform(0.3, 1.0))
        width = T["base"] * (1 + self.failures) ** T["growth"] * 1.004 ** min(self.failures, 2000)
        width = min(round(width * (1 if first else 2 ** rng.uniform(-1, 1))), self.widest)
        breadth = Breadth(
            width=width,
            patience=1 + int(T["pat"] * rng.uniform(0, 2) * math.log2(width)),
            origins=12 + width // 2,
            stops=24 + width // 2,
            tolerance=0.5 if self.failures < 8 else rng.choice((-1.0, 0.5)),
            seed=rng.getrandbits(62),
            may_hold=self.may_hold,
            ceiling_held=self.ceiling[0],
            ceiling_cost=self.ceiling[1],
        )
        weights = self.usual if first else self._shaken(lead.weights)
        until = self.furthest.layer + 2 * self.memory if self.failures else NEVER
        return Trial(lead.path, layer, breadth, weights, self.blame.copy(), until)

    def _shaken(self, weights: Weights) -> Weights:
        """Return weights near those given, drawn back towards the usual ones."""
        shaken = Weights._make(
            usual * (own / usual) ** T["pull"] * math.exp(self.random.gauss(0, T["spread"]))
            if usual
            else 0
            for own, usual in zip(weights, self.usual, strict=True)
        )
        noise = T["noise"] * self.random.expovariate(1)
        return shaken._replace(eager=min(shaken.eager, 1), soft=min(shaken.soft, 1), noise=noise)

    def learn(self, trial: Trial, outcome: Outcome) -> None:
        path = outcome.path
        self.failures += 1
        self.states_since_progress += outcome.states
        if path.layer > self.obstacle + self.memory:
            self.obstacle, self.failures = path.layer, min(self.failures, 1) - outcome.cut_short
            self.states_since_progress = 0
            self.leads = [lead for lead in self.leads if lead.path.layer > path.layer]
        self.resume |= outcome.cut_short and path.layer > max(
            self.furthest.layer if self.leads else 0, 2
        )
        if trial.layer == 0:
            self.exhausted = self.exhausted + 1 if outcome.exhaustive else 0
        event = self.problem.events[path.layer]
        self.blame = 1 + (self.blame - 1) * np.float32(T["fade"])
        if event["kind"] == DEPARTURE and not outcome.cut_short:
            self.blame[event["first"] : event["first"] + event["size"]] += T["blame"]
        # A path takes the place of the one it grew from, so that the leads stay unlike each other.
        if trial.layer and path.layer < trial.origin.layer:
            return
        kept = [lead for lead in self.leads if not (trial.layer and lead.path is trial.origin)]
        ranked = sorted([Lead(path, trial.weights), *kept], key=lambda lead: -lead.path.layer)
        self.leads = ranked[: T["elite"]]


class Improvement(Strategy):
    """Looks for plans no dearer than the best, caring more about each move."""

    def __init__(self, problem: Problem, best: Path, seed: str, widest: int) -> None:
        super().__init__(problem, best, seed, widest, may_hold=best.cost[0] > 0)
        self.best = Lead(best, self.usual)

    def propose(self) -> Trial:
        rng = self.random
        self.ceiling = self.best.path.cost[0], self.best.path.cost[1] + 2
        self.failures = self.trials
        trial = super().propose()
        weights = trial.weights
        if rng.random() < 0.7:
            weights = self._shaken(self.best.weights)
            layer = int(self.best.path.layer * max(0.0, rng.uniform(-0.5, 0.9)))
            trial = replace(trial, origin=self.best.path, layer=layer, until=NEVER)
        stepwise = self.problem.network.rules["stepwise"]
        duration = 2 ** rng.uniform(0, 3) if stepwise else 2 ** rng.uniform(-5, -1)
        move = self.usual.move * 2 ** rng.uniform(0, 4) / (1 + duration)
        return replace(trial, weights=weights._replace(move=move, duration=duration))

    def learn(self, trial: Trial, outcome: Outcome) -> None:
        if not outcome.path.complete:
            super().learn(trial, outcome)
        elif outcome.path.cost <= self.best.path.cost:
            self.best = Lead(outcome.path, trial.weights)
