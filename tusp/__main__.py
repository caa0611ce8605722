"""The `tusp` process: `python -m tusp` and the installed script both start here."""

import gc
import os
import sys

from tusp.cli import INTERRUPTED, main


def start() -> int:
    # Numba's imports make many lasting objects; scanning them often slows start-up noticeably.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that never work
    status = main()
    if status == INTERRUPTED:
        os._exit(status)  # without waiting for a thread that is still compiling
    gc.freeze()  # the exit then skips a last scan of them
    return status


if __name__ == "__main__":
    sys.exit(start())
