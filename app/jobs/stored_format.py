"""What is written to the job store. Stores outlive releases, so nothing here may be renamed.

A job is one DBOS workflow, named after its kind, with one step. Its input is
`{"format", "request"}`, its output `{"format", "result"}`, and its error's message a JSON problem.
The input of a kind that also runs at once has the `"limits"` that it was accepted under.
"""

import json
from collections.abc import Mapping
from typing import Any

import orjson

from app.output.json_reply import to_json
from app.problems import Refusal
from app.runtime.settings import Limits
from pricing import Progress
from schemas.fields import Request
from schemas.jobs import JobStatus
from schemas.problems import Problem

FORMAT = 1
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


def stored_input(request: Request, limits: Limits | None) -> dict[str, Any]:
    stored = {"format": FORMAT, "request": json.loads(request.model_dump_json())}
    if limits:
        stored["limits"] = limits.model_dump(include=set(Limits.model_fields))
    return stored


def stored_output(result: Mapping[str, object], progress: Progress) -> dict[str, Any]:
    return {"format": FORMAT, "result": orjson.loads(to_json(result, progress))}


def opened(stored: Mapping[str, Any], part: str) -> Any:
    """The request or the result, in today's format. Migrations from older formats belong here."""
    if stored["format"] != FORMAT:
        raise Refusal(
            409, f"this job is in format {stored['format']}, from a later release: upgrade"
        )
    return stored[part]


def stored_problem(error: BaseException | None) -> Problem:
    try:
        problem: Problem = json.loads(getattr(error, "message", str(error)))
    except ValueError:
        return Refusal(500, "the job failed unexpectedly").problem()
    return problem
