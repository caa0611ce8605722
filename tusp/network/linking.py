"""Compiling helpers only as far as their callers need.

Numba optimizes every function together with all that it calls, and generates machine code for the
lot, so a call tree seven deep is built seven times over. Only the kernel at its root ever runs.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Numba does not promise these; without them, helpers are simply compiled in full.
_HOOKS = ("_optimize_final_module", "_finalize_final_module", "_get_module_for_linking")


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_final_module(self) -> None:
        """Leave it to the kernel that links this in."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        module = self._get_module_for_linking()
        # Numba stores into each function's environment pointer, so those must exist.
        names = [each.name for each in module.global_variables if "NumbaEnv" in each.name]
        stub = "\n".join(f'@"{name}" = common global i8* null' for name in names)
        self._final_module = binding.parse_assembly(stub)
        super()._finalize_final_module()


class LinkOnly(Compiler):  # type: ignore[misc]
    """The compiler for functions that are only called from other compiled code."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.state.library is None and all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS):
            self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "helper")
