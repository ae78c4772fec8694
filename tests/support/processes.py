"""Real `mutualis` processes on loopback, for the tests and the benchmarks."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import httpx
import psutil

PATIENCE = 180  # A cold start compiles the kernels.


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=PATIENCE, pause=0.03):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return result


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """A command with its own settings, logging to a file."""

    def __init__(self, arguments, log, settings, environment=None, python=sys.executable):
        inherited = {name: value for name, value in os.environ.items() if "MUTUALIS_" not in name}
        ours = {f"MUTUALIS_{name.upper()}": str(value) for name, value in settings.items()}
        self.log = log
        with log.open("ab") as stream:
            self.popen = subprocess.Popen(
                [python, *arguments],
                env=inherited | ours | (environment or {}),
                stdout=stream,
                stderr=stream,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )
        self.process = psutil.Process(self.popen.pid)

    def family(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def events(self, name):
        lines = self.log.read_text().split("\n")[:-1]
        entries = (json.loads(line) for line in lines if line.startswith("{"))
        return [entry for entry in entries if entry["event"] == name]

    def wait_for_workers(self, count=1):
        eventually(lambda: len(self.events("worker ready")) >= count)
        return self

    def kill(self):
        """`kill -9` for this process and those that it started."""
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.popen.wait()


class Server(Process):
    def __init__(
        self,
        log,
        settings,
        environment=None,
        arguments=("-m", "app", "serve"),
        python=sys.executable,
    ):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
        super().__init__([*arguments, "--port", str(self.port)], log, settings, environment, python)

    def answers(self, path):
        assert self.popen.poll() is None, self.log.read_text()
        with contextlib.suppress(httpx.TransportError):
            return self.client.get(path).status_code == 200
        return False

    def wait_until_ready(self, path="/readyz"):
        eventually(lambda: self.answers(path))
        return self

    def submit(self, route, body, **options):
        reply = self.client.post(route, json=body, **options)
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def job(self, job_id, wait=0):
        return self.client.get(f"/v1/jobs/{job_id}", params={"wait": wait}).json()

    def ended(self, job_id):
        return eventually(lambda: (job := self.job(job_id, wait=10)).get("finished_at") and job)

    def under_way(self, job_id):
        return eventually(lambda: (job := self.job(job_id)).get("progress") and job)

    def kill(self):
        super().kill()
        self.client.close()


class Deployment:
    """Servers and workers that share a job store. All are killed on leaving it."""

    def __init__(self, folder, database_url=None):
        self.folder, self.started = folder, []
        self.settings = {"database_url": database_url or f"sqlite:///{folder}/jobs.sqlite"}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.started:
            process.kill()

    def _log(self):
        return self.folder / f"process-{len(self.started)}.log"

    def server(self, *, ready="/readyz", environment=None, **settings):
        self.started.append(
            Server(self._log(), self.settings | {"workers": 1} | settings, environment)
        )
        return self.started[-1].wait_until_ready(ready) if ready else self.started[-1]

    def worker(self, **settings):
        self.started.append(Process(["-m", "app", "worker"], self._log(), self.settings | settings))
        return self.started[-1]
