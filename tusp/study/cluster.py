"""Running cases on a Dask cluster, from the side of the command that asks for them."""

import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from tusp.model.errors import TuspError
from tusp.study.cases import Case, Record, crashed
from tusp.study.cluster_worker import end_session, source_digest

SECONDS_BETWEEN_LOOKS = 1.0
ANSWER_SECONDS = 60.0  # for the scheduler to answer a question
REPLACEMENT_SECONDS = 30.0  # for another worker to come, once the last one is lost
_RESUME = "The same command resumes."
_NOISY_LOGS = ("distributed", "tornado")  # they print tracebacks for what is reported here


class Cluster:
    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise TuspError('--scheduler needs Dask: pip install "dask[distributed]"') from None
        self.address, self.notify, self.session = address, notify, uuid.uuid4().hex
        try:
            self.client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TuspError(f"no Dask scheduler answers at {address}: {error}") from None
        noisy = [name for name in logging.root.manager.loggerDict if name.startswith(_NOISY_LOGS)]
        self.log_levels = {name: logging.getLogger(name).level for name in noisy}
        for name in noisy:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self.has_had_workers = self.is_lost = False
        self.without_workers_since: float | None = None

    def run(self, cases: Iterable[Case]) -> Iterator[Record]:
        from distributed import KilledWorker

        finished: SimpleQueue[Any] = SimpleQueue()
        running, task = {}, _task()
        with self._failures_explained():
            self._look_at_workers()
            for case in cases:
                sent = self.session, source_digest(), pickle.dumps(case)
                future = self.client.submit(task, *sent, pure=False)
                running[future] = case
                future.add_done_callback(finished.put)
        while running:
            with self._failures_explained():
                try:
                    future = finished.get(timeout=SECONDS_BETWEEN_LOOKS)
                except Empty:
                    self._look_at_workers()
                    continue
                case = running.pop(future)
                try:
                    answer = future.result(ANSWER_SECONDS)
                except KilledWorker:
                    answer = pickle.dumps(crashed(case, "every worker that tried it died"))
            if isinstance(answer, str):
                raise TuspError(f"{answer}. Install this very version on every worker. {_RESUME}")
            self.has_had_workers, self.without_workers_since = True, None
            yield pickle.loads(answer)

    def _look_at_workers(self) -> None:
        """Wait for a first worker without limit, as a batch system may keep it queued for hours."""
        if self.client.status != "running":
            raise ConnectionError("the connection has closed")
        threads = self.client.nthreads(callback_timeout=ANSWER_SECONDS).values()
        now = time.monotonic()
        if threads:
            if max(threads) > 1 and not self.has_had_workers:
                self.notify(
                    "warning: cases that share a worker slow each other; use --nthreads 1 for each"
                )
            self.has_had_workers, self.without_workers_since = True, None
        elif self.without_workers_since is None:
            self.without_workers_since = now
            self.notify(
                f"The cluster has lost its last worker; waiting {REPLACEMENT_SECONDS:g} s for one."
                if self.has_had_workers
                else "The cluster has no workers yet; waiting for one."
            )
        elif self.has_had_workers and now > self.without_workers_since + REPLACEMENT_SECONDS:
            raise TuspError(f"the cluster has no workers left. {_RESUME}")

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        """A case's own faults are in its record, so any error here is the cluster's."""
        try:
            yield
        except TuspError:
            raise
        except (Exception, CancelledError) as error:
            self.is_lost = self.client.status != "running" or isinstance(error, OSError)
            what = f"the cluster failed ({type(error).__name__}: {error})"
            if self.is_lost:
                what = f"the connection to the Dask scheduler at {self.address} was lost"
            raise TuspError(f"{what}. {_RESUME}") from None

    def close(self) -> None:
        if not self.is_lost:
            with suppress(Exception):  # some workers may be gone, or lack tusp
                self.client.run(
                    end_session,
                    self.session,
                    on_error="ignore",
                    callback_timeout=5 * SECONDS_BETWEEN_LOOKS,
                )
        with suppress(Exception):
            self.client.close(timeout=5 * SECONDS_BETWEEN_LOOKS)
        for name, level in self.log_levels.items():
            logging.getLogger(name).setLevel(level)


def _task() -> Callable[[str, str, bytes], bytes | str]:
    """Return what a worker runs. A local function travels whole, so it runs without tusp too."""

    def tusp_case(session: str, digest: str, case: bytes) -> bytes | str:
        from distributed import get_worker

        worker = f"the worker at {get_worker().address}"
        try:
            import tusp.study.cluster_worker as theirs
        except ImportError as error:
            if not (error.name or "").startswith("tusp."):
                return f"{worker} cannot import tusp ({error})"
        else:
            if theirs.source_digest() == digest:
                return theirs.run_in_session(session, case)
        return f"{worker} has another version of tusp"

    return tusp_case
