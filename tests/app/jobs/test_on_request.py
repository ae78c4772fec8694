"""Work that is a job only for `Prefer: respond-async`, and jobs that cannot finish in time."""

import json

import pytest

from tests.support.processes import Deployment, eventually
from tests.support.reference import example
from tests.support.requests import edited, long_job, long_requests, refusal

ASYNC = {"Prefer": "respond-async"}
LONG = long_requests()
MIXED_BATCH = {
    "requests": [
        example("jpmorgan_goldman_2015"),
        example("paper_finite_difference"),
        edited("paper", {"/rate": float("nan")}),
        edited("paper", {"/maturities": [1] * 201}),
        7,
    ]
}


@pytest.mark.parametrize(
    ("route", "kind", "body"),
    [
        ("/v1/prices/batch", "batch", example("batch")),
        ("/v1/surfaces", "surface", example("surface")),
        ("/v1/valuations", "valuation", example("book")),
        ("/v1/valuations", "valuation", example("jpmorgan_goldman_book")),
        ("/v1/clearing", "clearing", example("clearing")),
    ],
)
def test_the_result_is_the_reply(server, route, kind, body):
    accepted = server.client.post(route, json=body, headers={"Prefer": "wait=0, Respond-Async"})
    assert (accepted.status_code, accepted.headers["preference-applied"]) == (202, "respond-async")
    job = server.client.get(accepted.headers["location"], params={"wait": 30}).json()
    assert (job["kind"], job["result"]) == (kind, server.client.post(route, json=body).json())
    drawn = server.client.get(accepted.headers["location"], headers={"Accept": "image/png"})
    assert drawn.content.startswith(b"\x89PNG") is (kind != "batch")


def test_a_batch_refuses_the_same_requests_and_can_be_sent_again(server):
    def send(**headers):
        return server.client.post(
            "/v1/prices/batch", content=json.dumps(MIXED_BATCH), headers=headers
        )

    keyed = ASYNC | {"Idempotency-Key": "mixed"}
    job_id = send(**keyed).json()["id"]
    assert send(**keyed).json()["id"] == job_id
    later, now = server.ended(job_id)["result"]["responses"], send().json()["responses"]
    assert later[:2] + later[3:] == now[:2] + now[3:]
    assert later[2]["error"]["errors"][0]["pointer"] == "/rate"


@pytest.mark.parametrize(
    ("route", "name", "pointer"),
    [
        ("/v1/surfaces", "surface", "/bank"),
        ("/v1/valuations", "book", "/trades/1/bank"),
        ("/v1/clearing", "clearing", "/liabilities/1/debtor"),
    ],
)
def test_a_bad_request_is_refused_at_once(client, route, name, pointer):
    reply = client.post(route, json=edited(name, {pointer: "Nobody"}), headers=ASYNC)
    assert refusal(reply)[0] == pointer
    assert client.get("/v1/jobs").json()["jobs"] == []


def test_a_single_price_ignores_the_preference(client):
    assert client.post("/v1/prices", json=example("paper"), headers=ASYNC).status_code == 200


@pytest.mark.parametrize("name", ["batch of grids", "surface on a grid", "book", "clearing"])
def test_cancelling_stops_the_work(server, name):
    job_id = server.submit(*LONG[name], headers=ASYNC)
    eventually(lambda: job_id in [one["job_id"] for one in server.events("job started")])
    assert server.client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    eventually(lambda: job_id in [one["job_id"] for one in server.events("job stopped")])


@pytest.mark.slow
def test_a_job_keeps_the_limits_that_accepted_it_but_not_that_on_clearing_time(tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(workers=0, max_clearing_seconds=1e-9)
        assert (
            "respond-async"
            in refusal(server.client.post("/v1/clearing", json=example("clearing")))[1]
        )
        jobs = [
            server.submit("/v1/clearing", example("clearing"), headers=ASYNC),
            server.submit("/v1/valuations", example("book"), headers=ASYNC),
        ]
        assert "mutualis_workers 0.0" in server.client.get("/metrics").text
        deployment.worker(max_trades=1, max_prices=1)
        assert [server.ended(job)["status"] for job in jobs] == ["succeeded"] * 2
        assert "mutualis_workers 1.0" in server.client.get("/metrics").text


@pytest.mark.slow
def test_a_job_that_cannot_finish_in_time_fails_early_with_an_estimate(tmp_path):
    banks = [
        {
            "name": str(at),
            "external_assets": 100,
            "external_liabilities": 85,
            "recovery": 0.9,
            "volatility": 0.2,
        }
        for at in range(100)
    ]
    debts = [
        {"debtor": str(debtor), "creditor": str(creditor), "amount": 0.5}
        for debtor in range(100)
        for creditor in range(100)
        if debtor != creditor
    ]
    dense = long_job(paths=20_000_000) | {"banks": banks, "liabilities": debts, "correlation": 0.5}
    with Deployment(tmp_path) as deployment:
        server = deployment.server(job_time_limit_seconds=150, threads=2)
        for route, body in (("/v1/simulations", dense), LONG["batch of grids"]):
            detail = server.ended(server.submit(route, body, headers=ASYNC))["error"]["detail"]
            assert detail.startswith("the job would take about")
            assert "MUTUALIS_JOB_TIME_LIMIT_SECONDS" in detail


def test_owners_take_turns_in_the_queue(deployment):
    server = deployment.server(workers=0, api_keys="busy,other")

    def submit(key):
        return server.submit(
            "/v1/clearing", example("clearing"), headers=ASYNC | {"X-API-Key": key}
        )

    first, second, third, latecomer = map(submit, ["busy", "busy", "busy", "other"])
    worker = deployment.worker()
    eventually(lambda: len(worker.events("job succeeded")) == 4)
    order = [event["job_id"] for event in worker.events("job started")]
    assert order == [first, latecomer, second, third]
