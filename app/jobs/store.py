"""The API's view of the jobs. Every call is on behalf of one owner, and sees only that owner's."""

import hashlib
import json
import logging
import re
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import cast

import psycopg
import sqlalchemy as sa
from dbos import EnqueueOptions, WorkflowSerializationFormat, WorkflowStatus
from dbos import error as dbos_error

from app.jobs import stored_format as stored
from app.jobs.database import WAKE_CHANNEL, Database
from app.problems import Refusal, invalid, try_later
from app.runtime.logs import log
from app.runtime.settings import Settings
from app.use_cases.operations import JOBS
from schemas.fields import Request
from schemas.jobs import Job, JobKind, JobPage, JobStatus

_STORE_FAILURES = (sa.exc.SQLAlchemyError, psycopg.Error, dbos_error.DBOSException, OSError)


def timestamp(milliseconds: float, precision: str = "milliseconds") -> str:
    moment = datetime.fromtimestamp(milliseconds / 1000, UTC)
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")


def _job_id(owner: str, idempotency_key: str | None) -> str:
    """A key always names the same job, so the database's own uniqueness settles any race."""
    if idempotency_key is None:
        return str(uuid.uuid4())
    digest = hashlib.sha256(json.dumps([owner, idempotency_key]).encode()).digest()
    return str(uuid.UUID(bytes=digest[:16], version=4))


class JobStore:
    def __init__(self, settings: Settings) -> None:
        self._database = Database(settings.database_url.get_secret_value())
        self._client, self._max_queued = self._database.client, settings.max_queued_jobs

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _available(self) -> Iterator[None]:
        try:
            self._database.migrate()
            yield
        except _STORE_FAILURES as error:
            log(logging.WARNING, "job store unavailable", cause=type(error).__name__)
            raise try_later(
                503, "the job store is unavailable; accepted jobs are safe", 2
            ) from error

    def check(self) -> None:
        with self._available():
            self._client.list_workflows(limit=1, load_input=False, load_output=False)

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

    def submit(
        self, owner: str, kind: JobKind, request: Request, idempotency_key: str | None
    ) -> Job:
        job_id = _job_id(owner, idempotency_key)
        with self._available():
            try:
                self._enqueue(owner, job_id, kind, request)
            except dbos_error.DBOSWorkflowIDInUseError:
                self._require_same(owner, job_id, kind, request)
        return self.get(owner, job_id)

    def _enqueue(self, owner: str, job_id: str, kind: JobKind, request: Request) -> None:
        options = EnqueueOptions(
            workflow_name=kind,
            queue_name=stored.QUEUE,
            workflow_id=job_id,
            workflow_id_reuse_policy="reject",
            app_version=stored.APPLICATION_VERSION,
            authenticated_user=owner,
            serialization_type=WorkflowSerializationFormat.PORTABLE,
        )
        table, payload = self._database.workflows.c, stored.stored_input(request)
        queued = sa.select(sa.func.count()).where(table.status == "ENQUEUED", table.name.in_(JOBS))
        with self._database.exclusively() as connection:
            # Enqueued first and undone if there is no room, so a repeat is answered even then.
            self._client.enqueue_in_transaction(connection, options, payload)
            self._stamp_as_newest(connection, job_id)
            if connection.execute(queued).scalar_one() > self._max_queued:
                limit = f"{self._max_queued:,} jobs (MUTUALIS_MAX_QUEUED_JOBS)"
                raise try_later(429, f"the queue is at its limit of {limit}", 5)
            if not self._database.is_sqlite:
                connection.execute(sa.select(sa.func.pg_notify(WAKE_CHANNEL, "")))

    def _stamp_as_newest(self, connection: sa.Connection, job_id: str) -> None:
        """Give each job a millisecond of its own: DBOS orders by it, and may keep only seconds."""
        table = self._database.workflows
        latest = sa.select(sa.func.max(table.c.created_at)).where(table.c.workflow_uuid != job_id)
        now, newest = connection.execute(
            sa.select(self._database.clock(), latest.scalar_subquery())
        ).one()
        stamp = max(int(1000 * now), (newest or 0) + 1)
        connection.execute(
            table.update().where(table.c.workflow_uuid == job_id).values(created_at=stamp)
        )

    def _require_same(self, owner: str, job_id: str, kind: JobKind, request: Request) -> None:
        existing = self._find(owner, job_id, load_input=True)
        assert existing.input is not None
        earlier = stored.opened(existing.input["args"][0], "request")
        # Read through today's model, so that a field added since then compares at its default.
        if existing.name != kind or type(request).model_validate(earlier) != request:
            raise invalid(
                (),
                f"this Idempotency-Key was used for job {job_id} with a different request: send "
                "that request again, or use a new key",
            )

    def _find(self, owner: str, job_id: str, *, load_input: bool = False) -> WorkflowStatus:
        found = []
        if job_id.isascii() and job_id.isprintable():
            found = self._client.list_workflows(
                workflow_ids=[job_id], user=owner, load_input=load_input
            )
        if not found:
            raise Refusal(404, "there is no such job; it may have been deleted, or have expired")
        return found[0]

    def _as_job(self, workflow: WorkflowStatus) -> Job:
        status, progress = stored.STATUS_OF[workflow.status], 0.0
        if status not in ("queued", "succeeded"):
            progress = self._client.get_event(workflow.workflow_id, stored.PROGRESS_EVENT, 0) or 0.0
        created = workflow.created_at or 0
        started = max(workflow.dequeued_at or 0, created)  # These two may be in whole seconds.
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
            return self._as_job(self._find(owner, job_id))

    def page(
        self,
        owner: str,
        status: JobStatus | None,
        kind: JobKind | None,
        size: int,
        token: str | None,
    ) -> JobPage:
        """A token is a creation time, so it keeps its place while jobs are added and deleted."""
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

    def cancel(self, owner: str, job_id: str) -> Job:
        """A job that has ended stays as it is."""
        with self._available():
            if stored.STATUS_OF[self._find(owner, job_id).status] not in stored.ENDED:
                self._client.cancel_workflow(job_id)
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> None:
        self.cancel(owner, job_id)
        with self._available():
            self._client.delete_workflow(job_id)
