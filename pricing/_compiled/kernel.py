"""A compiled function that Python calls, and its place in the cache on disk."""

import contextlib
import functools
from typing import Any

import llvmlite.binding as llvm
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import _nrt_python

from pricing._compiled.fingerprint import fingerprint


@functools.cache
def _name_the_allocator() -> None:
    for name, address in _nrt_python.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, and compile its reference counting,
        # which takes longer than the rest of a command. A cached kernel has that linked in.
        _name_the_allocator()
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Any, **options: object) -> None:
        super().__init__(function, targetoptions=options | {"nopython": True, "nogil": True})
        self._has_sought_cache = False

    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        if not self._has_sought_cache:
            # Numba names an entry after the function and checks only that function's own file, so
            # a change to a formula elsewhere would leave a stale kernel in use.
            self.py_func.__qualname__ += f"_{fingerprint(self.py_func)}"
            self._has_sought_cache = True
            with contextlib.suppress(RuntimeError):  # No folder is writable: compile in every run.
                self._cache = _Cache(self.py_func)
        return super().compile(signature)
