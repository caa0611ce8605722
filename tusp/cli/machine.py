"""Telling a machine that is short of something from a fault in tusp."""

import errno
import os
import sys
from contextlib import suppress
from typing import TextIO

_NO_MEMORY = "there is not enough memory; close other programs, or raise this one's limit"
# How Python, the loader of libraries and llvmlite say that they got no memory.
_NO_MEMORY_WORDS = (
    "can't start new thread",
    "failed to map segment",
    "cannot map zero-fill pages",
    "cannot allocate memory",
    "out of memory",
    "bad_alloc",
)
_DEVICE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)
_HANDLE_ERRORS = (errno.EMFILE, errno.ENFILE)


def shortage(error: BaseException | None) -> str | None:
    """Say what the machine lacks, if that is what lies behind an error."""
    while error is not None:
        if isinstance(error, MemoryError):
            return _NO_MEMORY
        if isinstance(error, OSError) and error.errno in _DEVICE_ERRORS:
            return f"{error.filename or 'the output'} cannot be written: {_cause(error)}"
        if isinstance(error, OSError) and error.errno in _HANDLE_ERRORS:
            return _cause(error)
        is_from_the_system = isinstance(error, OSError | ImportError | RuntimeError)
        if is_from_the_system and any(words in str(error).lower() for words in _NO_MEMORY_WORDS):
            return _NO_MEMORY
        error = error.__cause__ or error.__context__
    return None


def _cause(error: OSError) -> str:
    return str(error.strerror).lower()


def is_closed_pipe(error: BaseException) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.filename is None:
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def flush_or_drop(stream: TextIO) -> None:
    """What cannot be written now would fail again at exit, and change the exit status."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
