"""How functions are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _digest_of_sources() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_SOURCE_DIGEST = _digest_of_sources()


def formula(function: _Function) -> _Function:
    """Let compiled code call a function that allocates nothing. It stays plain Python too."""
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
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No cache folder is writable, so compile in every process.
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))
