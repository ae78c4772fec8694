"""Jobs: work that is accepted now and finished later."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field

from schemas.calibrations import CalibrationResult
from schemas.clearing import ClearingResponse
from schemas.fields import Decimal, Reply
from schemas.prices import BatchResponse
from schemas.problems import Problem
from schemas.simulations import SimulationResult
from schemas.surfaces import SurfaceResponse
from schemas.valuations import ValuationResponse

JobKind = Literal["calibration", "simulation", "batch", "surface", "valuation", "clearing"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
_Timestamp = Annotated[str, Field(json_schema_extra={"format": "date-time"})]


class Job(Reply):
    """A job. Once it has ended, it has a `result` or an `error` unless it was cancelled."""

    id: str
    """Identifies the job under `/v1/jobs`."""
    kind: JobKind
    """What the job does."""
    status: JobStatus
    """Where it has got to."""
    created_at: _Timestamp
    """When it was accepted, in UTC."""
    started_at: _Timestamp | None
    """When a worker last took it up; null if it is queued, or was cancelled then."""
    finished_at: _Timestamp | None
    """When it ended."""
    progress: Decimal
    """The share of the work that is done, from 0 to 1."""
    result: NotRequired[
        CalibrationResult
        | SimulationResult
        | BatchResponse
        | SurfaceResponse
        | ValuationResponse
        | ClearingResponse
    ]
    """What it computed, by its `kind`. Lists of jobs leave this out."""
    error: NotRequired[Problem]
    """Why it failed."""


class JobPage(Reply):
    """Jobs, newest first."""

    jobs: list[Job]
    """This page's jobs, without their results."""
    next_page_token: str | None
    """Pass it as `page_token` for the next page; null on the last."""


class Health(Reply):
    """A probe's answer."""

    status: Literal["ok"]
    """Always `ok`; anything else is a 503."""
