"""A bounded load test on loopback: prices, batches and jobs together, with a worker killed.

Meanwhile a client keeps starting long work and hanging up.
"""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, takewhile
from typing import Any, NamedTuple

import httpx
import numpy as np
import orjson
import psutil

from benchmarks.measuring import report, sampling_memory
from benchmarks.service import default_server, distinct_requests
from benchmarks.stopping import hang_up
from tests.support.processes import Server, eventually
from tests.support.reference import example
from tests.support.requests import long_job, long_requests

_SECONDS, _MOST_REQUESTS = 20.0, 20_000


class _Stream(NamedTuple):
    route: str
    body: dict[str, Any] | None
    pause: float


class _Outcome(NamedTuple):
    times: list[float]
    statuses: Counter[int]
    jobs: list[str]


def _send(server: Server, stream: _Stream) -> _Outcome:
    outcome, deadline = _Outcome([], Counter(), []), time.monotonic() + _SECONDS
    method, content = ("POST", orjson.dumps(stream.body)) if stream.body else ("GET", None)
    with httpx.Client(base_url=server.url, timeout=60, trust_env=False) as client:
        while time.monotonic() < deadline and len(outcome.times) < _MOST_REQUESTS:
            started = time.perf_counter()
            reply = client.request(method, stream.route, content=content)
            outcome.times.append(time.perf_counter() - started)
            outcome.statuses[reply.status_code] += 1
            if reply.status_code == 202:
                outcome.jobs.append(reply.json()["id"])
            time.sleep(stream.pause)
    return outcome


def _kill_a_busy_worker(server: Server) -> None:
    workers = [psutil.Process(event["pid"]) for event in server.events("worker ready")]
    eventually(lambda: [one for one in workers if one.cpu_percent(0.05) > 20], 10)[0].kill()


def _keep_hanging_up(server: Server) -> list[float]:
    deadline = time.monotonic() + _SECONDS
    works = takewhile(lambda _: time.monotonic() < deadline, cycle(long_requests().values()))
    return [hang_up(server, work, after=1.0) for work in works]


def mixed_load() -> None:
    streams = {
        "single prices": _Stream("/v1/prices", example("unicredit_santander"), 0.002),
        "batches of 2,000": _Stream(
            "/v1/prices/batch", {"requests": distinct_requests(2_000)}, 0.5
        ),
        "calibration submissions": _Stream("/v1/calibrations", example("paper_calibration"), 0.2),
        "simulation submissions": _Stream("/v1/simulations", long_job(paths=3_000_000), 2.0),
        "/livez": _Stream("/livez", None, 0.05),
    }
    with default_server() as server, sampling_memory(server) as memory:
        threading.Timer(_SECONDS / 2, _kill_a_busy_worker, [server]).start()
        with ThreadPoolExecutor(len(streams) + 1) as pool:
            abandoned = pool.submit(_keep_hanging_up, server)
            outcomes = list(pool.map(_send, [server] * len(streams), streams.values()))
        ends = Counter(server.ended(job)["status"] for outcome in outcomes for job in outcome.jobs)
        reruns = len(server.events("job started")) - ends.total()
        restarts = len(server.events("restarting a worker"))
    for name, outcome in zip(streams, outcomes, strict=True):
        percentiles = ", ".join(
            f"{1000 * one:.1f}" for one in np.percentile(outcome.times, [50, 95, 99])
        )
        report(f"{name}: ms at 50%, 95%, 99%", f"{percentiles}  statuses {dict(outcome.statuses)}")
    delays = abandoned.result()
    stopped = f"{np.median(delays):.2f} and {max(delays):.2f}"
    report(f"{len(delays)} hang-ups: median and worst seconds to stop", stopped)
    report("peak MB, workers included", f"{max(memory):.0f}")
    report("workers killed; jobs run again", f"{restarts}; {reruns}")
    report("jobs accepted; lost or failed", f"{ends.total()}; {ends.total() - ends['succeeded']}")
