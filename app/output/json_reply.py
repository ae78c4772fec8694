"""A reply as JSON."""

import io
from collections.abc import Mapping

import orjson
from pydantic import BaseModel

from schemas.rows import Rows


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, default=BaseModel.model_dump)


def to_json(reply: Mapping[str, object]) -> bytes:
    if Rows not in map(type, reply.values()):
        return _dumps(reply)
    text = io.BytesIO()
    for position, (field, value) in enumerate(reply.items()):
        text.write((b"," if position else b"{") + _dumps(field) + b":")
        if not isinstance(value, Rows):
            text.write(_dumps(value))
            continue
        text.write(b"[")
        for done, chunk in enumerate(value.chunks()):
            text.write(b"," * bool(done) + _dumps(chunk)[1:-1])
        text.write(b"]")
    text.write(b"}")
    return text.getvalue()
