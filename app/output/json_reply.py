"""A reply as JSON."""

from collections.abc import Mapping

import orjson
from pydantic import BaseModel


def to_json(reply: Mapping[str, object]) -> bytes:
    return orjson.dumps(reply, default=BaseModel.model_dump)
