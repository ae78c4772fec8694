"""`mutualis serve`: the API, and the workers that it supervises."""

import contextlib
import ipaddress
import logging
import math
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.http.application import create_app
from app.http.metrics import SHARED_FOLDER
from app.http.protocol import UpgradeDecliningProtocol
from app.jobs.supervisor import Supervisor
from app.kernels.cache import load_kernels
from app.kernels.warm_up import tune_interpreter
from app.runtime.address import url_of
from app.runtime.folders import scratch_folder
from app.runtime.logs import configure_logs, log
from app.runtime.settings import Settings
from app.server.signals import STOP_SIGNALS, also_on_stop, overhearing_stop, stop_with_parent

UVICORN_OPTIONS: dict[str, Any] = {
    "http": UpgradeDecliningProtocol,
    "log_config": None,
    "access_log": False,
    "server_header": False,
    "proxy_headers": False,
    "ws": "none",
    "timeout_worker_healthcheck": 30,  # A cold start keeps a process busy for that long.
}
_SENDING_SECONDS = 4  # After the work has stopped, for slow clients to take their replies.
_ON_STOP: list[Callable[[], None]] = []


def _begin_stopping() -> None:
    for listener in _ON_STOP:
        listener()


def _stop_api_processes() -> None:
    for child in multiprocessing.active_children():
        child.terminate()


def api_process() -> FastAPI:
    """What Uvicorn calls in each API process."""
    settings = Settings()
    configure_logs(settings)
    app = create_app(settings)
    tune_interpreter()
    _ON_STOP.append(app.state.service.dispatcher.begin_stopping)
    also_on_stop(_begin_stopping)
    stop_with_parent()
    return app


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _share_metrics() -> None:
    if folder := scratch_folder("metrics"):
        os.environ[SHARED_FOLDER] = str(folder)
    else:
        log(
            logging.WARNING,
            "no folder is writable, so each process counts its own requests: set TMPDIR",
        )


def serve(settings: Settings, host: str, port: int) -> None:
    if not settings.api_keys and not _is_loopback(host):
        log(logging.WARNING, "serving beyond loopback with no API key: set MUTUALIS_API_KEYS")
    url = f"{url_of(host, port)}{settings.root_path}"
    log(logging.INFO, "serving", docs=f"{url}/docs", explore=f"{url}/explore")
    supervisor = Supervisor(settings.workers, settings.worker_timeout_seconds)
    _ON_STOP.append(supervisor.begin_stopping)

    def supervise() -> None:
        load_kernels()  # First, so that the workers find them in the cache.
        supervisor.run()

    # Uvicorn raises the signal again once it has drained; this turns that into an orderly exit.
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: sys.exit(0))
    with contextlib.ExitStack() as cleanup:
        if settings.api_processes > 1:
            _share_metrics()
            _ON_STOP.append(_stop_api_processes)
            cleanup.enter_context(overhearing_stop(_begin_stopping))
        cleanup.callback(supervisor.stop)
        threading.Thread(target=supervise, daemon=True).start()
        uvicorn.run(
            f"{__name__}:{api_process.__name__}",
            factory=True,
            host=host,
            port=port,
            workers=settings.api_processes,
            timeout_keep_alive=settings.keep_alive_seconds,
            timeout_graceful_shutdown=math.ceil(settings.shutdown_grace_seconds) + _SENDING_SECONDS,
            **UVICORN_OPTIONS,
        )
