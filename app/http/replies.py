"""Replies as HTTP responses."""

from collections.abc import Mapping

from starlette.responses import Response
from starlette.types import Scope

from app.output.json_reply import to_json
from app.problems import Refusal

PROBLEM_JSON = "application/problem+json"


def json_response(
    reply: Mapping[str, object], status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(to_json(reply), status, headers, "application/json")


def problem_response(refusal: Refusal, scope: Scope) -> Response:
    problem = refusal.problem()
    problem["request_id"] = scope["mutualis.request_id"]
    return Response(to_json(problem), refusal.status, refusal.headers, PROBLEM_JSON)
