"""A reply as JSON, written in parts so that other threads run meanwhile and it can be stopped."""

import functools
import io
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import orjson
from pydantic import BaseModel

from schemas.rows import Rows

_AT_ONCE = 500  # Entries of a list.
_plain_dumps = functools.partial(orjson.dumps, default=BaseModel.model_dump)


def _require_finite(values: Iterable[Any]) -> None:
    for value in values:
        kind = type(value)
        if kind is float:
            if not math.isfinite(value):
                raise ArithmeticError("a figure in the reply is not finite")
        elif kind is dict:
            _require_finite(value.values())
        elif kind is list or kind is tuple:
            _require_finite(value)


def _dumps(value: object) -> bytes:
    text = _plain_dumps(value)
    if b"null" in text:  # Which is how a NaN would be written.
        parts = value if type(value) is list else [value]
        _require_finite(part for part in parts if b"null" in _plain_dumps(part))
    return text


def _chunks(value: object) -> Iterator[list[Any]] | None:
    if isinstance(value, Rows):
        return value.chunks()
    if isinstance(value, list) and len(value) > _AT_ONCE:
        return (value[first : first + _AT_ONCE] for first in range(0, len(value), _AT_ONCE))
    return None


def to_json(reply: Mapping[str, object], progress: Callable[[float], None] | None = None) -> bytes:
    chunked = list(map(_chunks, reply.values()))
    if not any(chunked):
        return _dumps(reply)
    text = io.BytesIO()
    for position, ((field, value), chunks) in enumerate(zip(reply.items(), chunked, strict=True)):
        text.write((b"," if position else b"{") + _dumps(field) + b":")
        if chunks is None:
            text.write(_dumps(value))
            continue
        text.write(b"[")
        for done, chunk in enumerate(chunks):
            text.write((b"," if done else b"") + _dumps(chunk)[1:-1])
            if progress:
                progress(1.0)
        text.write(b"]")
    text.write(b"}")
    return text.getvalue()
