"""What a request wants back: its `Accept` and `Prefer` headers, and `?echo`."""

import contextlib
import functools
import re
from typing import Any

import mimeparse
from starlette.requests import Request

from app.output.files.xlsx_file import XLSX
from app.problems import invalid

PNG = "image/png"
CSV = "text/csv"
RESPOND_ASYNC = "respond-async"
VARY = b"vary", b"Accept, Prefer"

JSON = "application/json"
_LONGEST_ACCEPT = 2_000


def other_forms(*, picture: bool) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's description of the replies that are not JSON."""
    forms = [PNG, CSV, XLSX] if picture else [CSV, XLSX]
    return {
        200: {"content": {one: {"schema": {"type": "string", "format": "binary"}} for one in forms}}
    }


def _is_well_formed(media_range: str) -> bool:
    with contextlib.suppress(ValueError):
        return bool(mimeparse.parse_media_range(media_range))
    return False


@functools.lru_cache(maxsize=256)
def _best_of(forms: tuple[str, ...], accept: str) -> str | None:
    ranges = ",".join(filter(_is_well_formed, accept.lower().split(",")))
    # Of forms that are wanted equally and named as exactly, the last wins.
    best = mimeparse.best_match([*reversed(forms), JSON], ranges)
    return best if best in forms else None


def _preferred(request: Request, *forms: str) -> str | None:
    """The form that `Accept` wants most, by RFC 9110, or `None` for JSON."""
    return _best_of(forms, ",".join(request.headers.getlist("accept"))[:_LONGEST_ACCEPT])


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
    """Whether a request asks for its own body as it was read, and for no work."""
    given = request.query_params.get("echo", "false").lower()
    if given not in ("true", "false"):
        raise invalid((), "the parameter `echo`: must be true or false")
    return given == "true"
