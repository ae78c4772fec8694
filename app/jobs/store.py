"""The API's view of the jobs. Every call is on behalf of one owner, and sees only that owner's."""

import hashlib
import json
import logging
import re
import time
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import cast

import psycopg
import sqlalchemy as sa
from dbos import EnqueueOptions, WorkflowSerializationFormat, WorkflowStatus
from dbos import error as dbos_error

from app.intake.reading import ParsedRequest
from app.jobs import stored_format as stored
from app.jobs.database import WAKE_CHANNEL, Database
from app.operations.registry import JOBS
from app.problems import Refusal, invalid, try_later
from app.runtime.logs import log
from app.runtime.settings import Settings
from schemas.fields import Request
from schemas.jobs import Job, JobKind, JobPage, JobStatus

_STORE_FAILURES = (sa.exc.SQLAlchemyError, psycopg.Error, dbos_error.DBOSException, OSError)
_PROBE_SECONDS = 2.0
_ROWS_LIKE_A_JOB = 2_000  # Some 200 KB. A disk that refused a job may yet take one row.


def timestamp(milliseconds: float, precision: str = "milliseconds") -> str:
    moment = datetime.fromtimestamp(milliseconds / 1000, UTC)
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")


def _job_id(owner: str, idempotency_key: str) -> str:
    """The one ID for an owner's key, so that the database's uniqueness settles any race."""
    digest = hashlib.sha256(json.dumps([owner, idempotency_key]).encode()).digest()
    return str(uuid.UUID(bytes=digest[:16], version=4))


