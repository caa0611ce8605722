"""What a Dask worker does with a case: it hands it to a child process, which it can end."""

import hashlib
import multiprocessing
import pickle
import threading
from collections import defaultdict
from functools import cache
from pathlib import Path

from tusp.study.processes import Processes

_lock = threading.Lock()
_spare_pools: defaultdict[str, list[Processes]] = defaultdict(list)  # for each session
_has_ended: defaultdict[str, threading.Event] = defaultdict(threading.Event)


@cache
def source_digest() -> str:
    """Tell versions apart by their source, as many commits share one version number."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def run_in_session(session: str, case: bytes) -> bytes:
    """Return the pickled record of a pickled case, so that the scheduler needs no tusp."""
    # Dask's workers are daemons, which may start no process. Ours end with their parent.
    multiprocessing.current_process().daemon = False
    with _lock:
        spare, ended = _spare_pools[session], _has_ended[session]
        pool = spare.pop() if spare else Processes(1, lambda notice: None, ended)
    try:
        records = list(pool.run([pickle.loads(case)]))
    finally:
        with _lock:
            _spare_pools[session].append(pool)
        if ended.is_set():
            end_session(session)
    return pickle.dumps(records[0] if records else None)


def end_session(session: str) -> None:
    """End the processes of one command, busy or not."""
    with _lock:
        _has_ended[session].set()
        pools = _spare_pools.pop(session, [])
    for pool in pools:
        pool.close()
