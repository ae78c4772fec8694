"""How functions are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from pricing._compiled.kernel import Kernel
from pricing._compiled.linking import linkable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def formula(function: _Function) -> _Function:
    """Let compiled code call a function that allocates nothing.

    Python can call it too, on floats or arrays, unless it uses a `Pack`: those exist only compiled.
    """
    # Inlined, because a call copies its named tuples and spills every vector register.
    return linkable(function, error_model="numpy", _nrt=False, forceinline=True)


def subroutine(function: _Function) -> _Function:
    """Let compiled code call a long function that allocates nothing, from several places.

    It is not inlined.
    """
    return linkable(function, error_model="numpy", _nrt=False)


def routine(function: _Function) -> _Function:
    """Let compiled code call a function that creates or returns arrays."""
    return linkable(function, error_model="numpy", _nrt=True)


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return cast(_Function, Kernel(function, error_model="numpy"))
