"""What DBOS leaves to us: noticing workers that never return, and expiring old jobs."""

import logging
import time

import sqlalchemy as sa
from dbos import DBOS, WorkflowStatus

from app.jobs import stored_format as stored
from app.jobs.database import Database
from app.jobs.store import timestamp
from app.operations.registry import JOBS
from app.runtime.logs import log
from app.runtime.settings import Settings

_EXPIRED_AT_ONCE = 500
_EXPIRY_SECONDS = 60.0


class Housekeeper:
    def __init__(self, database: Database, worker_id: str, settings: Settings) -> None:
        self._database = database
        self._worker_id = worker_id
        self._timeout = settings.worker_timeout_seconds
        self._retention = settings.job_retention_days * 86_400
        self._trust_from = self._next_expiry = 0.0
        self._idle_since: dict[str, float] = {}
        self.interval = min(self._timeout / 5, 1.0)

    def beat(self) -> None:
        workers = self._database.workers
        now = self._database.clock()
        mine = workers.c.id == self._worker_id
        with self._database.engine.begin() as connection:
            if not connection.execute(workers.update().where(mine).values(seen_at=now)).rowcount:
                connection.execute(workers.insert().values(id=self._worker_id, seen_at=now))

    def sign_off(self) -> None:
        """Let another worker take this one's job at once."""
        workers = self._database.workers
        with self._database.engine.begin() as connection:
            connection.execute(workers.delete().where(workers.c.id == self._worker_id))

    def tick(self, busy: bool) -> None:
        try:
            self.beat()
            if time.monotonic() >= self._trust_from:
                self._recover_orphans(busy)
            if time.monotonic() >= self._next_expiry:
                self._expire_jobs()
        except Exception as error:
            log(logging.WARNING, "job store unavailable", **self._database.cause_of(error))
            # After an outage every heartbeat is stale, so give the living time to renew theirs.
            self._trust_from = time.monotonic() + self._timeout

    def _recover_orphans(self, busy: bool) -> None:
        # Jobs are read first: a worker beats before it takes one, so a new owner is never missed.
        running = self._database.client.list_workflows(
            status="PENDING", name=list(JOBS), load_input=False, load_output=False
        )
        dropped = self._has_dropped_a_job(running, busy)
        if not running:
            return
        living = self._database.living_workers(self._timeout)
        if dropped:
            living.discard(self._worker_id)
        if dead := sorted({job.executor_id for job in running if job.executor_id} - living):
            log(logging.WARNING, "recovering jobs from silent workers", workers=dead)
            DBOS.recover_workflows(dead)

    def _has_dropped_a_job(self, running: list[WorkflowStatus], busy: bool) -> bool:
        """Whether a job has long been ours while we run nothing: its result was not saved."""
        now = time.monotonic()
        idle = (
            []
            if busy
            else [job.workflow_id for job in running if job.executor_id == self._worker_id]
        )
        self._idle_since = {job_id: self._idle_since.get(job_id, now) for job_id in idle}
        return any(now - since > self._timeout for since in self._idle_since.values())

    def _expire_jobs(self) -> None:
        workers = self._database.workers
        with self._database.engine.begin() as connection:
            now = connection.execute(sa.select(self._database.clock())).scalar_one()
            connection.execute(workers.delete().where(workers.c.seen_at < now - self._timeout))
        cutoff = int(1000 * (now - self._retention))
        expired = self._database.client.list_workflows(
            status=[status for ended in stored.ENDED for status in stored.DBOS_STATUSES[ended]],
            name=list(JOBS),
            completed_before=timestamp(cutoff),
            limit=_EXPIRED_AT_ONCE,
            load_input=False,
            load_output=False,
        )
        if expired:
            self._database.client.delete_workflows([job.workflow_id for job in expired])
        if len(expired) < _EXPIRED_AT_ONCE:
            self._next_expiry = time.monotonic() + min(_EXPIRY_SECONDS, self._retention)
