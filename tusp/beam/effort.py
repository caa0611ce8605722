"""The time and the work that one search may spend, and what it tells the caller meanwhile."""

import time
from collections.abc import Callable
from typing import Any

from tusp.beam.pipeline import Pipeline
from tusp.model.result import Limits, Progress


class Effort:
    def __init__(self, limits: Limits, progress: Progress | None, began: float) -> None:
        self.limits, self.began = limits, began
        self.pipeline: Pipeline[Any] = Pipeline(limits.threads, self._report)
        self.pipeline.deadline = began + limits.seconds
        self.states = self.trials = 0  # a route that the local search seeks counts as a state
        self.figures: Callable[[], dict[str, int | str]] = dict
        self.is_called_off = False  # by the caller, who has seen a plan that will do
        self._progress = progress

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def may_go_on(self) -> bool:
        has_work = self.limits.nodes is None or self.states < self.limits.nodes
        return has_work and not (self.is_called_off or self.pipeline.is_late())

    def _report(self) -> None:
        if self._progress is not None:
            self._progress({"states": self.states, **self.figures()})
