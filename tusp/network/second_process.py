"""Compiling on two cores. Numba compiles one function at a time in a process."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tusp.computer import available_cores, cache_root

MOST_SECONDS_TO_WAIT = 120  # after which the caller had better compile for itself


@contextmanager
def compiling_meanwhile(function: Callable[[], None]) -> Iterator[None]:
    """Call a module's function in a second process, so that its kernels come into the cache.

    The caller must still call it too. If the process fails, that compiles them after all.
    """
    process = _start(function)
    try:
        yield
        if process is not None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(MOST_SECONDS_TO_WAIT)
    finally:
        if process is not None:
            process.kill()
            process.wait()


def _start(function: Callable[[], None]) -> subprocess.Popen[bytes] | None:
    # A program that embeds Python gives its own name here, and must not be started again.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    root = cache_root()
    if root is None or not is_python or available_cores() == 1:
        return None
    path, name = [os.fsdecode(each) for each in sys.path], function.__name__
    code = f"import gc, sys; gc.disable(); sys.path[:] = {path!a}\n"
    code += f"from {function.__module__} import {name}; {name}()"
    with suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
        if os.access(root, os.W_OK):
            nowhere = subprocess.DEVNULL
            command = [sys.executable, "-c", code]
            return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    return None
