"""Errors, as RFC 9457 problem details."""

from typing import Annotated, NotRequired

from schemas.fields import Reply, unit


class FieldError(Reply):
    """One thing to change in a request."""

    pointer: str
    """A JSON pointer into the body; empty for the whole body, or for a header or parameter."""
    detail: str
    """What is wrong there, and what to change."""
    source: NotRequired[str]
    """If it came from a table: the file, sheet, row and column."""


class Problem(Reply):
    """Why a request was refused or a job failed."""

    type: str
    """Always `about:blank`: the status says what kind of problem it is."""
    title: str
    """The name of the HTTP status."""
    status: Annotated[int, unit("HTTP status code")]
    """The HTTP status."""
    detail: str
    """What happened, in plain words."""
    errors: NotRequired[list[FieldError]]
    """With status 422: each thing to change, up to 50."""
    request_id: NotRequired[str]
    """The `X-Request-ID` of this exchange, as in the logs."""
