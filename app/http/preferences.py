"""What a request wants back: its `Accept` and `Prefer` headers, and `?echo`."""

import re
from typing import Any

from starlette.requests import Request

from app.output.files.xlsx_file import XLSX
from app.problems import invalid

PNG, CSV = "image/png", "text/csv"
RESPOND_ASYNC = "respond-async"


def other_forms(*, picture: bool) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI."""
    forms = [PNG] * picture + [CSV, XLSX]
    return {
        200: {"content": {one: {"schema": {"type": "string", "format": "binary"}} for one in forms}}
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


def _preferred(request: Request, *forms: str) -> str | None:
    """The one that is wanted most, if that is more than JSON is."""
    accept = request.headers.get("accept", "").lower()
    if not (named := [form for form in forms if form in accept]):
        return None
    best = max("application/json", *named, key=lambda form: _quality(accept, form))
    return best if best in named else None


def wants_a_file(request: Request) -> bool:
    return _preferred(request, PNG, CSV, XLSX) is not None


def wants_picture(request: Request) -> bool:
    return _preferred(request, PNG, CSV, XLSX) == PNG


def wanted_tables(request: Request) -> str | None:
    return _preferred(request, CSV, XLSX)


def prefers_a_job(request: Request) -> bool:
    preferences = ",".join(request.headers.getlist("prefer")).lower().split(",")
    return any(re.split("[;=]", one)[0].strip() == RESPOND_ASYNC for one in preferences)


def wants_echo(request: Request) -> bool:
    """Whether it asks for its own body as it was read, and for no work."""
    if not request.scope["query_string"]:
        return False
    given = request.query_params.get("echo", "false").lower()
    if given not in ("true", "false"):
        raise invalid((), "the parameter `echo`: must be true or false")
    return given == "true"
