"""Trying a night under one easing after another, within a set time."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tusp.formats.validation import valid_inputs
from tusp.model.errors import TuspError
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.proofs import prove_impossible
from tusp.solve.causes.easing import Easing
from tusp.solve.run import Run

FIRST_NODES_PER_TRAIN = 500
FIRST_SHARE_IF_LATE = 0.02  # of the time; a search for late trains divides up time, not nodes
GROWTH = 3  # of an easing's budget, each time that it is tried again


class _Trial(NamedTuple):
    easing: Easing
    failures: int = 0
    effort: int = 1  # in first budgets


class Trials:
    """Every easing gets a short search, and those that are still open then get ever longer ones."""

    def __init__(
        self, yard: Yard, scenario: Scenario, limits: Limits, progress: Progress | None = None
    ) -> None:
        self._yard, self._scenario, self._limits, self._progress = yard, scenario, limits, progress
        self._deadline = time.perf_counter() + limits.seconds
        self._first_nodes = FIRST_NODES_PER_TRAIN * (len(scenario.units) + len(scenario.departures))
        self._nodes = 0
        self.considered: set[Easing] = set()
        self.tried: set[Easing] = set()  # those that make a valid night
        self.solved: dict[Easing, Result] = {}
        self.passed: dict[Easing, int] = {}  # the most arrivals and departures, if never all

    def run(self, easings: Sequence[Easing]) -> Iterator[Result]:
        """Yield each result that has a plan."""
        queue = deque(map(_Trial, easings))
        while queue and self._may_go_on():
            easing, failures, effort = trial = queue.popleft()
            self.considered.add(easing)
            result = None if self._is_outdone(easing) else self._try(trial)
            if result is None:
                continue
            if result.plan is not None:
                self.solved[easing] = result
                # Narrowing a cause down matters more than looking for a second one.
                queue.extendleft(_Trial(each, 0, effort) for each in reversed(easing.milder))
                yield result
            elif stopped := result.stats.get("stopped"):
                self.passed[easing] = max(self.passed.get(easing, 0), stopped["passed"])
                if self._was_cut_short(trial, result):
                    queue.append(_Trial(easing, failures + 1, GROWTH * effort))

    def _may_go_on(self) -> bool:
        has_nodes = self._limits.nodes is None or self._nodes < self._limits.nodes
        return has_nodes and time.perf_counter() < self._deadline

    def _is_outdone(self, easing: Easing) -> bool:
        return any(
            (each.kind, each.subject) == (easing.kind, easing.subject)
            and each.degree < easing.degree
            for each in self.solved
        )

    def _try(self, trial: _Trial) -> Result | None:
        """Return None if the eased night makes no sense, or is proved impossible."""
        night, late = trial.easing.applied_to(self._yard, self._scenario), self._limits.allow_late
        try:
            run = Run(*valid_inputs(*night), self._limits, self._report if self._progress else None)
        except TuspError:  # such as a unit that would return before it has left
            return None
        self.tried.add(trial.easing)
        if not trial.failures and prove_impossible(
            run.yard, run.scenario, allow_late=late, deadline=self._deadline
        ):
            return None
        run.attempt("beam", self._budget(trial))
        self._nodes += run.best.stats.get("nodes", 0) if run.best else 0
        return run.best

    def _budget(self, trial: _Trial) -> Limits:
        limits, left = self._limits, max(0.0, self._deadline - time.perf_counter())
        limits = replace(limits, seconds=left, seed=limits.seed + trial.failures)
        if limits.allow_late:
            seconds = FIRST_SHARE_IF_LATE * trial.effort * self._limits.seconds
            return replace(limits, seconds=min(seconds, left), nodes=None)
        return replace(limits, nodes=self._first_nodes * trial.effort)

    def _was_cut_short(self, trial: _Trial, result: Result) -> bool:
        """Whether the search used up its budget, rather than running out of things to try."""
        nodes = self._budget(trial).nodes
        return nodes is None or result.stats["nodes"] >= nodes

    def _report(self, _: object) -> None:
        assert self._progress is not None
        figures = {"easings_tried": len(self.tried), "with_a_plan": len(self.solved)}
        self._progress({"algorithm": "causes", **figures})
