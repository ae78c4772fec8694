"""Deferring a function's machine code until a kernel links it in, which halves the time to compile.

Numba would optimise each such function and turn it into machine code, and then do both again inside
every caller, at each level up. Here it stays as LLVM's own code until then. That rests on Numba's
internals, and importing this module raises if they have changed.
"""

import functools
from types import FunctionType
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import typeof_impl

_OPTIONS: dict[Any, dict[str, object]] = {}
_OVERRIDDEN = (
    "_optimize_functions",
    "_optimize_final_module",
    "_finalize_final_module",
    "_get_module_for_linking",
)

if not all(hasattr(JITCodeLibrary, method) for method in _OVERRIDDEN):
    raise ImportError("this Numba builds its libraries in another way")


class _NoMachineCode:
    def set_env(self, _name: str, _environment: object) -> None:
        """Do nothing: only machine code has a place for Numba's environment."""


class _Unbuilt(JITCodeLibrary):  # type: ignore[misc]
    _shared_module: Any

    def _optimize_functions(self, module: Any) -> None:
        """Optimise just enough to put variables in registers, which shortens all later work."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Share the module itself. Numba copies it first, to keep one for the machine code."""
        self._ensure_finalized()
        if self._shared_module is None:
            for function in self._final_module.functions:
                if not function.is_declaration and function.linkage == Linkage.external:
                    function.linkage = Linkage.linkonce_odr
            self._shared_module = self._final_module
        return self._shared_module

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _NoMachineCode() if self._finalized else self._codegen


class _LeavingUnbuilt(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unbuilt(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Linked(CPUDispatcher):  # type: ignore[misc]
    """A function that kernels link in. It has no machine code, so Python must never call it."""

    def __init__(self, function: Any) -> None:
        no_wrappers = {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(
            function, targetoptions=_OPTIONS[function] | no_wrappers, pipeline_class=_LeavingUnbuilt
        )

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Or a function would be compiled once for bank 0, and again for bank 1.
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


_linked = functools.cache(_Linked)
_type_of_other_functions = typeof_impl.dispatch(FunctionType)


@typeof_impl.register(FunctionType)
def _type_of(function: FunctionType, context: Any) -> Any:
    if function in _OPTIONS:
        return types.Dispatcher(_linked(function))
    return _type_of_other_functions(function, context)


def register_deferred(function: Any, options: dict[str, object]) -> None:
    _OPTIONS[function] = options
