"""`mutualis serve`: the API, and the workers that it supervises."""

import contextlib
import ipaddress
import logging
import os
import signal
import sys
import tempfile
import threading
from typing import Any

import uvicorn
from fastapi import FastAPI

from app.http.application import create_app
from app.http.metrics import SHARED_FOLDER
from app.http.protocol import UpgradeDecliningProtocol
from app.jobs.supervisor import Supervisor
from app.runtime.kernel_cache import load_kernels
from app.runtime.logs import configure_logs, log
from app.runtime.settings import Settings
from app.runtime.warm_up import tune_interpreter

UVICORN_OPTIONS: dict[str, Any] = {
    "http": UpgradeDecliningProtocol,
    "log_config": None,
    "access_log": False,
    "server_header": False,
    "proxy_headers": False,
    "ws": "none",
    "timeout_graceful_shutdown": 5,
    "timeout_worker_healthcheck": 30,  # A cold start keeps a process busy for that long.
}


def api_process() -> FastAPI:
    """What Uvicorn calls in each API process."""
    settings = Settings()
    configure_logs(settings.log_level)
    app = create_app(settings)
    tune_interpreter()
    return app


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def serve(settings: Settings, host: str, port: int) -> None:
    configure_logs(settings.log_level)
    if not settings.api_keys and not _is_loopback(host):
        log(logging.WARNING, "serving beyond loopback with no API key: set MUTUALIS_API_KEYS")
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    log(logging.INFO, "serving", docs=f"{url}/docs")
    supervisor = Supervisor(settings.workers)

    def supervise() -> None:
        load_kernels()  # First, so that the workers find them in the cache.
        supervisor.run()

    # Uvicorn raises the signal again once it has drained; this turns that into an orderly exit.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    with contextlib.ExitStack() as cleanup:
        if settings.api_processes > 1:
            os.environ[SHARED_FOLDER] = cleanup.enter_context(tempfile.TemporaryDirectory())
        cleanup.callback(supervisor.stop)
        threading.Thread(target=supervise, daemon=True).start()
        uvicorn.run(
            f"{__name__}:{api_process.__name__}",
            factory=True,
            host=host,
            port=port,
            workers=settings.api_processes,
            **UVICORN_OPTIONS,
        )
