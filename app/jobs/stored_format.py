"""What is written to the job store. Stores outlive releases, so nothing here may be renamed.

A job is one DBOS workflow, named after its kind, with one step. Its input is
`{"format", "request"}`, its output `{"format", "result"}`, and its error's message a JSON problem.
An input that was read from tables may have their `"warnings"` too, and a batch its `"cells"`.

Calibrations and simulations are in format 1. The kinds that also run at once are in format 2: the
input has the `"limits"` that it was accepted under, and the result is JSON text, deflated and in
base64. It can be hundreds of megabytes, which DBOS would take minutes to store as objects.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import orjson

from app.intake.reading import ParsedRequest
from app.intake.tables.flat_batch import Cells
from app.intake.tables.sources import Sources
from app.output.json_reply import to_json
from app.problems import Refusal
from app.runtime.settings import Limits
from pricing import Progress
from schemas.fields import Request
from schemas.jobs import JobStatus
from schemas.problems import Problem

_PLAIN, _PACKED = _FORMATS = 1, 2
_PACKED_AT_ONCE = 2**22  # Bytes.
APPLICATION = "mutualis"
# DBOS hands a job only to workers of the version that enqueued it. Its default version is a hash of
# the code, which would strand jobs at every upgrade.
APPLICATION_VERSION = "jobs-1"
QUEUE = "jobs"
STEP = "compute"
PROGRESS_EVENT = "progress"
NO_KEY_OWNER = "anonymous"

OUT_OF_ATTEMPTS = "MAX_RECOVERY_ATTEMPTS_EXCEEDED"
DBOS_STATUSES: dict[JobStatus, list[str]] = {
    "queued": ["ENQUEUED", "DELAYED"],
    "running": ["PENDING"],
    "succeeded": ["SUCCESS"],
    "failed": ["ERROR", OUT_OF_ATTEMPTS],
    "cancelled": ["CANCELLED"],
}
STATUS_OF = {stored: status for status, group in DBOS_STATUSES.items() for stored in group}
ENDED: tuple[JobStatus, ...] = ("succeeded", "failed", "cancelled")


class JobFailedError(Exception):
    """Carries a problem through DBOS, which stores an error's message."""

    def __init__(self, refusal: Refusal) -> None:
        super().__init__(json.dumps(refusal.problem()))


def stored_input(parsed: ParsedRequest, limits: Limits | None) -> dict[str, Any]:
    stored = {"format": _PLAIN, "request": json.loads(parsed.request.model_dump_json())}
    if parsed.warnings:
        stored["warnings"] = list(parsed.warnings)
    if parsed.sources and parsed.sources.batch:
        stored["cells"] = json.loads(json.dumps(parsed.sources.batch._asdict()))
    if limits:
        stored |= {"format": _PACKED, "limits": limits.model_dump(include=set(Limits.model_fields))}
    return stored


def as_parsed(stored: Mapping[str, Any], request: Request) -> ParsedRequest:
    sources = Sources()
    if "cells" in stored:
        sources.add_batch(Cells(**stored["cells"]))
    return ParsedRequest(request, stored.get("warnings", ()), sources if sources.batch else None)


def stored_output(
    stored: Mapping[str, Any], result: Mapping[str, object], progress: Progress
) -> dict[str, Any]:
    """A job's result, to be stored in the format of its `stored` input."""
    text = to_json(result, progress)
    if stored["format"] == _PLAIN:
        return {"format": _PLAIN, "result": json.loads(text)}
    packer = zlib.compressobj(level=1)
    packed = bytearray()
    for first in range(0, len(text), _PACKED_AT_ONCE):
        progress(1.0)
        packed += packer.compress(text[first : first + _PACKED_AT_ONCE])
    return {"format": _PACKED, "result": base64.b64encode(packed + packer.flush()).decode()}


def opened(stored: Mapping[str, Any], part: str) -> Any:
    """The request, or the result as `to_json` takes it. Migrations belong here."""
    if stored["format"] not in _FORMATS:
        raise Refusal(
            409, f"this job is in format {stored['format']}, from a later release: upgrade"
        )
    if (stored["format"], part) == (_PACKED, "result"):
        return orjson.Fragment(zlib.decompress(base64.b64decode(stored[part])))
    return stored[part]


def stored_problem(error: BaseException | None) -> Problem:
    try:
        problem: Problem = json.loads(getattr(error, "message", str(error)))
    except ValueError:
        return Refusal(500, "the job failed unexpectedly").problem()
    return problem
