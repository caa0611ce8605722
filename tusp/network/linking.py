"""Compiling helpers only as far as the kernels that call them need.

Numba optimizes every function together with all that it calls, and generates machine code for the
lot, so a call tree seven deep is built seven times over. Only the kernel at its root ever runs.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Numba does not promise these; without them, every function is simply compiled in full.
_HOOKS = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")


def _passes(codegen: Any, level: int, vectorizes: bool = False) -> Any:
    options = binding.create_pipeline_tuning_options(speed_level=level)
    options.loop_vectorization, options.slp_vectorization = vectorizes, False
    # Loops here are over a handful of units or parts, and unrolling them only swells the code.
    options.loop_unrolling = False
    return binding.create_pass_builder(codegen._tm, options)


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds one function's own code, and a list of what that calls."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.callees: list[_HelperLibrary] = []
        self.code: Any = None

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _HelperLibrary):
            self.callees.append(library)
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, _passes(self._codegen, 1))

    def _optimize_final_module(self) -> None:
        """Leave it to the kernel that links this in."""

    def _finalize_final_module(self) -> None:
        self.code = self._final_module
        # Numba stores into each function's environment pointer, so those must exist.
        names = [each.name for each in self.code.global_variables if "NumbaEnv" in each.name]
        stub = "\n".join(f'@"{name}" = common global i8* null' for name in names)
        self._final_module: Any = binding.parse_assembly(stub)
        super()._finalize_final_module()


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Links each helper in once, and optimizes the whole as one program."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._helpers: list[_HelperLibrary] = []
        self.enable_object_caching()

    def add_linking_library(self, library: Any) -> None:
        if not isinstance(library, _HelperLibrary):
            super().add_linking_library(library)
        elif library not in self._helpers:
            self._helpers.append(library)
            for callee in library.callees:
                self.add_linking_library(callee)

    def _optimize_final_module(self) -> None:
        module = self._final_module
        own = {each.name for each in module.functions if not each.is_declaration}
        for helper in self._helpers:
            module.link_in(helper.code, preserve=True)
        for function in module.functions:
            # LLVM may change the arguments of a function that nothing outside can call.
            if not function.is_declaration and function.name not in own:
                function.linkage = "internal"
        passes = _passes(self._codegen, 2, vectorizes=True)
        passes.getModulePassManager().run(module, passes)


class _Compiler(Compiler):  # type: ignore[misc]
    library_class: type

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.state.library is None and all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS):
            self.state.library = self.library_class(self.state.targetctx.codegen(), "tusp")


class HelperCompiler(_Compiler):
    library_class = _HelperLibrary


class KernelCompiler(_Compiler):
    library_class = _KernelLibrary
