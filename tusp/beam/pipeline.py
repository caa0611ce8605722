"""Running jobs on several threads, with results that do not depend on how many.

Jobs are added some way ahead, and their results are taken in the order in which they were added.
It does without `concurrent.futures`, which refuses work once the main thread has ended.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Generic, TypeVar

TICK_SECONDS = 0.1

Value = TypeVar("Value")
MustStop = Callable[[], bool]


class _Job(Generic[Value]):
    def __init__(self, work: Callable[[MustStop], Value]) -> None:
        self._work = work
        self.is_queued = self.is_dropped = False
        self.done = threading.Event()
        self.result: list[Value | Exception] = []

    def run(self, must_stop: MustStop) -> None:
        try:
            if not self.is_dropped:
                self.result.append(self._work(lambda: self.is_dropped or must_stop()))
        except Exception as error:  # it is raised again in the thread that takes the result
            self.result.append(error)
        self.done.set()


class Pipeline(Generic[Value]):
    def __init__(self, threads: int, on_tick: Callable[[], None]) -> None:
        self.deadline = 0.0
        self._threads, self._on_tick = threads, on_tick
        self._workers = 0
        self._queue: SimpleQueue[_Job[Value] | None] = SimpleQueue()
        self._jobs: deque[_Job[Value]] = deque()
        self._next_tick = time.perf_counter() + TICK_SECONDS

    def __len__(self) -> int:
        return len(self._jobs)

    def is_late(self) -> bool:
        return time.perf_counter() >= self.deadline

    def add(self, work: Callable[[MustStop], Value]) -> None:
        self._jobs.append(_Job(work))

    def take(self) -> Value:
        """Return the result of the oldest job."""
        if len(self._jobs) > 1 and self._threads > 1:
            self._share_out()
        job = self._jobs[0]
        if not job.is_queued:
            job.run(self._tick)
        # A wait without a time limit cannot be interrupted on Windows.
        while not job.done.wait(TICK_SECONDS):
            self._tick()
        self._tick()
        (result,) = self._jobs.popleft().result
        if isinstance(result, Exception):
            raise result
        return result

    def _tick(self) -> bool:
        if time.perf_counter() >= self._next_tick:
            self._next_tick = time.perf_counter() + TICK_SECONDS
            self._on_tick()
        return self.is_late()

    def _share_out(self) -> None:
        with suppress(RuntimeError):  # no more threads can be started
            while self._workers < min(self._threads, len(self._jobs)):
                threading.Thread(target=self._serve, daemon=True).start()
                self._workers += 1
        for job in self._jobs:
            if self._workers and not job.is_queued:
                job.is_queued = True
                self._queue.put(job)

    def _serve(self) -> None:
        while job := self._queue.get():
            job.run(self.is_late)

    def drop_the_rest(self) -> None:
        while self._jobs:
            self._jobs.pop().is_dropped = True

    def close(self) -> None:
        self.drop_the_rest()
        for _ in range(self._workers):
            self._queue.put(None)
