"""Routes that start jobs and follow them."""

import asyncio
import time
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response

from app.http.accept import OR_A_PICTURE, PNG, wants_picture
from app.http.body_route import SubmissionRoute, add_operation
from app.http.openapi import operation_id
from app.http.replies import json_response
from app.http.service import owner_of, service_of
from app.jobs.stored_format import ENDED
from app.output.pictures import PICTURES
from app.problems import invalid
from app.use_cases.operations import JOBS, OPERATIONS, AsJob, Operation
from app.use_cases.progress import unwatched
from schemas import fields
from schemas.jobs import Job, JobKind, JobPage, JobStatus

_LONGEST_WAIT = 30.0
_LONGEST_KEY = 255
_FIRST_POLL, _POLL_GROWTH, _SLOWEST_POLL = 0.003, 1.2, 0.25

_STARTS_A_JOB: dict[str, Any] = {
    "status_code": 202,
    "response_model": Job,
    "response_description": "Accepted and stored. `Location` is where to follow the job.",
    "openapi_extra": {
        "parameters": [
            {
                "name": "Idempotency-Key",
                "in": "header",
                "schema": {"type": "string", "maxLength": _LONGEST_KEY},
                "description": "Names the job, so that a retry is safe. Another request gets 422.",
            }
        ]
    },
}
_JobId = Annotated[str, Path(description="The `id` from the reply that accepted the job.")]

submissions = APIRouter(route_class=SubmissionRoute)
router = APIRouter(tags=["Jobs"], generate_unique_id_function=operation_id)


def _job_response(job: Job, status: int = 200) -> Response:
    headers = {} if job["status"] in ENDED else {"Retry-After": "1"}
    if status == 202:
        headers["Location"] = f"/v1/jobs/{job['id']}"
    return json_response(job, status, headers)


async def _job_or_picture(job: Job, request: Request) -> Response:
    service, operation = service_of(request), JOBS[job["kind"]]
    draw = PICTURES.get(operation.reply)
    if not (draw and "result" in job and wants_picture(request)):
        return _job_response(job)
    await service.until_warm()
    picture = await service.work.run(
        lambda: draw(operation.to_draw(None, job["result"], service.settings, unwatched))
    )
    return Response(picture, media_type=PNG)


def _add_submission(operation: Operation, job: AsJob) -> None:
    def submit(body: Any, request: Request) -> Response:
        service, key = service_of(request), request.headers.get("idempotency-key", "").strip()
        if len(key) > _LONGEST_KEY:
            raise invalid((), f"an Idempotency-Key may have at most {_LONGEST_KEY} characters")
        job.check(body, service.settings)
        accepted = service.store.submit(owner_of(request), job.kind, body, key or None)
        return _job_response(accepted, 202)

    add_operation(submissions, operation, submit, **_STARTS_A_JOB)


for _operation in OPERATIONS:
    if _operation.job:
        _add_submission(_operation, _operation.job)


@router.get("/v1/jobs", response_model=JobPage)
async def list_jobs(
    request: Request,
    status: Annotated[
        JobStatus | None, fields.ANY_CASE, Query(description="Only these jobs.")
    ] = None,
    kind: Annotated[JobKind | None, fields.ANY_CASE, Query(description="Only these jobs.")] = None,
    page_size: Annotated[int, Query(ge=1, le=500, description="The most jobs to list.")] = 50,
    page_token: Annotated[str | None, Query(description="An earlier `next_page_token`.")] = None,
) -> Response:
    """Your jobs, newest first."""
    service, owner = service_of(request), owner_of(request)
    return json_response(
        await service.store_calls.run(
            lambda: service.store.page(owner, status, kind, page_size, page_token)
        )
    )


@router.get("/v1/jobs/{id}", response_model=Job, responses=OR_A_PICTURE)
async def get_job(
    request: Request,
    id: _JobId,
    wait: Annotated[
        float,
        Query(
            ge=0, description="Seconds to hold the reply until the job ends; more than 30 is 30."
        ),
    ] = 0,
) -> Response:
    """A job, with its result or error once it has ended.

    A calibration that has succeeded is drawn for `Accept: image/png`.
    """
    service, owner = service_of(request), owner_of(request)
    deadline, pause = time.monotonic() + min(wait, _LONGEST_WAIT), _FIRST_POLL
    while True:
        job = await service.store_calls.run(lambda: service.store.get(owner, id))
        if (
            job["status"] in ENDED
            or time.monotonic() >= deadline
            or await request.is_disconnected()
        ):
            return await _job_or_picture(job, request)
        await asyncio.sleep(min(pause, deadline - time.monotonic()))
        pause = min(pause * _POLL_GROWTH, _SLOWEST_POLL)


@router.post("/v1/jobs/{id}/cancel", response_model=Job)
async def cancel_job(request: Request, id: _JobId) -> Response:
    """Stop a queued or running job. One that has already ended is returned as it is."""
    service, owner = service_of(request), owner_of(request)
    return _job_response(await service.store_calls.run(lambda: service.store.cancel(owner, id)))


@router.delete("/v1/jobs/{id}", status_code=204)
async def delete_job(request: Request, id: _JobId) -> None:
    """Stop a job if need be, and remove it with its result. Its idempotency key is free again."""
    service, owner = service_of(request), owner_of(request)
    await service.store_calls.run(lambda: service.store.delete(owner, id))
