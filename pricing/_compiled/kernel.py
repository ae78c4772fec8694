"""A compiled function that Python calls, and its place in the cache on disk."""

import contextlib
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from pricing._compiled.fingerprint import fingerprint
from pricing._compiled.flags import reading_flags_quickly


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any, mark: str) -> None:
        super().__init__(function)
        self._pattern = f"*{mark}*"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba takes most of a second to set itself up, even if there is nothing to load."""
        if not any(Path(self.cache_path).glob(self._pattern)):
            return None
        return super().load_overload(signature, context)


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
            mark = fingerprint(self.py_func)
            self.py_func.__qualname__ += f"_{mark}"
            self._has_sought_cache = True
            config.reload_config()  # The folder of the cache may have been set since the import.
            with contextlib.suppress(RuntimeError):  # No folder is writable: compile in every run.
                self._cache = _Cache(self.py_func, mark)
        with reading_flags_quickly():
            return super().compile(signature)
