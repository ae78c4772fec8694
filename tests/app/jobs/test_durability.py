"""A job that got a 202 is never lost, whatever is killed."""

import contextlib
import signal
import sqlite3

import psutil
import pytest

from tests.support.processes import PATIENCE, Deployment, eventually, is_running
from tests.support.reference import example
from tests.support.requests import long_job, refusal

CALIBRATION = example("goldman_morgan_2008")
A_FEW_SECONDS = long_job(paths=5_000_000)  # On one thread, so however many cores there are.
QUICK_RECOVERY = {"worker_timeout_seconds": 2, "threads": 1}


def kill_busy_worker(server, attempt):
    eventually(lambda: len(server.events("job started")) >= attempt)
    psutil.Process(server.events("worker ready")[-1]["pid"]).kill()


def test_killing_the_api_and_then_everything(deployment):
    first = deployment.server(**QUICK_RECOVERY)
    running = first.submit("/v1/simulations", A_FEW_SECONDS)
    queued = first.submit("/v1/calibrations", CALIBRATION)
    first.under_way(running)
    family = first.family()
    first.process.kill()
    eventually(lambda: not any(map(is_running, family)))

    second = deployment.server(**QUICK_RECOVERY)
    eventually(lambda: any(event["job_id"] == running for event in second.events("job started")))
    second.kill()

    third = deployment.server(**QUICK_RECOVERY)
    assert third.ended(running)["result"]["paths"] == A_FEW_SECONDS["paths"]
    assert third.ended(queued)["result"]["fits"][0]["matched"]


def test_a_killed_worker_is_replaced_and_a_job_that_keeps_killing_it_fails(deployment):
    server = deployment.server(job_attempts=2, threads=1)
    survivor = server.submit("/v1/simulations", A_FEW_SECONDS)
    kill_busy_worker(server, attempt=1)
    assert server.ended(survivor)["status"] == "succeeded"

    killer = server.submit("/v1/simulations", long_job())
    kill_busy_worker(server, attempt=3)
    kill_busy_worker(server, attempt=4)
    job = server.ended(killer)
    assert job["status"] == "failed"
    assert "a worker died each time" in job["error"]["detail"]
    assert server.ended(server.submit("/v1/calibrations", CALIBRATION))["status"] == "succeeded"


def freeze(process, folder):
    """Not while it holds SQLite's write lock, which would stop every other process as well."""
    with contextlib.closing(sqlite3.connect(folder / "jobs.sqlite", timeout=PATIENCE)) as store:
        store.execute("BEGIN IMMEDIATE")
        process.suspend()
        eventually(lambda: process.status() == psutil.STATUS_STOPPED)


def test_a_worker_that_never_returns(deployment):
    server, frozen = deployment.server(workers=0), deployment.worker(**QUICK_RECOVERY)
    job_id = server.submit("/v1/simulations", A_FEW_SECONDS)
    eventually(lambda: frozen.events("job started"))
    # Like a lost machine: its connections stay open, and it says nothing.
    freeze(frozen.process, deployment.folder)
    rescuer = deployment.worker(**QUICK_RECOVERY)
    finished = server.ended(job_id)
    assert finished["status"] == "succeeded"
    assert len(rescuer.events("job succeeded")) == 1

    frozen.process.resume()
    eventually(lambda: frozen.events("job stopped"))
    assert server.job(job_id) == finished


@pytest.mark.slow
def test_a_frozen_worker_of_serve_is_replaced(tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(**QUICK_RECOVERY).wait_for_workers()
        freeze(frozen := psutil.Process(server.events("worker ready")[0]["pid"]), tmp_path)
        assert server.ended(server.submit("/v1/calibrations", CALIBRATION))["status"] == "succeeded"
        assert not is_running(frozen)


@pytest.mark.slow
def test_a_job_that_a_living_worker_has_dropped(tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(**QUICK_RECOVERY)
        job_id = server.submit("/v1/calibrations", CALIBRATION)
        finished = server.ended(job_id)
        with contextlib.closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as other, other:
            other.execute("UPDATE workflow_status SET status = 'PENDING'")  # As if never saved.
        assert server.ended(job_id)["result"] == finished["result"]
        assert server.events("recovering jobs from silent workers")


def assert_only_jobs_are_down(server, job_id):
    for reply in (
        server.client.post("/v1/calibrations", json=CALIBRATION),
        server.client.get(f"/v1/jobs/{job_id}"),
        server.client.get("/v1/jobs"),
        server.client.get("/readyz"),
    ):
        assert "job store is unavailable" in refusal(reply, 503)[1]
        assert reply.headers["retry-after"]
    assert server.client.post("/v1/prices", json=example("paper")).status_code == 200
    assert server.answers("/livez")
    assert "mutualis_job_store_up 0.0" in server.client.get("/metrics").text


def test_a_postgresql_outage(cluster, tmp_path):
    with Deployment(tmp_path, cluster.new_database()) as deployment:
        server = deployment.server(**QUICK_RECOVERY)
        running = server.submit("/v1/simulations", A_FEW_SECONDS)
        queued = server.submit("/v1/calibrations", CALIBRATION)
        server.under_way(running)
        cluster.crash()
        try:
            assert_only_jobs_are_down(server, running)
            latecomer = deployment.server(ready="/livez", **QUICK_RECOVERY)
            assert_only_jobs_are_down(latecomer, running)
        finally:
            cluster.start()
        latecomer.wait_until_ready().wait_for_workers()
        assert [server.ended(job)["status"] for job in (running, queued)] == ["succeeded"] * 2


@pytest.mark.slow
def test_a_sqlite_store_that_cannot_be_opened_yet(tmp_path):
    (obstacle := tmp_path / "volume").touch()
    with Deployment(tmp_path, f"sqlite:///{obstacle}/jobs.sqlite") as deployment:
        server = deployment.server(ready="/livez")
        assert_only_jobs_are_down(server, "any")
        obstacle.unlink()
        job_id = server.wait_until_ready().submit("/v1/calibrations", CALIBRATION)
        assert server.ended(job_id)["status"] == "succeeded"


@pytest.mark.slow
def test_a_locked_sqlite_store(tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server().wait_for_workers()
        running = server.submit("/v1/simulations", long_job())
        server.under_way(running)
        with contextlib.closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as other:
            other.execute("BEGIN IMMEDIATE")
            refusal(server.client.post("/v1/calibrations", json=CALIBRATION), 503)
            refusal(server.client.post(f"/v1/jobs/{running}/cancel"), 503)
        assert "write lock" in server.events("job store unavailable")[-1]["reason"]
        assert server.client.post(f"/v1/jobs/{running}/cancel").json()["status"] == "cancelled"
        assert server.ended(server.submit("/v1/calibrations", CALIBRATION))["status"] == "succeeded"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_no_process_and_keeps_the_job(deployment, number):
    server = deployment.server(workers=2)
    job_id = server.submit("/v1/simulations", long_job())
    server.under_way(job_id)
    family = server.family()
    assert len(family) == 3
    server.process.send_signal(number)
    assert server.popen.wait(PATIENCE) == 0
    assert not any(map(is_running, family))
    assert "Traceback" not in server.log.read_text()
    assert deployment.server(workers=0).job(job_id)["status"] in ("queued", "running")
