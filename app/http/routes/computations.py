"""Routes that compute: at once, or as a job."""

from typing import Any

from fastapi import APIRouter, Request, Response

from app.http.body_route import BodyRoute, add_operation, progress_of, starts_a_job
from app.http.idempotency import IDEMPOTENCY_KEY, idempotency_keys
from app.http.openapi import a_job
from app.http.preferences import (
    PNG,
    RESPOND_ASYNC,
    other_forms,
    wanted_tables,
    wants_echo,
    wants_picture,
)
from app.http.replies import job_response, json_response, tables_response
from app.http.service import owner_of, service_of
from app.intake.reading import ParsedRequest
from app.operations.operation import AsJob, Operation
from app.operations.registry import OPERATIONS
from app.output.files.reply_sheets import require_table

_ACCEPTED = "Accepted and stored. `Location` is where to follow the job."
_PREFER = {
    "name": "Prefer",
    "in": "header",
    "schema": {"type": "string"},
    "description": f"`{RESPOND_ASYNC}` runs it as a durable job, whose `result` is the reply.",
}

router = APIRouter(route_class=BodyRoute)


def _submit(operation: Operation, job: AsJob, parsed: ParsedRequest, request: Request) -> Response:
    service = service_of(request)
    keys = idempotency_keys(request)
    operation.check_for_job(parsed.request, service.settings)
    progress_of(request)(0.0)
    accepted = service.store.submit(owner_of(request), job.kind, parsed, keys)
    response = job_response(accepted, 202)
    response.headers["Location"] = f"{request.scope.get('root_path', '')}/v1/jobs/{accepted['id']}"
    if not job.always:
        response.headers["Preference-Applied"] = RESPOND_ASYNC
    return response


def _echo(parsed: ParsedRequest) -> Response:
    as_read = parsed.request.model_dump(mode="json", exclude_none=True)
    return json_response({"request": as_read, "warnings": list(parsed.warnings)})


def _described(operation: Operation) -> dict[str, Any]:
    if operation.job and operation.job.always:
        return {
            "status_code": 202,
            "responses": {202: a_job(_ACCEPTED)},
            "openapi_extra": {"parameters": [IDEMPOTENCY_KEY]},
        }
    responses = other_forms(picture=operation.picture is not None)
    options = {"response_model": operation.reply, "responses": responses}
    if operation.job:
        responses[202] = a_job(f"For `{RESPOND_ASYNC}`. {_ACCEPTED}")
        options["openapi_extra"] = {"parameters": [_PREFER, IDEMPOTENCY_KEY]}
    return options


def _add(operation: Operation) -> None:
    def answer(body: ParsedRequest, request: Request) -> Response:
        if wants_echo(request):
            return _echo(body)
        if operation.job and starts_a_job(operation, request):
            return _submit(operation, operation.job, body, request)
        service = service_of(request)
        progress = progress_of(request)
        if form := wanted_tables(request):
            require_table(operation.sheets, table := request.query_params.get("table"))
        reply = body.finished(operation.answer(body.request, service.settings, progress))
        if operation.prices_in:
            service.metrics.prices.inc(operation.prices_in(reply))
        if operation.picture and wants_picture(request):
            picture = operation.picture.png(body.request, reply, service.settings, progress)
            return Response(picture, media_type=PNG)
        if form:
            return tables_response(form, operation.sheets, reply, table, progress)
        return json_response(reply, progress=progress)

    add_operation(router, operation, answer, **_described(operation))


for _operation in OPERATIONS:
    _add(_operation)
