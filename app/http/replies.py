"""Replies as HTTP responses."""

from collections.abc import Mapping

from starlette.responses import Response
from starlette.types import Scope

from app.jobs.stored_format import ENDED
from app.output.json_reply import to_json
from app.problems import Refusal
from pricing import Progress
from schemas.jobs import Job

PROBLEM_JSON = "application/problem+json"


def json_response(
    reply: Mapping[str, object],
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Response:
    return Response(to_json(reply, progress), status, headers, "application/json")


def job_response(job: Job, status: int = 200) -> Response:
    return json_response(job, status, {} if job["status"] in ENDED else {"Retry-After": "1"})


def problem_response(refusal: Refusal, scope: Scope) -> Response:
    problem = refusal.problem()
    problem["request_id"] = scope["mutualis.request_id"]
    return Response(to_json(problem), refusal.status, refusal.headers, PROBLEM_JSON)
