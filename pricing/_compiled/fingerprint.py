"""What a kernel is made from, so that only a change to that recompiles it.

That is its own code and the functions and constants that it reaches by name, in whichever files.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pricing._compiled.linking import OPTIONS

# These shape every kernel without being named in it.
_MACHINERY = [
    Path(__file__).with_name(f"{name}.py")
    for name in ("decorators", "deferred", "kernel", "linking", "pack")
]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _of_function(function: FunctionType, seen: set[FunctionType]) -> Iterator[object]:
    seen.add(function)
    yield OPTIONS.get(function), function.__defaults__
    for cell in function.__closure__ or ():
        yield from _parts(cell.cell_contents, seen)
    for code in _codes(function.__code__):
        constants = [one for one in code.co_consts if not isinstance(one, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, constants
        for value in map(function.__globals__.get, code.co_names):
            # A module stands for those of its members that the code may mean.
            members = map(vars(value).get, code.co_names) if _is_our_module(value) else [value]
            for member in members:
                yield from _parts(member, seen)


def _is_our_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.partition(".")[0] == "pricing"


def _parts(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    if isinstance(value, FunctionType) and value in OPTIONS and value not in seen:
        yield from _of_function(value, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield _name_of(type(value)), len(value)
        for member in value:
            yield from _parts(member, seen)
    else:
        yield _name_of(value) if hasattr(value, "__name__") else value


def _name_of(value: Any) -> tuple[object, ...]:
    return getattr(value, "__module__", None), value.__name__, getattr(value, "_fields", None)


def fingerprint(function: FunctionType) -> str:
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, _MACHINERY)))
    digest.update(repr(list(_of_function(function, set()))).encode())
    return digest.hexdigest()[:12]
