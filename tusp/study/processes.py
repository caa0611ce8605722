"""A pool in which a crash or a hang costs only its own case, unlike in Python's pools."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait

from tusp.study.cases import Case, Record, crashed, run_case

GRACE_SECONDS = 60.0  # past its time limit, before a case counts as hung
COMPILE_SECONDS = 3600.0  # for one search, which a machine full of compiling jobs slows greatly
MOST_PIPES_WATCHED = 60  # Windows cannot wait for more at once; the others are polled
SECONDS_BETWEEN_POLLS = 0.05


class Processes:
    def __init__(
        self, jobs: int, notify: Callable[[str], None], stop: threading.Event | None = None
    ) -> None:
        """Another thread can set `stop` to end a run, and the cases that are under way."""
        self.jobs, self.notify, self.stop = jobs, notify, stop or threading.Event()
        self.idle: list[_Process] = []
        self.busy: dict[_Process, Case] = {}
        self.compiled: set[str] = set()

    def run(self, cases: Iterable[Case]) -> Iterator[Record]:
        waiting = deque(cases)
        retried: set[str] = set()
        try:
            while (waiting or self.busy) and not self.stop.is_set():
                while waiting and len(self.busy) < self.jobs:
                    process = self.idle.pop() if self.idle else _Process()
                    self.busy[process] = waiting.popleft()
                    process.begin(self.busy[process])
                pipes = [process.pipe for process in self.busy]
                wait(pipes[:MOST_PIPES_WATCHED], SECONDS_BETWEEN_POLLS)
                for process, case in list(self.busy.items()):
                    try:
                        if record := self._collect(process):
                            yield record
                    except (EOFError, OSError):
                        status = self._end(process)
                        # The first death may be no fault of the case: the whole run being killed.
                        if case.key in retried:
                            yield crashed(case, f"its process died twice (exit status {status})")
                        else:
                            retried.add(case.key)
                            waiting.appendleft(case)
        finally:
            for process in list(self.busy):
                self._end(process)

    def _collect(self, process: "_Process") -> Record | None:
        if process.pipe.poll():
            message = process.pipe.recv()
            if isinstance(message, Record):
                del self.busy[process]
                self.idle.append(process)
                return message
            process.allow(COMPILE_SECONDS if message else _allowance(self.busy[process]))
            if message and message not in self.compiled:
                self.compiled.add(message)
                self.notify(f"First use of {message}: compiling its kernels.")
        elif time.monotonic() > process.deadline:
            case = self.busy[process]
            self._end(process)
            return crashed(case, "it did not stop at its time limit")
        return None

    def _end(self, process: "_Process") -> int | None:
        del self.busy[process]
        return process.end()

    def close(self) -> None:
        for process in [*self.idle, *self.busy]:
            process.end()
        self.idle, self.busy = [], {}


class _Process:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.deadline = 0.0
        with closing(theirs), _deaf_to_ctrl_c():
            self.process.start()

    def begin(self, case: Case) -> None:
        self.allow(_allowance(case))
        with suppress(OSError):  # a death shows when its answer is read
            self.pipe.send(case)

    def allow(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds

    def end(self) -> int | None:
        self.process.kill()
        self.process.join()
        self.pipe.close()
        return self.process.exitcode


def _allowance(case: Case) -> float:
    return (case.time_limit + case.improve) * 1.1 + GRACE_SECONDS


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process started meanwhile ignores Ctrl-C from its first moment; its parent ends it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Connection) -> None:
    """Answer each case with its record. Before that, name what is being compiled, or ""."""
    compiling: object = ""

    def progress(figures: Mapping[str, object]) -> None:
        nonlocal compiling
        if figures.get("compiling", "") != compiling:
            compiling = figures.get("compiling", "")
            pipe.send(compiling)

    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(run_case(pipe.recv(), progress))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
