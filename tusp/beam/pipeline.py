"""Running trials on several threads, with a result that does not depend on how many."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from tusp.beam.kernels.problem import Problem
from tusp.beam.shortcuts import without_detours
from tusp.beam.strategy import Strategy
from tusp.beam.trial import Outcome, Trial, run_trial

MOST_IN_FLIGHT = 8
FAILURES_PER_PLACE = 6  # for one more to be in flight
TICK_SECONDS = 0.1


class Pipeline:
    """Trials are proposed some way ahead, and learnt from in the order of proposal."""

    def __init__(self, problem: Problem, threads: int, on_tick: Callable[[], None]) -> None:
        self.problem, self.on_tick = problem, on_tick
        self.deadline = 0.0
        self.trials = self.states = self.width = 0
        self._pool = ThreadPoolExecutor(min(threads, MOST_IN_FLIGHT))
        self._flying: deque[tuple[Strategy, Trial, Future[Outcome]]] = deque()
        self._dropped = threading.Event()
        self._next_tick = time.perf_counter() + TICK_SECONDS

    def has_time(self) -> bool:
        return time.perf_counter() < self.deadline

    def next_outcome(self, choose: Callable[[], Strategy], failures: int) -> Outcome:
        """Top up the trials in flight, wait for the oldest, and let its strategy learn from it."""
        # While each trial gets further than the last, those proposed ahead would be wasted.
        ahead = 2 + failures // FAILURES_PER_PLACE if failures else 1
        while len(self._flying) < min(ahead, MOST_IN_FLIGHT):
            strategy = choose()
            trial = strategy.propose()
            self._flying.append(
                (strategy, trial, self._pool.submit(self._run, trial, self._dropped))
            )
        strategy, trial, future = self._flying.popleft()
        while True:
            if time.perf_counter() >= self._next_tick:
                self._next_tick = time.perf_counter() + TICK_SECONDS
                self.on_tick()
            if wait([future], TICK_SECONDS).done:
                break
        outcome = future.result()
        self.trials, self.width = self.trials + 1, trial.breadth.width
        self.states += outcome.states
        strategy.learn(trial, outcome)
        return outcome

    def _run(self, trial: Trial, dropped: threading.Event) -> Outcome:
        def must_stop() -> bool:
            return dropped.is_set() or not self.has_time()

        outcome = run_trial(self.problem, trial, must_stop)
        if outcome.path.complete:
            return replace(outcome, path=without_detours(self.problem, outcome.path, must_stop))
        return outcome

    def drop_the_rest(self) -> None:
        self._dropped.set()
        self._dropped = threading.Event()
        while self._flying:
            self._flying.pop()[2].cancel()

    def close(self) -> None:
        self.drop_the_rest()
        self._pool.shutdown(wait=False)
