"""Keeping the worker processes of `mutualis serve` alive."""

import logging
import os
import subprocess
import threading
import time
import uuid

from app.kernels.cache import own_command
from app.runtime.logs import log

_CHECK_SECONDS = 0.25
_STOP_SECONDS = 3.0


def _spawn(worker_id: str) -> subprocess.Popen[bytes]:
    # The pipe closes if we are killed, and the worker then stops.
    command = own_command("app", "worker", "--supervised-as", worker_id)
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)


def _is_frozen(process: subprocess.Popen[bytes]) -> bool:
    if not hasattr(os, "waitid"):
        return False
    try:
        return os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT) is not None
    except ChildProcessError:  # It has just ended.
        return False


class Supervisor:
    def __init__(self, workers: int, timeout: float) -> None:
        self._timeout = timeout
        self._frozen_for = dict[str, float]()
        # A worker that restarts under its old ID takes up its own job again at once.
        self._ids = [str(uuid.uuid4()) for _ in range(workers)]
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._stopping = False
        self._changing = threading.Lock()

    def run(self) -> None:
        """Start the workers, and restart any that ends or freezes, until `stop` is called."""
        while not self._stopping:
            with self._changing:
                for worker_id in () if self._stopping else self._ids:
                    self._revive(worker_id)
            time.sleep(_CHECK_SECONDS)

    def _revive(self, worker_id: str) -> None:
        if process := self._processes.get(worker_id):
            if process.poll() is None:
                frozen_for = self._frozen_for.get(worker_id, 0.0) + _CHECK_SECONDS
                self._frozen_for[worker_id] = frozen_for if _is_frozen(process) else 0.0
                if self._frozen_for[worker_id] <= self._timeout:
                    return
                process.kill()
            process.communicate()
            log(
                logging.WARNING,
                "restarting a worker",
                worker=worker_id,
                exit_code=process.returncode,
            )
        self._processes[worker_id] = _spawn(worker_id)

    def begin_stopping(self) -> None:
        """Tell the workers to stop. It takes no lock, so that a signal handler can call it."""
        self._stopping = True
        for process in list(self._processes.values()):
            process.terminate()

    def stop(self) -> None:
        self._stopping = True
        with self._changing:
            self.begin_stopping()
            deadline = time.monotonic() + _STOP_SECONDS
            for process in self._processes.values():
                try:
                    process.communicate(timeout=max(deadline - time.monotonic(), 0.0))
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.communicate()
            self._processes.clear()
