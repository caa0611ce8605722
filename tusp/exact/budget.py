"""The time that a search may take."""

import time


class LimitReachedError(Exception):
    """The search must stop. The message names the limit."""


class Budget:
    def __init__(self, seconds: float) -> None:
        self._started = time.perf_counter()
        self._seconds = seconds

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def check(self) -> None:
        if self.elapsed() > self._seconds:
            raise LimitReachedError("time")
