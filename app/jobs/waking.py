"""Telling DBOS to look at its queue at once. Its own polling is the fallback, and can be slow."""

import logging
import time
from collections.abc import Iterator
from typing import Any

from dbos import DBOS

from app.jobs.database import WAKE_CHANNEL, Database
from app.jobs.stored_format import QUEUE
from app.runtime.logs import log

_TICK_SECONDS = 0.005
_POOLED_SECONDS = 0.1
_EAGER_SECONDS = 0.05  # DBOS frees the worker's slot a moment after the job's own code returns.


def _sqlite_changes(connection: Any) -> Iterator[bool]:
    """Whether the database has changed, at each tick. The check reads only shared memory."""
    seen = None
    while True:
        (version,) = connection.execute("PRAGMA data_version").fetchone()
        yield version != seen
        seen = version
        time.sleep(_TICK_SECONDS)


def _postgres_notices(connection: Any) -> Iterator[bool]:
    connection.autocommit = True
    # A pooler makes up a process ID for its client, and passes no notices on.
    (server_pid,) = connection.execute("SELECT pg_backend_pid()").fetchone()
    while server_pid != connection.info.backend_pid:
        yield True
        time.sleep(_POOLED_SECONDS)
    connection.execute(f"LISTEN {WAKE_CHANNEL}")
    while True:
        yield bool(list(connection.notifies(timeout=_TICK_SECONDS, stop_after=1)))


class Waker:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._eager_until = 0.0

    def job_finished(self) -> None:
        self._eager_until = time.monotonic() + _EAGER_SECONDS

    def run(self) -> None:
        """Watch the database for ever, from a thread of its own."""
        while True:
            try:
                self._watch()
            except Exception as error:
                log(logging.DEBUG, "cannot watch the job store", **self._database.cause_of(error))
                time.sleep(1.0)

    def _watch(self) -> None:
        pooled = self._database.engine.raw_connection()
        connection = pooled.driver_connection
        pooled.detach()
        try:
            for changed in (_sqlite_changes if self._database.is_sqlite else _postgres_notices)(
                connection
            ):
                if changed or time.monotonic() < self._eager_until:
                    DBOS.wake_queue(QUEUE)
        finally:
            pooled.invalidate()
