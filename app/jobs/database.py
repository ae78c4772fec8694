"""The connection to SQLite or PostgreSQL, and the tables that we keep beside those of DBOS."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from app.jobs.stored_format import APPLICATION

WAKE_CHANNEL = "mutualis_jobs"
_SUBMISSION_LOCK = 0x6D757475616C6973  # "mutualis"; any number that nothing else locks would do.
_CONNECTIONS = 8
_PATIENCE_SECONDS = 3

_OUR_TABLES = sa.MetaData()
workers = sa.Table(
    "mutualis_workers",
    _OUR_TABLES,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("seen_at", sa.Double, nullable=False),
)


def _prepare_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = "IMMEDIATE"  # As DBOS sets it on the engines that it makes.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")  # An accepted job survives a power cut.


def _create_engine(url: str) -> sa.Engine:
    options: dict[str, Any] = {
        "pool_size": _CONNECTIONS,
        "pool_timeout": _PATIENCE_SECONDS,
        "hide_parameters": True,
    }
    if url.startswith("sqlite"):
        engine = sa.create_engine(url, connect_args={"timeout": 10}, **options)
        sa.event.listen(engine, "connect", _prepare_sqlite)
        return engine
    # Without these, a server that vanishes holds every caller until TCP gives up.
    timeouts = {
        "connect_timeout": _PATIENCE_SECONDS,
        "tcp_user_timeout": 10_000,
        "keepalives_idle": 5,
    }
    return sa.create_engine(url, connect_args=timeouts, pool_pre_ping=True, **options)


class Database:
    """Nothing connects until it is used, so a process can start while the database is down."""

    def __init__(self, url: str) -> None:
        self.url, self.engine = url, _create_engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        self.client = DBOSClient(
            system_database_engine=self.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )
        # DBOS's own table, for what its client does not offer: counts, and a strict order.
        self.workflows = sa.table(
            "workflow_status",
            *map(sa.column, ("workflow_uuid", "name", "status", "created_at")),
            schema=None if self.is_sqlite else "dbos",
        )
        self._migrated, self._migrating = False, threading.Lock()

    def migrate(self) -> None:
        """Create or upgrade the store, once. Other processes may be doing the same."""
        if self._migrated:
            return
        if not self._migrating.acquire(timeout=_PATIENCE_SECONDS):
            raise TimeoutError("the job store is still being prepared")
        try:
            if not self._migrated:
                self._migrate()
                self._migrated = True
        finally:
            self._migrating.release()

    def _migrate(self) -> None:
        if self.is_sqlite:
            Path(self.engine.url.database or "").parent.mkdir(
                mode=0o700, parents=True, exist_ok=True
            )
            with self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")  # Readers never wait.
        DBOS.migrate(self.url)
        with self.exclusively() as connection:
            _OUR_TABLES.create_all(connection)

    @contextmanager
    def exclusively(self) -> Iterator[sa.Connection]:
        """A transaction that runs apart from every other such transaction, in any process."""
        with self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SUBMISSION_LOCK)))
            yield connection

    def clock(self) -> sa.ColumnElement[Any]:
        """Seconds since 1970 by the database, so that machines need not agree on the time."""
        if self.is_sqlite:
            return (sa.func.julianday("now") - 2440587.5) * 86400.0
        return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)

    def close(self) -> None:
        self.client.destroy()
        self.engine.dispose()
