"""Running trials of the beam, and completing their drafts, until there is a first plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

from tusp.beam.compile_problem import Compiled
from tusp.beam.completer import Completer
from tusp.beam.effort import Effort
from tusp.beam.kernels.frontier import POOLS
from tusp.beam.kernels.problem import ARRIVAL, BeamProblem
from tusp.beam.kernels.state import new_store
from tusp.beam.local_search import LocalSearch
from tusp.beam.matching import first_matching
from tusp.beam.params import BeamParams
from tusp.beam.pipeline import MustStop
from tusp.beam.strategy import Strategy
from tusp.beam.trial import Outcome, Path, Trial, run_trial

BYTES_BESIDE_A_STATE = 1024  # its step, its share of the trail, and its fingerprints

# What a job returns: the learning from it, which the calling thread does in a fixed order.
Lesson = Callable[[], None]


class Finder:
    """A plan that holds an arrival is only a last resort."""

    def __init__(self, compiled: Compiled, params: BeamParams, effort: Effort) -> None:
        problem, seed = compiled.problem, effort.limits.seed
        self._problem, self._effort = problem, effort
        self._params = params = _within_memory(problem, params, effort.limits.memory_bytes)
        start = Path(first_matching(problem))
        self._prompt = Strategy(problem, params, start, f"{seed}", may_hold=False)
        self._holding = Strategy(problem, params, start, f"{seed} held", may_hold=True)
        gates = problem.events["track"][problem.events["kind"] == ARRIVAL]
        parks = problem.network.tracks["park"][gates]
        self._can_hold = compiled.table.may_hold_arrivals and not parks.all()
        self._events = min(len(compiled.happenings) + 1, params.most_events_counted)
        self._completer = Completer(problem, params, seed)
        self._turns, self._width, self._trial_states = count(), 0, 0
        self.best: Path | None = None

    @property
    def furthest(self) -> Path:
        return max(self._prompt.furthest, self._holding.furthest, key=lambda path: path.layer)

    @property
    def is_stuck(self) -> bool:
        """Whether a trial has run out of states to try, and not merely out of time."""
        return self._prompt.is_stuck

    def find(self, work_per_event: float = math.inf) -> None:
        effort, pipeline, params = self._effort, self._effort.pipeline, self._params
        effort.figures, most_states = self._figures, effort.states + work_per_event * self._events
        while effort.may_go_on() and effort.states < most_states:
            obstacle, failures = self._prompt.obstacle, self._prompt.failures
            # While each trial gets further than the last, those proposed ahead would be wasted.
            ahead = 2 + failures // params.failures_per_trial_in_flight if failures else 1
            while len(pipeline) < min(ahead, params.most_in_flight):
                pipeline.add(self._next_job())
            pipeline.take()()
            if self._prompt.obstacle > obstacle:
                pipeline.drop_the_rest()
                self._completer.forget()
            if self._is_over():
                break
        pipeline.drop_the_rest()

    def _next_job(self) -> Callable[[MustStop], Lesson]:
        params, completer = self._params, self._completer
        # On a short night, trying to hold costs little and soon shows whether there is any plan.
        shortness = (self._events / params.most_events_counted) ** 2
        may_hold = self._can_hold and self._has_stalled(params.work_before_holding * shortness)
        is_due = completer.work < completer.share * self._trial_states
        if is_due and self._prompt.failures and completer.has_work():
            return partial(self._complete, completer.next_search(may_hold and self.best is None))
        holds = may_hold and next(self._turns) % params.holding_turn == 0
        strategy = self._holding if holds else self._prompt
        return partial(self._run, strategy, strategy.propose())

    def _run(self, strategy: Strategy, trial: Trial, must_stop: MustStop) -> Lesson:
        return partial(self._learn, strategy, trial, run_trial(self._problem, trial, must_stop))

    def _complete(self, search: LocalSearch, must_stop: MustStop) -> Lesson:
        return partial(self._learn_from_slice, self._completer.run(search, must_stop))

    def _learn_from_slice(self, was_legal: bool) -> None:
        self._effort.states += self._completer.slice
        if path := self._completer.learn(was_legal):
            self._keep(path)

    def _learn(self, strategy: Strategy, trial: Trial, outcome: Outcome) -> None:
        strategy.learn(trial, outcome)
        self._effort.states += outcome.states
        self._effort.trials += 1
        self._trial_states += outcome.states
        self._width = trial.breadth.width
        if outcome.draft is not None and strategy is self._prompt:
            self._completer.offer(outcome.draft)
        self._keep(outcome.path)

    def _keep(self, path: Path) -> None:
        if path.complete and (self.best is None or path.price < self.best.price):
            self.best, self._holding.most_held = path, path.price.held

    def _has_stalled(self, work_per_event: float) -> bool:
        stalled = self._prompt.states_since_progress >= self._events * work_per_event
        return stalled or self._prompt.has_given_up()

    def _is_over(self) -> bool:
        if self.best is not None:
            accepts_holds = self._has_stalled(self._params.work_before_accepting_holds)
            return accepts_holds or not self.best.price.held
        return (self._holding if self._can_hold else self._prompt).has_given_up()

    def _figures(self) -> dict[str, int | str]:
        reached = f"{self.furthest.layer}/{len(self._problem.events) - 2}"
        return {"width": self._width, "reached": reached}


def _within_memory(problem: BeamProblem, params: BeamParams, memory_bytes: int) -> BeamParams:
    row_bytes = sum(map(_size_in_bytes, new_store(problem, 1))) + BYTES_BESIDE_A_STATE
    memory = min(params.state_memory_bytes, memory_bytes // 2) // params.most_in_flight
    widest = max(1, memory // (2 * POOLS * row_bytes))
    return params if widest >= params.widest else replace(params, widest=widest)


def _size_in_bytes(array: object) -> int:
    return int(getattr(array, "nbytes", 0))
