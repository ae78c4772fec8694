"""Work stops when nobody wants it, and long work starves nobody. `make bench` has the times."""

import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.http import dispatch
from app.operations.batches import use_case as batches
from app.problems import Refusal
from app.runtime.settings import Limits
from schemas.prices import BatchRequest
from tests.support.processes import PATIENCE, Deployment, eventually, is_running
from tests.support.reference import example
from tests.support.requests import long_requests, refusal, send_without_waiting

LONG = long_requests()


@pytest.fixture
def alone(tmp_path):
    with Deployment(tmp_path) as deployment:
        yield lambda **settings: deployment.server(**{"workers": 0} | settings)


def cpu_seconds(server):
    return sum(sum(process.cpu_times()[:2]) for process in server.family())


def under_way(server, name, **headers):
    before = cpu_seconds(server)
    connection = send_without_waiting(server.port, *LONG[name], **headers)
    eventually(lambda: cpu_seconds(server) > before + 1)
    return connection


def statuses(server, request_id):
    """A request is logged only once its thread has stopped."""
    return [one["status"] for one in server.events("request") if one["request_id"] == request_id]


@pytest.mark.parametrize("name", LONG)
def test_work_stops_when_its_client_leaves(server, name):
    request_id = name.replace(" ", "-")
    under_way(server, name, X_Request_ID=request_id).close()
    assert eventually(lambda: statuses(server, request_id)) == [499]


@pytest.mark.slow
def test_long_requests_starve_nobody_and_leave_the_queue_with_their_clients(alone):
    server = alone()
    names = ["grid"] * 6 + ["batch of grids", "surface on a grid"] * 4
    waiting = [
        send_without_waiting(server.port, *LONG[name], X_Request_ID="long") for name in names
    ]
    for route, name in (("/v1/valuations", "book"), ("/v1/prices/batch", "batch")):
        assert server.client.post(route, json=example(name)).status_code == 200
    assert statuses(server, "long") == []
    for connection in waiting:
        connection.close()
    eventually(lambda: statuses(server, "long") == [499] * len(names))


@pytest.mark.slow
def test_a_request_stops_at_its_time_limit(alone):
    server, (route, body) = alone(request_time_limit_seconds=0.5), LONG["batch of grids"]
    _, detail = refusal(server.client.post(route, json=body), 504)
    assert "MUTUALIS_REQUEST_TIME_LIMIT_SECONDS" in detail


@pytest.mark.slow
@pytest.mark.parametrize("processes", [1, 2])
def test_sigterm_stops_work_and_tells_its_client(alone, processes):
    server = alone(api_processes=processes)
    eventually(lambda: len(server.events("kernels warm")) == processes)
    job_id = server.submit("/v1/calibrations", example("goldman_morgan_2008"))
    with ThreadPoolExecutor(1) as pool:
        held = pool.submit(server.job, job_id, wait=30)
        connection, family = under_way(server, "batch of grids"), server.family()
        server.process.send_signal(signal.SIGTERM)
        reply = connection.getresponse()
        assert (reply.status, reply.headers["retry-after"]) == (503, "1")
        assert "stopping" in json.load(reply)["detail"]
        assert held.result()["status"] == "queued"
    assert server.popen.wait(PATIENCE) == 0
    eventually(lambda: not any(map(is_running, family)))
    assert '"error"' not in server.log.read_text()


@pytest.mark.slow
def test_api_processes_do_not_outlive_a_killed_parent(alone):
    server = alone(api_processes=2, workers=1).wait_for_workers()
    family = server.family()
    server.process.kill()
    try:
        eventually(lambda: not any(map(is_running, family)))
    finally:
        for orphan in filter(is_running, family):
            orphan.kill()


def test_a_stop_is_not_taken_for_the_refusal_of_one_request_in_a_batch():
    stops = [Refusal(504, "too late")]

    def stop_once(share):
        if share and stops:
            raise stops.pop()

    batch = BatchRequest(requests=[example("paper_finite_difference")] * 2)
    with pytest.raises(Refusal, match="too late"):
        batches.price_batch(batch, Limits(), stop_once)


def test_work_that_is_restarted_to_make_way_still_gets_its_answer(client_with, monkeypatch):
    client, starts, price_chunk = client_with(), [], batches._price_chunk
    expected = client.post("/v1/prices/batch", json=example("batch")).json()

    restarted = threading.Event()

    def slowly(*arguments):
        """Work goes on until some of it has been stopped."""
        starts.append(1)
        try:
            while not restarted.wait(0.01):
                arguments[-1](0.0)
        finally:
            restarted.set()
        return price_chunk(*arguments)

    monkeypatch.setattr(batches, "_price_chunk", slowly)
    monkeypatch.setattr(dispatch, "_LONG_SECONDS", 0.05)
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(
            lambda _: client.post("/v1/prices/batch", json=example("batch")), range(8)
        )
        assert [reply.json() for reply in replies] == [expected] * 8
    assert len(starts) > 8
