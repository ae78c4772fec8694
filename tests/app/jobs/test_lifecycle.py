"""Jobs through real servers and workers, on both databases."""

from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.support.processes import eventually
from tests.support.reference import example
from tests.support.requests import long_job

CALIBRATION = example("goldman_morgan_2008")


def test_a_job_runs_and_cancel_and_delete_stop_the_work(deployment):
    server = deployment.server()
    client = server.client
    for stop in ("cancel", "delete"):
        job_id = server.submit("/v1/simulations", long_job())
        running = server.under_way(job_id)
        assert (running["status"], running["finished_at"]) == ("running", None)
        assert 0 < running["progress"] < 1
        held = client.get(f"/v1/jobs/{job_id}", params={"wait": 0.2})
        assert (held.json()["status"], held.headers["retry-after"]) == ("running", "1")
        if stop == "cancel":
            job = client.post(f"/v1/jobs/{job_id}/cancel").json()
            assert (job["status"], job["started_at"]) == ("cancelled", held.json()["started_at"])
        else:
            assert client.delete(f"/v1/jobs/{job_id}").status_code == 204
            assert client.get(f"/v1/jobs/{job_id}").status_code == 404
        # The one worker could not take this job if it were still computing the other.
        following = server.ended(server.submit("/v1/calibrations", CALIBRATION))
        assert (following["status"], following["progress"]) == ("succeeded", 1)
        assert following["created_at"] <= following["started_at"] <= following["finished_at"]
    assert client.post(f"/v1/jobs/{following['id']}/cancel").json() == following
    assert "retry-after" not in client.get(f"/v1/jobs/{following['id']}").headers
    assert psutil.pid_exists(server.events("worker ready")[0]["pid"])
    assert len(server.events("job stopped")) == 2


def test_a_key_reused_at_once_after_a_delete_gets_the_new_result(deployment):
    server, key = deployment.server(), {"headers": {"Idempotency-Key": "again"}}
    job_id = server.submit("/v1/simulations", long_job(), **key)
    server.under_way(job_id)
    server.client.delete(f"/v1/jobs/{job_id}")
    assert server.submit("/v1/simulations", long_job(paths=1000), **key) == job_id
    assert server.ended(job_id)["result"]["paths"] == 1000


def test_a_job_fails_at_its_time_limit_and_then_expires(deployment):
    server = deployment.server(job_time_limit_seconds=0.3)
    job = server.ended(server.submit("/v1/simulations", long_job()))
    assert job["status"] == "failed"
    assert "MUTUALIS_JOB_TIME_LIMIT_SECONDS" in job["error"]["detail"]
    assert [one["id"] for one in server.client.get("/v1/jobs?status=failed").json()["jobs"]] == [
        job["id"]
    ]
    deployment.worker(job_retention_days=1 / 86_400)
    eventually(lambda: server.client.get(f"/v1/jobs/{job['id']}").status_code == 404)


def test_simultaneous_submissions_to_two_servers(deployment):
    servers = [deployment.server(workers=0, max_queued_jobs=5) for _ in range(2)]

    def submit(attempt, headers):
        return servers[attempt % 2].client.post(
            "/v1/calibrations", json=CALIBRATION, headers=headers
        )

    with ThreadPoolExecutor(16) as pool:
        keyed = list(pool.map(submit, range(16), [{"Idempotency-Key": "once"}] * 16))
        unkeyed = list(pool.map(submit, range(16), [{}] * 16))
    assert {reply.status_code for reply in keyed} == {202}
    assert len({reply.json()["id"] for reply in keyed}) == 1
    assert sorted(reply.status_code for reply in unkeyed) == [202] * 4 + [429] * 12

    workers = [deployment.worker() for _ in range(2)]
    jobs = servers[0].client.get("/v1/jobs").json()["jobs"]
    assert [servers[1].ended(job["id"])["status"] for job in jobs] == ["succeeded"] * 5
    assert sum(len(worker.events("job started")) for worker in workers) == 5
