"""Routes that follow jobs."""

import asyncio
import json
import time
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

import pricing
from app.http.openapi import a_job, operation_id
from app.http.preferences import PNG, other_forms, wanted_tables, wants_picture
from app.http.replies import job_response, json_response, tables_response
from app.http.service import owner_of, service_of
from app.jobs.stored_format import ENDED
from app.operations.registry import JOBS
from app.output.json_reply import to_json
from schemas import fields
from schemas.jobs import Job, JobKind, JobPage, JobStatus

_LONGEST_WAIT = 30.0
_FIRST_POLL = 0.003
_POLL_GROWTH = 1.2
_SLOWEST_POLL = 0.25

_JobId = Annotated[str, Path(description="The `id` from the reply that accepted the job.")]

router = APIRouter(tags=["Jobs"], generate_unique_id_function=operation_id)


async def _job_or_file(job: Job, request: Request) -> Response:
    if "result" not in job:
        return job_response(job)
    service = service_of(request)
    operation = JOBS[job["kind"]]
    picture = operation.picture if wants_picture(request) else None
    form = wanted_tables(request)
    lanes = service.dispatcher
    if not (picture or form):
        return await lanes.call_store(request, lambda: job_response(job))  # It may be large.
    await service.until_warm(request)

    def as_file(progress: pricing.Progress) -> Response:
        result = json.loads(to_json(job))["result"]  # The store may have left it as text.
        if picture:
            return Response(picture.png(None, result, service.settings, progress), media_type=PNG)
        table = request.query_params.get("table")
        return tables_response(str(form), operation.sheets, result, table, progress)

    return await lanes.run(request, lanes.general, as_file)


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
    service = service_of(request)
    owner = owner_of(request)
    return json_response(
        await service.dispatcher.call_store(
            request, lambda: service.store.page(owner, status, kind, page_size, page_token)
        )
    )


@router.get("/v1/jobs/{id}", response_model=Job, responses=other_forms(picture=True))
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

    One that has succeeded gives its result as tables for `Accept: text/csv` or the type of an xlsx
    workbook. A result that has a picture is drawn for `Accept: image/png`.
    """
    service = service_of(request)
    owner = owner_of(request)
    deadline = time.monotonic() + min(wait, _LONGEST_WAIT)
    pause = _FIRST_POLL
    while True:
        job = await service.dispatcher.call_store(request, lambda: service.store.get(owner, id))
        if (
            job["status"] in ENDED
            or time.monotonic() >= deadline
            or service.dispatcher.is_stopping
            or await request.is_disconnected()
        ):
            return await _job_or_file(job, request)
        await asyncio.sleep(min(pause, deadline - time.monotonic()))
        pause = min(pause * _POLL_GROWTH, _SLOWEST_POLL)


@router.post("/v1/jobs/{id}/cancel", responses={200: a_job("Successful Response")})
async def cancel_job(request: Request, id: _JobId) -> Response:
    """Stop a queued or running job. One that has already ended is returned as it is."""
    service = service_of(request)
    owner = owner_of(request)
    return await service.dispatcher.call_store(
        request, lambda: job_response(service.store.cancel(owner, id))
    )


@router.delete("/v1/jobs/{id}", status_code=204)
async def delete_job(request: Request, id: _JobId) -> None:
    """Stop a job if need be, and remove it with its result. Its idempotency key is free again."""
    service = service_of(request)
    owner = owner_of(request)
    await service.dispatcher.call_store(request, lambda: service.store.delete(owner, id))
