"""Reading the `Accept` and `Prefer` headers."""

import re
from typing import Any

from starlette.requests import Request

PNG = "image/png"
RESPOND_ASYNC = "respond-async"
OR_A_PICTURE: dict[int | str, dict[str, Any]] = {
    200: {"content": {PNG: {"schema": {"type": "string", "format": "binary"}}}}
}


def _quality(accept: str, media_type: str) -> float:
    """How much an Accept header wants a type that it names."""
    for offer in accept.replace(" ", "").split(","):
        name, *parameters = offer.split(";")
        if name == media_type:
            try:
                return next((float(one[2:]) for one in parameters if one.startswith("q=")), 1.0)
            except ValueError:
                return 1.0
    return 0.0


def wants_picture(request: Request) -> bool:
    accept = request.headers.get("accept", "").lower()
    return PNG in accept and _quality(accept, PNG) > _quality(accept, "application/json")


def prefers_a_job(request: Request) -> bool:
    preferences = ",".join(request.headers.getlist("prefer")).lower().split(",")
    return any(re.split("[;=]", one)[0].strip() == RESPOND_ASYNC for one in preferences)
