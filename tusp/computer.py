"""What the computer offers: cores, a folder for kernels and parsers, and garbage collection."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def cache_root() -> Path | None:
    if chosen := os.environ.get("TUSP_CACHE_DIR"):
        chosen = os.path.expanduser(chosen)
        return None if chosen.startswith("~") else Path(chosen).absolute()
    if os.path.isabs(shared := os.environ.get("XDG_CACHE_HOME", "")):
        return Path(shared, "tusp")
    home = Path(os.path.expanduser("~"))
    has_home = home.is_absolute() and home != home.parent and home.is_dir()
    return home / ".cache" / "tusp" if has_home else None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading and compiling make millions of objects, and looking for garbage only slows them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
