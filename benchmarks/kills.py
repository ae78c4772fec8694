"""Jobs of every kind, while workers and APIs get `kill -9` at seeded random moments."""

import contextlib
import random
import tempfile
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import httpx

from benchmarks.long_work import Work, drawn_networks
from benchmarks.measuring import report, report_target
from benchmarks.service import distinct_requests
from tests.support.postgres import Cluster, find_binaries
from tests.support.processes import Deployment, Process, Server, eventually
from tests.support.reference import example
from tests.support.requests import long_job

_KILLS, _CLIENTS = 200, 3
_WHILE_STARTING = 0.1  # The share of kills that do not wait for their process to be ready.


class _Fleet:
    """Two APIs and two workers. Each that is killed is replaced."""

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self.members = [self._start(place) for place in range(4)]

    def _start(self, place: int) -> Process:
        if place < 2:
            return self._deployment.server(ready=None, workers=0)
        return self._deployment.worker(worker_timeout_seconds=3)

    def kill_one(self, chance: random.Random) -> str:
        member = self.members[place := chance.randrange(4)]
        is_api = isinstance(member, Server)
        if chance.random() > _WHILE_STARTING:
            eventually(
                lambda: member.events("kernels warm" if is_api else "worker ready"), pause=0.2
            )
        time.sleep(chance.uniform(0.0, 2.0))
        assert member.popen.poll() is None, member.log.read_text()
        member.kill()
        self.members[place] = self._start(place)
        return "APIs" if is_api else "workers"

    def ask(self, client: httpx.Client, method: str, path: str, **options: Any) -> httpx.Response:
        """As a careful client does: again, at either API, until one of them answers."""

        def attempt() -> httpx.Response | None:
            for api in random.sample(self.members[:2], 2):
                with contextlib.suppress(httpx.TransportError):
                    reply = client.request(method, api.url + path, **options)
                    if reply.status_code != 503:
                        return reply
            return None

        return eventually(attempt, pause=0.2)


def _kinds_of_work() -> dict[str, Work]:
    few_paths = {"paths": 10_000}
    return {
        "simulation": ("/v1/simulations", long_job(paths=1_000_000)),
        "report": ("/v1/simulations", example("system_report")),
        "exact fit": ("/v1/calibrations", example("jpmorgan_goldman_quotes")),
        "simulated fit": ("/v1/calibrations", example("five_us_banks_quotes") | few_paths),
        "batch": ("/v1/prices/batch", {"requests": distinct_requests(300)}),
        "book on two banks": ("/v1/valuations", example("jpmorgan_goldman_book")),
        "book with a fit and collateral": (
            "/v1/valuations",
            example("desk_book") | {"paths": 2_000},
        ),
        "surface": ("/v1/surfaces", example("surface")),
        "clearing": ("/v1/clearing", example("clearing")),
        "drawn networks": ("/v1/clearing", drawn_networks(banks=30, networks=50)),
    }


def _run_jobs(fleet: _Fleet, seed: int, done: threading.Event) -> list[tuple[str, dict[str, Any]]]:
    kinds = _kinds_of_work()
    chance, ended = random.Random(seed), []
    with httpx.Client(timeout=60, trust_env=False) as client:
        while not done.is_set():
            kind = chance.choice(list(kinds))
            route, body = kinds[kind]
            headers = {"Prefer": "respond-async", "Idempotency-Key": uuid.uuid4().hex}
            job = fleet.ask(client, "POST", route, json=body, headers=headers).json()
            path, deadline = f"/v1/jobs/{job['id']}?wait=5", time.monotonic() + 300
            while job["status"] in ("queued", "running") and time.monotonic() < deadline:
                job = fleet.ask(client, "GET", path).json()
            ended.append((kind, {"status": job["status"], "result": hash(str(job.get("result")))}))
    return ended


def _under_fire(name: str, database_url: str | None, kills: int) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(Path(folder), database_url) as deployment,
    ):
        fleet, chance, done = _Fleet(deployment), random.Random(name), threading.Event()
        with ThreadPoolExecutor(_CLIENTS) as pool:
            clients = [pool.submit(_run_jobs, fleet, seed, done) for seed in range(_CLIENTS)]
            try:
                killed = Counter(fleet.kill_one(chance) for _ in range(kills))
            finally:
                done.set()
            jobs = [job for client in clients for job in client.result()]
        runs = Counter(
            one["job_id"] for process in deployment.started for one in process.events("job started")
        )
    succeeded = [(kind, job["result"]) for kind, job in jobs if job["status"] == "succeeded"]
    report(f"{name}: killed", ", ".join(f"{count} {what}" for what, count in killed.items()))
    report(f"{name}: jobs accepted; runs cut short", f"{len(jobs)}; {runs.total() - len(runs)}")
    report(f"{name}: kinds of work among them", f"{len(dict(succeeded))}")
    report_target(f"{name}: jobs lost or failed", len(jobs) - len(succeeded), most=0)
    report_target(f"{name}: jobs stored twice", len(runs) - len(jobs), most=0)
    report_target(
        f"{name}: results that differ", len(set(succeeded)) - len(dict(succeeded)), most=0
    )


def random_kills() -> None:
    binaries = find_binaries()
    _under_fire("SQLite", None, _KILLS // 2 if binaries else _KILLS)
    if binaries:
        cluster = Cluster(binaries)
        try:
            _under_fire("PostgreSQL", cluster.new_database(), _KILLS // 2)
        finally:
            cluster.remove()
