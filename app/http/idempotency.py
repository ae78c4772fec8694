"""The `Idempotency-Key` header."""

import re

from starlette.requests import Request

from app.problems import invalid

_LONGEST_KEY = 255
_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])+)"')

IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "schema": {"type": "string", "maxLength": _LONGEST_KEY},
    "description": "Names the job, so that a retry is safe. Another request gets 422.",
}


def idempotency_keys(request: Request) -> list[str]:
    """The key, if any. Release 0.1.0 kept a key's quotes, so that spelling of it follows."""
    written = request.headers.get("idempotency-key", "").strip()
    quoted = _QUOTED.fullmatch(written)
    keys = [re.sub(r"\\(.)", r"\1", quoted[1]), written] if quoted else [written]
    if len(keys[0]) > _LONGEST_KEY:
        raise invalid((), f"an Idempotency-Key may have at most {_LONGEST_KEY} characters")
    return keys if written else []
