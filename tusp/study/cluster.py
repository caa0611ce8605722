"""Running cases on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError

from tusp.model.errors import TuspError
from tusp.study.cases import Case, Record, crashed, run_case


class Cluster:
    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise TuspError('--scheduler needs Dask: pip install "dask[distributed]"') from None
        try:
            self.client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TuspError(f"no Dask scheduler answers at {address}: {error}") from None
        threads = self.client.nthreads().values()
        if not threads:
            notify("The cluster has no workers yet; waiting for one.")
        elif max(threads) > 1:
            notify("warning: cases that share a worker slow each other; use --nthreads 1 for each")

    def run(self, cases: Iterable[Case]) -> Iterator[Record]:
        from distributed import KilledWorker, as_completed

        running = {self.client.submit(_run, _Sealed(case), pure=False): case for case in cases}
        for future in as_completed(running, loop=self.client.loop):
            case = running.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                yield crashed(case, "every worker that tried it died")
            except (Exception, CancelledError) as error:
                # `run_case` records a case's own faults, so this one is the cluster's.
                raise TuspError(
                    f"the cluster failed ({type(error).__name__}: {error}). The scheduler and "
                    "every worker need this version of tusp. The same command resumes."
                ) from None

    def close(self) -> None:
        self.client.close()


class _Sealed:
    """Keeps Dask from taking a case's dataclasses apart in search of futures."""

    def __init__(self, case: Case) -> None:
        self.case = case


def _run(sealed: _Sealed) -> Record:
    return run_case(sealed.case)
