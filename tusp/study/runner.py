"""Running many cases at once, in local processes or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Protocol

from tusp.computer import available_cores
from tusp.study.cases import Case, Record
from tusp.study.processes import Processes

__all__ = ["Case", "Record", "Workers", "open_workers"]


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
        workers = Processes(jobs or available_cores(), notify)
    else:
        from tusp.study.cluster import Cluster

        workers = Cluster(scheduler, notify)
    with closing(workers):
        yield workers
