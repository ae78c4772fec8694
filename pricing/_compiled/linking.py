"""Letting compiled code call a plain Python function."""

from typing import Any, TypeVar

from numba.extending import register_jitable

try:
    from pricing._compiled.deferred import register_deferred as _register
except ImportError:

    def _register(function: Any, options: dict[str, object]) -> None:
        """Register it in Numba's public way, which gives the same results and compiles slower."""
        register_jitable(**options)(function)


_Function = TypeVar("_Function")

OPTIONS: dict[Any, dict[str, object]] = {}
"""How to compile each function that is `linkable`."""


def linkable(function: _Function, **options: object) -> _Function:
    """Let compiled code call the function. It is not compiled until a kernel needs it."""
    OPTIONS[function] = options
    _register(function, options)
    return function
