"""How soon each engine stops once its work is not wanted, at seeded random moments."""

import random
import signal
import statistics
import time
import uuid
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from benchmarks.measuring import logged_at, report, report_target
from benchmarks.service import deployed
from tests.support.processes import Server, eventually, is_running
from tests.support.reference import example
from tests.support.requests import edited, long_job, long_requests, send_without_waiting

_Work = tuple[str, dict[str, Any]]

_TRIES, _LATEST_MOMENT, _TIME_LIMIT = 4, 3.0, 1.0
_AS_JOB = {"Prefer": "respond-async"}


def _long_jobs() -> list[_Work]:
    today = date.fromisoformat(example("jpmorgan_goldman_quotes")["valuation_date"])
    quotes = [
        {
            "contract": "cds",
            "bank": bank,
            "maturity": str(today + timedelta(100 * at)),
            "par_spread_bp": 30 + at,
        }
        for bank in ("JPMorgan Chase", "Goldman Sachs")
        for at in range(1, 101)
    ]
    fit = edited("jpmorgan_goldman_quotes", {"/quotes": quotes, "/compare_netted": True})
    on_request = [work for work in long_requests().values() if work[0] != "/v1/prices"]
    return [*on_request, ("/v1/simulations", long_job()), ("/v1/calibrations", fit)]


def _event(server: Server, name: str, **fields: str) -> dict[str, Any]:
    def found() -> list[dict[str, Any]]:
        return [one for one in server.events(name) if fields.items() <= one.items()]

    return eventually(found)[0]


def hang_up(server: Server, work: _Work, after: float) -> float:
    """The seconds from a client's leaving to its request's log line, which awaits its thread."""
    connection = send_without_waiting(server.port, *work, X_Request_ID=(name := uuid.uuid4().hex))
    time.sleep(after)
    connection.close()
    left, logged = time.time(), _event(server, "request", request_id=name)
    assert logged["status"] == 499, logged
    return logged_at(logged) - left


def _cancel(server: Server, work: _Work, after: float) -> float:
    job_id = server.submit(*work, headers=_AS_JOB)
    _event(server, "job started", job_id=job_id)
    time.sleep(after)
    asked = time.time()
    assert server.client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    return logged_at(_event(server, "job stopped", job_id=job_id)) - asked


def _overruns(server: Server) -> Iterator[float]:
    for route, body in long_requests().values():
        reply = server.client.post(route, json=body)
        assert reply.status_code == 504
        logged = _event(server, "request", request_id=reply.headers["x-request-id"])
        yield logged["milliseconds"] / 1000 - _TIME_LIMIT
    for work in _long_jobs():
        job_id = server.submit(*work, headers=_AS_JOB)
        yield _event(server, "job failed", job_id=job_id)["seconds"] - _TIME_LIMIT


def _terminate(work: _Work, processes: int, after: float) -> tuple[float, float]:
    """With a job running too: the seconds until both have stopped, and until all have exited."""
    with deployed() as deployment:
        server = deployment.server(api_processes=processes).wait_for_workers()
        eventually(lambda: len(server.events("kernels warm")) == processes)
        server.under_way(server.submit("/v1/simulations", long_job()))
        connection, family = send_without_waiting(server.port, *work), server.family()
        time.sleep(after)
        signalled = time.time()
        server.process.send_signal(signal.SIGTERM)
        assert connection.getresponse().status == 503
        stopped = max(time.time(), logged_at(_event(server, "worker stopped")))
        eventually(lambda: not any(map(is_running, family)))
        return stopped - signalled, time.time() - signalled


def _report_worst(label: str, delays: list[float]) -> None:
    detail = f"median {statistics.median(delays):.2f} of {len(delays)}"
    report_target(f"{label}: worst seconds to stop", max(delays), most=1, detail=detail)


def stopping() -> None:
    moments, requests = random.Random(0), list(long_requests().values())

    def moment() -> float:
        return moments.uniform(0.1, _LATEST_MOMENT)

    with deployed() as deployment:
        server = deployment.server().wait_for_workers()
        _report_worst("client left", [hang_up(server, one, moment()) for one in requests * _TRIES])
        _report_worst("job cancelled", [_cancel(server, one, moment()) for one in _long_jobs() * 2])
    with deployed() as deployment:
        limits = dict.fromkeys(
            ["request_time_limit_seconds", "job_time_limit_seconds"], _TIME_LIMIT
        )
        _report_worst("time limit", list(_overruns(deployment.server(**limits).wait_for_workers())))
    ends = [_terminate(one, 1 + at % 2, moment()) for at, one in enumerate(requests)]
    _report_worst("SIGTERM", [stopped for stopped, _ in ends])
    report(
        "SIGTERM: worst seconds until every process has exited", f"{max(at for _, at in ends):.2f}"
    )


def starvation() -> None:
    """Books and batches from the same caller that has filled the service with long work."""
    with deployed() as deployment:
        server = deployment.server(workers=0)
        long = [send_without_waiting(server.port, *one) for one in [*long_requests().values()] * 2]
        times, until = [], time.monotonic() + 30
        while time.monotonic() < until:
            for route, name in (("/v1/valuations", "book"), ("/v1/prices/batch", "batch")):
                started = time.perf_counter()
                server.client.post(route, json=example(name)).raise_for_status()
                times.append(time.perf_counter() - started)
            time.sleep(0.2)
    figures = f"{statistics.median(times):.2f} and {max(times):.2f}"
    report(f"seconds beside {len(long)} long requests: median and worst", figures)
