"""Keeping the worker processes of `mutualis serve` alive."""

import logging
import subprocess
import threading
import time
import uuid

from app.runtime.kernel_cache import own_command
from app.runtime.logs import log

_CHECK_SECONDS = 0.25
_STOP_SECONDS = 5.0


def _spawn(worker_id: str) -> subprocess.Popen[bytes]:
    # The pipe closes if we are killed, and the worker then stops.
    command = own_command("worker", "--supervised-as", worker_id)
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)


class Supervisor:
    def __init__(self, workers: int) -> None:
        # A worker that restarts under its old ID takes up its own job again at once.
        self._ids = [str(uuid.uuid4()) for _ in range(workers)]
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._stopping, self._changing = threading.Event(), threading.Lock()

    def run(self) -> None:
        """Start the workers, and restart any that ends, until `stop` is called."""
        while not self._stopping.is_set():
            with self._changing:
                for worker_id in () if self._stopping.is_set() else self._ids:
                    self._revive(worker_id)
            self._stopping.wait(_CHECK_SECONDS)

    def _revive(self, worker_id: str) -> None:
        if process := self._processes.get(worker_id):
            if process.poll() is None:
                return
            process.communicate()
            log(
                logging.WARNING,
                "restarting a worker",
                worker=worker_id,
                exit_code=process.returncode,
            )
        self._processes[worker_id] = _spawn(worker_id)

    def stop(self) -> None:
        self._stopping.set()
        with self._changing:
            for process in self._processes.values():
                process.terminate()
            deadline = time.monotonic() + _STOP_SECONDS
            for process in self._processes.values():
                try:
                    process.communicate(timeout=max(deadline - time.monotonic(), 0.0))
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.communicate()
            self._processes.clear()
