"""A compiled function that Python calls, and its place in the cache on disk."""

import contextlib
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from pricing._compiled.fingerprint import fingerprint
from pricing._compiled.flags import reading_flags_quickly


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Any, **options: object) -> None:
        always = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options | always)
        self._has_sought_cache = False

    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        if not self._has_sought_cache:
            # Numba names an entry after the function and checks only that function's own file, so
            # a change to a formula elsewhere would leave a stale kernel in use.
            self.py_func.__qualname__ += f"_{fingerprint(self.py_func)}"
            self._has_sought_cache = True
            config.reload_config()  # The folder of the cache may have been set since the import.
            with contextlib.suppress(RuntimeError):  # No folder is writable: compile in every run.
                self._cache = FunctionCache(self.py_func)
        with reading_flags_quickly():
            return super().compile(signature)
