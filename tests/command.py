"""Running the command line from a test."""

import contextlib
import io
import os
import subprocess
import sys
from pathlib import Path

from tusp.cli import main

ROOT = Path(__file__).resolve().parents[1]
COMMAND = (sys.executable, "-m", "tusp")


def environment(**settings):
    return {**os.environ, "PYTHONPATH": str(ROOT), **{k: str(v) for k, v in settings.items()}}


def tusp(*arguments, cwd=None, env=None):
    """Run `python -m tusp` as a process; `env` holds variables to add."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=environment(**env or {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )


def call(*arguments, cwd=None):
    """Run a command in this process, which spares the imports."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        contextlib.chdir(cwd or "."),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:  # --help and --version
            status = stop.code
    texts = (stream.buffer.getvalue().decode() for stream in (out, err))
    return subprocess.CompletedProcess(arguments, status, *texts)
