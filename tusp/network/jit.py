"""The one place that sets up Numba: how kernels are compiled and where they are cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from tusp.network.linking import LinkOnly

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    # Numba reads this setting as it decorates; other users of Numba keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return _compile(function, nogil=True, cache=folder is not None)
    finally:
        numba.config.CACHE_DIR = theirs


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    # Left unsaid, `forceinline` would be inherited from an inlined caller.
    return _compile_inner(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a small helper into its callers, so that passing it arrays costs nothing."""
    return _compile_inner(function, forceinline=True)


def accessor(function: Function) -> Function:
    """Paste a function into its callers. Only so can it return records without copying them."""
    return _compile(function, no_cpython_wrapper=True, inline="always")


def _compile(function: Function, **options: object) -> Function:
    # Without Numba's runtime there are no reference counts, and allocating is a compile error.
    jit = numba.njit(_nrt=False, no_cfunc_wrapper=True, error_model="numpy", **options)
    return cast(Function, jit(function))


def _compile_inner(function: Function, forceinline: bool) -> Function:
    """Widen scalar arguments, or Numba compiles anew for each constant and each integer width."""
    dispatcher: Any = _compile(
        function, no_cpython_wrapper=True, forceinline=forceinline, pipeline_class=LinkOnly
    )
    resolve = dispatcher.get_call_template

    def widened(argument: Any) -> Any:
        plain = numba.types.unliteral(argument)
        if isinstance(plain, numba.types.Integer) and plain.bitwidth < 64:
            return numba.int64
        return numba.float64 if isinstance(plain, numba.types.Float) else plain

    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(widened, args)), kws)
    return cast(Function, dispatcher)


def is_cached(package: Path, kernels: int = 1) -> bool:
    """Whether so many kernels of a package's folder have been compiled before."""
    folder = cache_folder(package)
    return folder is not None and len(list(folder.rglob("*.nbi"))) >= kernels


@cache
def cache_folder(package: Path) -> Path | None:
    """Return a writable folder for a package's compiled kernels, if there is one.

    Numba's own key misses edits to a callee in another file and the bounds-check setting, so the
    folder's name covers both.
    """
    key = hashlib.sha256(f"{package} {numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted({*package.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        key.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("TUSP_CACHE_DIR") or Path(user_cache) / "tusp"
    folder = Path(root) / f"{package.name}-{key.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
