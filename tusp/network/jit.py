"""The one place that sets up Numba: the ways in which a function can be compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from tusp.model.errors import TuspError
from tusp.network.cache import cached_kernels, keep_on_disk

try:
    from tusp.network.linking import HelperCompiler, KernelCompiler

    _HELPER_OPTIONS: dict[str, type] = {"pipeline_class": HelperCompiler}
    _KERNEL_OPTIONS: dict[str, type] = {"pipeline_class": KernelCompiler}
except ImportError:  # a Numba with other internals, which then compiles helpers in full
    _HELPER_OPTIONS = _KERNEL_OPTIONS = {}

if numba.config.DISABLE_JIT:
    raise TuspError("tusp's searches only run compiled; unset NUMBA_DISABLE_JIT")

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = uncached_kernel(function)
    keep_on_disk(dispatcher, function)
    return dispatcher


def uncached_kernel(function: Function) -> Function:
    """Compile a kernel anew in each process. A plain `numba.njit` function cannot call helpers."""
    return _compile(function, nogil=True, **_KERNEL_OPTIONS)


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
        function, no_cpython_wrapper=True, forceinline=forceinline, **_HELPER_OPTIONS
    )
    resolve: Any = getattr(dispatcher, "get_call_template", None)

    def widened(argument: Any) -> Any:
        plain = numba.types.unliteral(argument)
        if isinstance(plain, numba.types.Integer) and plain.bitwidth < 64:
            return numba.int64
        return numba.float64 if isinstance(plain, numba.types.Float) else plain

    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(widened, args)), kws)
    return cast(Function, dispatcher)


def is_cached(package: Path, kernels: int = 1) -> bool:
    """Whether so many kernels of a package's folder have been compiled for this machine."""
    return len(cached_kernels(package)) >= kernels
