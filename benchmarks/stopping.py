"""How soon each engine stops once its work is not wanted, at seeded random moments."""

import random
import signal
import statistics
import time
import uuid
from collections.abc import Iterator
from typing import Any

from benchmarks import long_work
from benchmarks.long_work import Work
from benchmarks.measuring import logged_at, report, report_target
from benchmarks.service import deployed
from tests.support.processes import Server, eventually, is_running
from tests.support.reference import example
from tests.support.requests import long_requests, send_without_waiting

_TRIES = 3
_LATEST_MOMENT = 3.0
_TIME_LIMIT = 1.0
_AS_JOB = {"Prefer": "respond-async"}


def _event(server: Server, name: str, **fields: str) -> dict[str, Any]:
    def found() -> list[dict[str, Any]]:
        return [one for one in server.events(name) if fields.items() <= one.items()]

    return eventually(found)[0]


def hang_up(server: Server, work: Work, after: float) -> float:
    """The seconds from a client's leaving to its request's log line, which awaits its thread."""
    connection = send_without_waiting(server.port, *work, X_Request_ID=(name := uuid.uuid4().hex))
    time.sleep(after)
    connection.close()
    left, logged = time.time(), _event(server, "request", request_id=name)
    assert logged["status"] == 499, logged
    return logged_at(logged) - left


def _cancel(server: Server, work: Work, after: float) -> float:
    job_id = server.submit(*work, headers=_AS_JOB)
    _event(server, "job started", job_id=job_id)
    time.sleep(after)
    asked = time.time()
    assert server.client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    return logged_at(_event(server, "job stopped", job_id=job_id)) - asked


def _overruns(server: Server) -> Iterator[tuple[float, str]]:
    for name, (route, body) in long_work.requests().items():
        reply = server.client.post(route, json=body)
        assert reply.status_code == 504, name
        logged = _event(server, "request", request_id=reply.headers["x-request-id"])
        yield logged["milliseconds"] / 1000 - _TIME_LIMIT, name
    for name, work in long_work.jobs().items():
        job_id = server.submit(*work, headers=_AS_JOB)
        yield _event(server, "job failed", job_id=job_id)["seconds"] - _TIME_LIMIT, name


def _terminate(work: Work, job: Work, processes: int, after: float) -> tuple[float, float]:
    """With a job running too: the seconds until both have stopped, and until all have exited."""
    with deployed() as deployment:
        server = deployment.server(api_processes=processes).wait_for_workers()
        eventually(lambda: len(server.events("kernels warm")) == processes)
        _event(server, "job started", job_id=server.submit(*job, headers=_AS_JOB))
        connection, family = send_without_waiting(server.port, *work), server.family()
        time.sleep(after)
        signalled = time.time()
        server.process.send_signal(signal.SIGTERM)
        assert connection.getresponse().status == 503
        stopped = max(time.time(), logged_at(_event(server, "worker stopped")))
        eventually(lambda: not any(map(is_running, family)))
        return stopped - signalled, time.time() - signalled


def _report_worst(label: str, delays: list[tuple[float, str]]) -> None:
    worst, name = max(delays)
    median = statistics.median(delay for delay, _ in delays)
    detail = f"{name}; median {median:.2f} of {len(delays)}"
    report_target(f"{label}: worst seconds to stop", worst, most=1, detail=detail)


def stopping() -> None:
    moments = random.Random(0)
    requests = list(long_work.requests().items())
    jobs = list(long_work.jobs().items())

    def moment() -> float:
        return moments.uniform(0.1, _LATEST_MOMENT)

    with deployed() as deployment:
        server = deployment.server().wait_for_workers()
        left = [(hang_up(server, work, moment()), name) for name, work in requests * _TRIES]
        _report_worst("client left", left)
        cancelled = [(_cancel(server, work, moment()), name) for name, work in jobs * _TRIES]
        _report_worst("job cancelled", cancelled)
    with deployed() as deployment:
        limits = dict.fromkeys(
            ["request_time_limit_seconds", "job_time_limit_seconds"], _TIME_LIMIT
        )
        _report_worst("time limit", list(_overruns(deployment.server(**limits).wait_for_workers())))
    # The jobs are taken from the end, where the kinds are that no request has.
    ends = {
        f"{name}, beside a job: {job_name}": _terminate(work, job, 1 + at % 2, moment())
        for at, ((name, work), (job_name, job)) in enumerate(
            zip(requests, jobs[::-1], strict=False)
        )
    }
    _report_worst("SIGTERM", [(stopped, name) for name, (stopped, _) in ends.items()])
    last_exit = max(exited for _, exited in ends.values())
    report("SIGTERM: worst seconds until every process has exited", f"{last_exit:.2f}")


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