class JobStore:
    def __init__(self, settings: Settings) -> None:
        self._database = Database(settings.database_url.get_secret_value(), patient=False)
        self._client = self._database.client
        self._settings = settings
        self._next_probe = 0.0
        self._refused_a_job = False

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _available(self) -> Iterator[None]:
        try:
            self._database.migrate()
            yield
        except _STORE_FAILURES as error:
            log(logging.WARNING, "job store unavailable", **self._database.cause_of(error))
            raise try_later(
                503, "the job store is unavailable; accepted jobs are safe, and the log says why", 2
            ) from error

    def check(self) -> None:
        """Refuse unless the store can be read and written."""
        with self._available():
            self._client.list_workflows(limit=1, load_input=False, load_output=False)
            if self._refused_a_job or time.monotonic() >= self._next_probe:
                self._database.try_writing(_ROWS_LIKE_A_JOB if self._refused_a_job else 1)
                self._next_probe = time.monotonic() + _PROBE_SECONDS
                self._refused_a_job = False

    def counts(self) -> Counter[tuple[str, JobStatus]]:
        """The number of jobs of each kind and status, over all owners."""
        table = self._database.workflows.c
        query = sa.select(table.name, table.status, sa.func.count()).where(table.name.in_(JOBS))
        with self._available(), self._database.engine.connect() as connection:
            rows = connection.execute(query.group_by(table.name, table.status)).all()
        counts: Counter[tuple[str, JobStatus]] = Counter()
        for kind, status, count in rows:
            counts[kind, stored.STATUS_OF[status]] += count
        return counts

    def live_workers(self) -> int:
        with self._available():
            return len(self._database.living_workers(self._settings.worker_timeout_seconds))

    def submit(self, owner: str, kind: JobKind, parsed: ParsedRequest, keys: Sequence[str]) -> Job:
        """Store a job. `keys` has any idempotency key, and then its older spellings."""
        job_id, *older_ids = [_job_id(owner, key) for key in keys] or [str(uuid.uuid4())]
        with self._available():
            job_id = next((one for one in older_ids if self._lookup(owner, one)), job_id)
            try:
                self._enqueue(owner, job_id, kind, parsed)
            except dbos_error.DBOSWorkflowIDInUseError:
                self._require_same(owner, job_id, kind, parsed.request)
            except _STORE_FAILURES:
                self._refused_a_job = True
                raise
        return self.get(owner, job_id)

    def _enqueue(self, owner: str, job_id: str, kind: JobKind, parsed: ParsedRequest) -> None:
        options = EnqueueOptions(
            workflow_name=kind,
            queue_name=stored.QUEUE,
            workflow_id=job_id,
            workflow_id_reuse_policy="reject",
            app_version=stored.APPLICATION_VERSION,
            authenticated_user=owner,
            serialization_type=WorkflowSerializationFormat.PORTABLE,
        )
        job = JOBS[kind].job
        table = self._database.workflows.c
        payload = stored.stored_input(parsed, None if job and job.always else self._settings)
        queued = sa.select(sa.func.count()).where(table.status == "ENQUEUED", table.name.in_(JOBS))
        with self._database.writing() as connection:
            # Enqueued first and undone if there is no room, so a repeat is answered even then.
            self._client.enqueue_in_transaction(connection, options, payload)
            self._database.exclude_others(connection)
            self._place_in_queue(connection, owner, job_id)
            if connection.execute(queued).scalar_one() > (most := self._settings.max_queued_jobs):
                limit = f"{most:,} jobs (MUTUALIS_MAX_QUEUED_JOBS)"
                raise try_later(429, f"the queue is at its limit of {limit}", 5)
            if not self._database.is_sqlite:
                connection.execute(sa.select(sa.func.pg_notify(WAKE_CHANNEL, "")))

    def _place_in_queue(self, connection: sa.Connection, owner: str, job_id: str) -> None:
        """Set a job's priority and time, so that owners take turns and no two times are equal."""
        table = self._database.workflows
        others = table.c.workflow_uuid != job_id
        queued = others & (table.c.status == "ENQUEUED")
        own = queued & (table.c.authenticated_user == owner)
        now, newest, front, own_last = connection.execute(
            sa.select(
                self._database.clock(),
                sa.select(sa.func.max(table.c.created_at)).where(others).scalar_subquery(),
                sa.select(sa.func.min(table.c.priority)).where(queued).scalar_subquery(),
                sa.select(sa.func.max(table.c.priority)).where(own).scalar_subquery(),
            )
        ).one()
        place = {
            "created_at": max(int(1000 * now), (newest or 0) + 1),
            "priority": (front or 0) if own_last is None else own_last + 1,
        }
        connection.execute(table.update().where(table.c.workflow_uuid == job_id).values(place))

    def _require_same(self, owner: str, job_id: str, kind: JobKind, request: Request) -> None:
        existing = self._find(owner, job_id, load_input=True)
        assert existing.input is not None
        earlier = stored.opened(existing.input["args"][0], "request")
        # Read through today's model, so that a field added since then compares at its default.
        if existing.name != kind or (
            json.loads(type(request).model_validate(earlier).model_dump_json())
            != json.loads(request.model_dump_json())
        ):
            raise invalid(
                (),
                f"this Idempotency-Key was used for job {job_id} with a different request: send "
                "that request again, or use a new key",
            )

    def _lookup(
        self, owner: str, job_id: str, *, load_input: bool = False, load_output: bool = False
    ) -> list[WorkflowStatus]:
        if not (job_id.isascii() and job_id.isprintable()):
            return []
        return self._client.list_workflows(
            workflow_ids=[job_id], user=owner, load_input=load_input, load_output=load_output
        )

    def _find(self, owner: str, job_id: str, **parts: bool) -> WorkflowStatus:
        if not (found := self._lookup(owner, job_id, **parts)):
            raise Refusal(404, "there is no such job; it may have been deleted, or have expired")
        return found[0]

    def _as_job(self, workflow: WorkflowStatus) -> Job:
        status = stored.STATUS_OF[workflow.status]
        progress = 0.0
        if status not in ("queued", "succeeded"):
            progress = self._client.get_event(workflow.workflow_id, stored.PROGRESS_EVENT, 0) or 0.0
        created = workflow.created_at or 0
        started = max(workflow.dequeued_at or 0, created)  # `created` may have been moved on.
        finished = max(workflow.completed_at or workflow.updated_at or 0, started)
        job = Job(
            id=workflow.workflow_id,
            kind=cast(JobKind, workflow.name),
            status=status,
            created_at=timestamp(created),
            started_at=timestamp(started) if workflow.dequeued_at else None,
            finished_at=timestamp(finished) if status in stored.ENDED else None,
            progress=1.0 if status == "succeeded" else progress,
        )
        if workflow.status == stored.OUT_OF_ATTEMPTS:
            detail = "a worker died each time that it ran this job (MUTUALIS_JOB_ATTEMPTS)"
            job["error"] = Refusal(500, detail).problem()
        elif workflow.error is not None:
            job["error"] = stored.stored_problem(workflow.error)
        elif workflow.output is not None:
            job["result"] = stored.opened(workflow.output, "result")
        return job

    def get(self, owner: str, job_id: str) -> Job:
        with self._available():
            return self._as_job(self._find(owner, job_id, load_output=True))

    def page(
        self,
        owner: str,
        status: JobStatus | None,
        kind: JobKind | None,
        size: int,
        token: str | None,
    ) -> JobPage:
        """One page of jobs. Its token is a creation time, which holds as jobs come and go."""
        if token and not re.fullmatch(r"[0-9]{1,13}", token):
            raise invalid((), "`page_token` must be the `next_page_token` of an earlier page")
        with self._available():
            found = self._client.list_workflows(
                user=owner,
                status=stored.DBOS_STATUSES[status] if status else None,
                name=kind or list(JOBS),
                # The half millisecond keeps DBOS's truncation from losing a whole one.
                end_time=timestamp(int(token) + 0.5, "microseconds") if token else None,
                limit=size + 1,
                sort_desc=True,
                load_input=False,
                load_output=False,
            )
            jobs = [self._as_job(workflow) for workflow in found[:size]]
        return {
            "jobs": jobs,
            "next_page_token": str(found[size].created_at) if found[size:] else None,
        }

    def _stop(self, owner: str, job_id: str) -> None:
        job = self._find(owner, job_id)
        table = self._database.workflows
        if stored.STATUS_OF[job.status] in stored.ENDED:
            return
        self._client.cancel_workflow(job_id)
        if job.dequeued_at:  # Which DBOS forgets when it cancels.
            own = table.update().where(table.c.workflow_uuid == job_id)
            with self._database.writing() as connection:
                connection.execute(own.values(started_at_epoch_ms=job.dequeued_at))

    def cancel(self, owner: str, job_id: str) -> Job:
        """Stop a job, and return it. One that has ended stays as it is."""
        with self._available():
            self._stop(owner, job_id)
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> None:
        with self._available():
            self._stop(owner, job_id)
            self._client.delete_workflow(job_id)
