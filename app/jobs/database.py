"""The job store's database, and the table that we keep beside those of DBOS."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from app.jobs.engines import PATIENCE_SECONDS, create_engine, reason_for
from app.jobs.stored_format import APPLICATION

WAKE_CHANNEL = "mutualis_jobs"
_SUBMISSION_LOCK = 0x6D757475616C6973  # "mutualis"; any number that nothing else locks would do.
_MIGRATION_LOCK = _SUBMISSION_LOCK + 1
_WORKERS = "mutualis_workers"
_PREPARING = "the job store is still being prepared"


def _workers_table(schema: str | None) -> sa.Table:
    return sa.Table(
        _WORKERS,
        sa.MetaData(schema=schema),
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("seen_at", sa.Double, nullable=False),
    )


def _allow_idling(connection: sa.Connection, seconds: int) -> None:
    connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{seconds}s'")


class Database:
    """The job store's database. It connects on first use, so it may be down at the start."""

    def __init__(self, url: str, *, patient: bool) -> None:
        self.engine = create_engine(url, patient=patient)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        self.url = url if self.is_sqlite else self.engine.url.render_as_string(hide_password=False)
        self.client = DBOSClient(
            system_database_engine=self.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )
        schema = None if self.is_sqlite else "dbos"
        # DBOS's own table, for what its client does not offer: counts, and a strict order.
        columns = ["workflow_uuid", "name", "status", "created_at", "priority"]
        columns += ["authenticated_user", "started_at_epoch_ms"]
        self.workflows = sa.table("workflow_status", *map(sa.column, columns), schema=schema)
        self.workers = _workers_table(schema)
        self._migrated = False
        self._migrating = threading.Lock()

    def migrate(self) -> None:
        """Create or upgrade the store, once. Other processes may be doing the same."""
        if self._migrated:
            return
        if not self._migrating.acquire(timeout=PATIENCE_SECONDS):
            raise TimeoutError(_PREPARING)
        try:
            if not self._migrated:
                (self._migrate_sqlite if self.is_sqlite else self._migrate_postgresql)()
                self._migrated = True
        finally:
            self._migrating.release()

    def _migrate_sqlite(self) -> None:
        Path(self.engine.url.database or "").parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")  # Readers never wait.
        DBOS.migrate(self.url)
        with self.writing() as connection:
            self.workers.create(connection, checkfirst=True)

    def _migrate_postgresql(self) -> None:
        # DBOS's own lock is a session's, which a pooler does not keep. Ours is polled, because a
        # transaction that waited for it would hold up the building of indexes.
        lock = sa.text(f"SELECT pg_try_advisory_xact_lock({_MIGRATION_LOCK})")
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            # Connecting first also keeps DBOS from creating a database whose name was mistyped.
            with self.engine.begin() as connection:
                if connection.scalar(lock):
                    _allow_idling(connection, 30)
                    DBOS.migrate(self.url)
                    if sa.inspect(connection).has_table(_WORKERS):  # Release 0.1.0 made it there.
                        self.workers = _workers_table(None)
                    self.workers.create(connection, checkfirst=True)
                    return
            time.sleep(0.05)
        raise TimeoutError(_PREPARING)

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def exclude_others(self, connection: sa.Connection) -> None:
        """Take a lock, so that no other process that takes it writes until this commits."""
        if not self.is_sqlite:
            _allow_idling(connection, 5)  # Less than the others will wait.
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SUBMISSION_LOCK)))

    def clock(self) -> sa.ColumnElement[Any]:
        """Seconds since 1970 by the database, so that machines need not agree on the time."""
        if self.is_sqlite:
            return (sa.func.julianday("now") - 2440587.5) * 86400.0
        return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)

    def living_workers(self, timeout: float) -> set[str]:
        fresh = self.workers.c.seen_at > self.clock() - timeout
        with self.engine.connect() as connection:
            return set(connection.scalars(sa.select(self.workers.c.id).where(fresh)))

    def try_writing(self, rows: int) -> None:
        """Test that the store takes writes, by adding and removing so many dead workers."""
        ids = [f"probe-{uuid.uuid4()}" for _ in range(rows)]
        with self.writing() as connection:
            connection.execute(self.workers.insert(), [{"id": one, "seen_at": 0} for one in ids])
        with self.writing() as connection:
            connection.execute(self.workers.delete().where(self.workers.c.id.in_(ids)))

    def cause_of(self, error: BaseException) -> dict[str, Any]:
        """The cause of a failure, as fields for the log."""
        reason = reason_for(error, self.engine.url)
        return {"cause": type(error).__name__} | ({"reason": reason} if reason else {})

    def close(self) -> None:
        self.client.destroy()
        self.engine.dispose()
