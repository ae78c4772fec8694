"""A worker process: it runs one job at a time, until it is told to stop."""

import contextlib
import logging
import os
import signal
import sys
import threading
import time
import uuid
from typing import NoReturn

from dbos import DBOS, DBOSPortableJSONSerializer

from app.jobs import stored_format as stored
from app.jobs.database import Database
from app.jobs.execution import Runner
from app.jobs.housekeeping import Housekeeper
from app.jobs.waking import Waker
from app.kernels.cache import load_kernels, stop_compiling
from app.kernels.warm_up import tune_interpreter
from app.runtime.folders import remove_scratch
from app.runtime.logs import configure_logs, log
from app.runtime.settings import Settings

_POLL_SECONDS = 0.5
_SIGN_OFF_SECONDS = 2.0
_NICENESS = 5  # A long simulation must not starve the API on the same machine.


def _launch(database: Database, worker_id: str) -> None:
    DBOS(
        config={
            "name": stored.APPLICATION,
            "system_database_url": database.url,
            "system_database_engine": database.engine,
            "application_version": stored.APPLICATION_VERSION,
            "executor_id": worker_id,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "use_listen_notify": False,  # No job waits for a message, and a pooler passes none.
            "log_level": "ERROR",
        }
    )
    DBOS.launch()


def _work(
    settings: Settings,
    database: Database,
    housekeeper: Housekeeper,
    worker_id: str,
    stop: threading.Event,
) -> None:
    load_kernels()
    waker = Waker(database)
    runner = Runner(settings, waker.job_finished)
    while True:
        try:
            database.migrate()
            housekeeper.beat()
            database.client.register_queue(
                stored.QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS
            )
            break
        except Exception as error:
            log(logging.WARNING, "waiting for the job store", **database.cause_of(error))
            if stop.wait(1.0):
                return
    _launch(database, worker_id)
    tune_interpreter()
    threading.Thread(target=waker.run, daemon=True).start()
    log(logging.INFO, "worker ready", worker=worker_id, pid=os.getpid())
    while not stop.is_set():
        if runner.is_stuck():
            raise TimeoutError
        housekeeper.tick(runner.is_busy())
        stop.wait(housekeeper.interval)


def run_worker(settings: Settings, supervised_as: str | None = None) -> NoReturn:
    """Run jobs until told to stop.

    A supervised worker keeps its ID over restarts, and stops when its standard input closes.
    """
    configure_logs(settings)
    worker_id = supervised_as or str(uuid.uuid4())
    stop = threading.Event()
    failed = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    database = Database(settings.database_url.get_secret_value(), patient=True)
    housekeeper = Housekeeper(database, worker_id, settings)

    def work() -> None:
        try:
            _work(settings, database, housekeeper, worker_id, stop)
        except Exception as error:
            log(logging.ERROR, "worker failed", error, worker=worker_id)
            failed.set()
        stop.set()

    def stop_with_supervisor() -> None:
        sys.stdin.buffer.read()
        stop.set()

    def sign_off() -> None:
        working.join(housekeeper.interval)  # Or its last heartbeat could undo the signing off.
        with contextlib.suppress(Exception):
            housekeeper.sign_off()

    # Everything else is in daemon threads, so that no compilation or dead connection delays a stop.
    (working := threading.Thread(target=work, daemon=True)).start()
    if supervised_as:
        threading.Thread(target=stop_with_supervisor, daemon=True).start()
    while not stop.is_set():  # Not `stop.wait`: the signal handler may need its lock.
        time.sleep(0.05)
    (signing_off := threading.Thread(target=sign_off, daemon=True)).start()
    signing_off.join(_SIGN_OFF_SECONDS)
    log(logging.INFO, "worker stopped", worker=worker_id)
    stop_compiling()
    remove_scratch()
    # `DBOS.destroy` would leave a running step computing. The job is safe in the store.
    os._exit(int(failed.is_set()))
