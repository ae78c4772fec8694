"""Running one job inside a worker."""

import contextlib
import logging
import math
import time
from collections.abc import Callable
from typing import Any

from dbos import DBOS, WorkflowSerializationFormat
from sqlalchemy import exc as database_errors

from app.intake.requests import read_again
from app.jobs import stored_format as stored
from app.jobs.deadline import Deadline
from app.operations.registry import JOBS
from app.problems import Refusal
from app.runtime.logs import log
from app.runtime.settings import Limits, Settings
from schemas.jobs import JobKind

_Stored = dict[str, Any]

_REPORT_SECONDS = 0.2  # Each report is a write, and also how a job learns that it is cancelled.
_SILENCE_SECONDS = 60.0
# A job is held to the limits under which it was accepted; this worker's may be different.
_LIFTED: dict[str, Any] = {
    "max_simulated_banks": math.inf,
    "max_simulation_work": math.inf,
    "max_clearing_seconds": math.inf,
}


class Runner:
    """Registers a workflow for each kind of job, and keeps track of the one that is running."""

    def __init__(self, settings: Settings, on_finish: Callable[[], None]) -> None:
        self._settings = settings
        self._on_finish = on_finish
        self._deadline: float | None = None

        @DBOS.step(name=stored.STEP)
        def compute(kind: JobKind, payload: _Stored) -> _Stored:
            return self._compute(kind, payload)

        for kind in JOBS:
            self._register(kind, compute, settings.job_attempts)

    def is_busy(self) -> bool:
        return self._deadline is not None

    def is_stuck(self) -> bool:
        """Whether the job has run well past its time limit without a chance to be stopped."""
        deadline = self._deadline
        return deadline is not None and time.monotonic() > deadline + _SILENCE_SECONDS

    def _register(
        self, kind: JobKind, compute: Callable[[JobKind, _Stored], _Stored], attempts: int
    ) -> None:
        @DBOS.workflow(
            name=kind,
            max_recovery_attempts=attempts - 1,
            serialization_type=WorkflowSerializationFormat.PORTABLE,
        )
        def workflow(payload: _Stored) -> _Stored:
            try:
                return compute(kind, payload)
            finally:
                self._on_finish()

    def _compute(self, name: JobKind, payload: _Stored) -> _Stored:
        operation = JOBS[name]
        assert operation.job
        started = last_report = time.monotonic()
        deadline = Deadline(operation.job, self._settings)
        self._deadline = deadline.at

        def progress(share: float) -> None:
            nonlocal last_report
            deadline.require_in_reach(share)
            if time.monotonic() - last_report > _REPORT_SECONDS:
                # A report lost to a busy database must not fail the job.
                with contextlib.suppress(
                    database_errors.OperationalError, database_errors.TimeoutError
                ):
                    DBOS.set_event(stored.PROGRESS_EVENT, round(share, 4))
                last_report = time.monotonic()

        job = {"job_id": DBOS.workflow_id, "kind": name}
        log(logging.INFO, "job started", None, **job)
        outcome = "stopped"  # Cancelling raises past the handlers below.
        try:
            accepted_under = payload.get("limits", {"max_maturities": math.inf})
            limits = Limits.model_construct(**accepted_under | _LIFTED)
            request = read_again(operation.request, stored.opened(payload, "request"), progress)
            parsed = stored.as_parsed(payload, request)
            reply = parsed.finished(operation.answer(request, limits, progress))
            output = stored.stored_output(payload, reply, progress)
            outcome = "succeeded"
            return output
        except database_errors.IntegrityError:
            raise  # The job was deleted, so its progress had nowhere to go.
        except Refusal as refusal:
            outcome = "failed"
            raise stored.JobFailedError(refusal) from None
        except Exception as error:
            outcome = "failed"
            log(logging.ERROR, "job raised", error, **job)
            raise stored.JobFailedError(Refusal(500, "the job failed unexpectedly")) from None
        finally:
            self._deadline = None
            log(
                logging.INFO,
                f"job {outcome}",
                None,
                seconds=round(time.monotonic() - started, 3),
                **job,
            )
