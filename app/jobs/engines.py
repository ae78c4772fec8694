"""Connections to SQLite and PostgreSQL, set up so that nothing waits for ever."""

import os
import sqlite3
import time
from typing import Any

import psycopg
import sqlalchemy as sa

PATIENCE_SECONDS = 3

_CONNECTIONS = 8
_LOCK_SECONDS = 8
_IDLE_SECONDS = 15
# Without these, a server that vanishes holds every caller until TCP gives up.
_NETWORK_TIMEOUTS = {
    "connect_timeout": os.environ.get("PGCONNECT_TIMEOUT") or str(PATIENCE_SECONDS),
    "tcp_user_timeout": "10000",
    "keepalives_idle": "5",
}


@sa.event.listens_for(sa.Pool, "connect")
def _never_prepare(connection: Any, _record: Any) -> None:
    """Turn off prepared statements in every pool: a pooler may change the server."""
    if isinstance(connection, psycopg.Connection):
        connection.prepare_threshold = None


def _strftime(pattern: str, moment: str) -> float:
    if (pattern, moment) != ("%s", "now"):
        raise NotImplementedError
    return time.time()


def _prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    connection.isolation_level = "IMMEDIATE"  # As DBOS sets it on the engines that it makes.
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")  # An accepted job survives a power cut.
    if sqlite3.sqlite_version_info < (3, 42):  # There DBOS reads the time so, in whole seconds.
        connection.create_function("strftime", 2, _strftime)


def _give_up_on_a_lock(context: sa.engine.ExceptionContext) -> None:
    """Raise SQLite's lock error as a timeout, which DBOS does not retry for ever."""
    if "database is locked" in str(context.original_exception):
        raise TimeoutError("another process has held the file's write lock for too long")


def create_engine(url: str, *, patient: bool) -> sa.Engine:
    """A pool of connections. A `patient` one never gives up on a lock, as suits a worker."""
    options: dict[str, Any] = {
        "pool_size": _CONNECTIONS,
        "pool_timeout": PATIENCE_SECONDS,
        "hide_parameters": True,
    }
    if url.startswith("sqlite"):
        engine = sa.create_engine(url, connect_args={"timeout": _LOCK_SECONDS}, **options)
        sa.event.listen(engine, "connect", _prepare_sqlite)
        if not patient:
            sa.event.listen(engine, "handle_error", _give_up_on_a_lock)
        return engine
    given = sa.make_url(url)
    timeouts = {name: value for name, value in _NETWORK_TIMEOUTS.items() if name not in given.query}
    engine = sa.create_engine(given.update_query_dict(timeouts), pool_pre_ping=True, **options)
    # The server ends a frozen process's transaction. LOCAL, because a pooler shares sessions.
    limits = f"SET LOCAL idle_in_transaction_session_timeout = '{_IDLE_SECONDS}s'"
    limits += "" if patient else f"; SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'"
    sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql(limits))
    return engine


def reason_for(error: BaseException, url: sa.URL) -> str | None:
    """The database's own words, where they are about the connection and cannot quote a request."""
    error = getattr(error, "orig", None) or error
    if isinstance(error, psycopg.Error):
        # Of states, those about connections, logins, catalogues, privileges and resources.
        safe = ("08", "25", "28", "3D", "3F", "42501", "42P01", "53", "55", "57", "58")
        if error.sqlstate and not error.sqlstate.startswith(safe):
            return None
        words = error.diag.message_primary or str(error)
    elif isinstance(error, sqlite3.Error | OSError | sa.exc.TimeoutError | sa.exc.ArgumentError):
        words = str(error)
    else:
        return None
    for secret in (url.password, url.query.get("password"), url.query.get("sslpassword")):
        words = words.replace(str(secret), "***") if secret else words
    return " ".join(words.split())[:1_000]
