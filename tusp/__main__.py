"""The `tusp` process: `python -m tusp` and the installed script both start here."""

import gc
import os
import sys

from tusp.cli import INTERRUPTED, main


def start() -> int:
    # Numba's imports make many lasting objects; scanning them often slows start-up noticeably.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that never work
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # for debugging other programs; kernels need it off
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed, or a Windows program without a console
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    status = main()
    if status == INTERRUPTED:
        os._exit(status)  # without waiting for a thread that is still compiling
    gc.freeze()  # the exit then skips a last scan of them
    return status


if __name__ == "__main__":
    sys.exit(start())
