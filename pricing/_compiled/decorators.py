"""How functions are compiled and cached."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from pricing._compiled.sources import digest_of_sources

_Function = TypeVar("_Function", bound=Callable[..., Any])


def formula(function: _Function) -> _Function:
    """Let compiled code call a function that allocates nothing.

    Python can call it too, on floats or arrays, unless it uses a `Pack`: those exist only compiled.
    """
    # Inlined, because a call copies its named tuples and spills every vector register.
    register = register_jitable(error_model="numpy", _nrt=False, forceinline=True)
    return cast(_Function, register(function))


def routine(function: _Function) -> _Function:
    """Like `formula`, for a function that creates or returns arrays."""
    return cast(_Function, register_jitable(error_model="numpy", _nrt=True)(function))


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # Numba names a cache entry after the function and checks only that function's own file, so a
    # change to a formula elsewhere would leave a stale kernel in use.
    function.__qualname__ += f"_{digest_of_sources(Path(function.__code__.co_filename))}"
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No cache folder is writable, so compile in every process.
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))
