"""How functions are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from pricing._compiled.kernel import Kernel
from pricing._compiled.linking import Linked

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _callable_when_compiled(function: _Function, **options: bool) -> _Function:
    linked = Linked(function, error_model="numpy", **options)
    # Numba reads a value's type from this attribute. The type does not keep `linked` alive.
    vars(function).update(_numba_type_=numba.types.Dispatcher(linked), _linked=linked)
    return function


def formula(function: _Function) -> _Function:
    """Let compiled code call a function that allocates nothing.

    Python can call it too, on floats or arrays, unless it uses a `Pack`: those exist only compiled.
    """
    # Inlined, because a call copies its named tuples and spills every vector register.
    return _callable_when_compiled(function, _nrt=False, forceinline=True)


def subroutine(function: _Function) -> _Function:
    """Like `formula`, for a long one that is called from several places. It is not inlined."""
    return _callable_when_compiled(function, _nrt=False)


def routine(function: _Function) -> _Function:
    """Like `formula`, for a function that creates or returns arrays."""
    return _callable_when_compiled(function, _nrt=True)


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return cast(_Function, Kernel(function, error_model="numpy"))
