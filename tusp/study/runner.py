"""Running many cases at once, in local processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Protocol

from tusp.solve import available_cores
from tusp.study.cases import Case, Record, crashed, run_case

__all__ = ["Case", "Record", "Workers", "open_workers"]

GRACE_SECONDS = 60.0  # past its time limit, before a case counts as hung
COMPILE_SECONDS = 600.0  # more, once it says that it is compiling


class Workers(Protocol):
    def run(self, cases: Iterable[Case]) -> Iterator[Record]:
        """Yield one record for each case, as they finish."""

    def close(self) -> None: ...


@contextmanager
def open_workers(
    jobs: int | None = None,
    scheduler: str | None = None,
    notify: Callable[[str], None] = lambda notice: None,
) -> Iterator[Workers]:
    """Use `jobs` local processes (one for each core if None), or the cluster at `scheduler`."""
    workers: Workers
    if scheduler is None:
        workers = _Processes(jobs or available_cores(), notify)
    else:
        from tusp.study.cluster import Cluster

        workers = Cluster(scheduler, notify)
    with closing(workers):
        yield workers


class _Processes:
    """A pool in which a crash or a hang costs only its own case, unlike in Python's pools."""

    def __init__(self, jobs: int, notify: Callable[[str], None]) -> None:
        self.jobs, self.notify = jobs, notify
        self.idle: list[_Process] = []
        self.busy: dict[_Process, Case] = {}
        self.compiled: set[str] = set()

    def run(self, cases: Iterable[Case]) -> Iterator[Record]:
        waiting = deque(cases)
        retried: set[str] = set()
        try:
            while waiting or self.busy:
                while waiting and len(self.busy) < self.jobs:
                    process = self.idle.pop() if self.idle else _Process()
                    self.busy[process] = waiting.popleft()
                    process.begin(self.busy[process])
                wait([process.pipe for process in self.busy], timeout=0.5)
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
            process.deadline += COMPILE_SECONDS
            if message not in self.compiled:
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
        self.deadline = time.monotonic() + case.time_limit * 1.1 + GRACE_SECONDS
        with suppress(OSError):  # a death shows when its answer is read
            self.pipe.send(case)

    def end(self) -> int | None:
        self.process.kill()
        self.process.join()
        self.pipe.close()
        return self.process.exitcode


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
    def progress(figures: Mapping[str, object]) -> None:
        if "compiling" in figures:
            pipe.send(figures["compiling"])

    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(run_case(pipe.recv(), progress))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
