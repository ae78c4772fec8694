"""The job routes with no worker, on both databases."""

import time
from datetime import datetime

import pytest
import sqlalchemy as sa

from app.http.routes import computations
from tests.support.reference import example
from tests.support.requests import edited, long_job, refusal

CALIBRATION = example("goldman_morgan_2008")


@pytest.fixture
def connect(client_with, database_url):
    return lambda **settings: client_with(database_url=database_url, **settings)


def submit(client, body=CALIBRATION, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return client.post("/v1/calibrations", json=body, headers=headers)


def listed(client, **parameters):
    page = client.get("/v1/jobs", params=parameters).json()
    return [job["id"] for job in page["jobs"]], page["next_page_token"]


def test_a_submission_is_accepted_with_its_location(connect):
    client = connect()
    reply = submit(client)
    job = reply.json()
    assert (reply.status_code, job["kind"], job["status"]) == (202, "calibration", "queued")
    assert client.get(reply.headers["location"]).json() == job
    assert reply.headers["retry-after"] == "1"


def test_pages_are_newest_first_and_keep_their_place(connect):
    client = connect()
    ids = [submit(client).json()["id"] for _ in range(7)][::-1]
    first, token = listed(client, page_size=3)
    simulation = client.post("/v1/simulations", json=long_job()).json()["id"]
    client.delete(f"/v1/jobs/{ids[0]}")
    second, token = listed(client, page_size=3, page_token=token)
    third, token = listed(client, page_size=3, page_token=token)
    assert (first + second + third, token) == (ids, None)

    client.post(f"/v1/jobs/{ids[2]}/cancel")
    assert listed(client, status="Cancelled")[0] == [ids[2]]
    assert listed(client, kind="simulation")[0] == [simulation]
    assert "page_token" in refusal(client.get("/v1/jobs?page_token=x"))[1]
    assert "page_size" in refusal(client.get("/v1/jobs?page_size=0"))[1]


def test_an_idempotency_key_names_one_request(connect):
    client, key = connect(max_queued_jobs=1), "'; DROP TABLE workflow_status; -- [red]%s ü".encode()
    job_id = submit(client, Idempotency_Key=key).json()["id"]
    respelt = dict(reversed(edited(CALIBRATION, {"/correlation": "0.60"}).items()))
    assert submit(client, respelt, Idempotency_Key=key).json()["id"] == job_id
    other = submit(client, edited(CALIBRATION, {"/correlation": 0.7}), Idempotency_Key=key)
    assert "different request" in refusal(other)[1]
    other_kind = client.post("/v1/simulations", json=long_job(), headers={"Idempotency-Key": key})
    assert "different request" in refusal(other_kind)[1]

    full = submit(client)
    assert "MUTUALIS_MAX_QUEUED_JOBS" in refusal(full, 429)[1]
    assert full.headers["retry-after"]
    assert listed(client)[0] == [job_id]


def test_a_quoted_key_names_the_same_job(client, monkeypatch):
    job_id = submit(client, Idempotency_Key='a"c').json()["id"]
    assert submit(client, Idempotency_Key=r'"a\"c"').json()["id"] == job_id

    with monkeypatch.context() as released:
        released.setattr(computations, "idempotency_keys", lambda _: ['"old"'])
        stored_with_quotes = submit(client).json()["id"]
    assert submit(client, Idempotency_Key='"old"').json()["id"] == stored_with_quotes


def test_times_have_their_milliseconds(connect):
    client = connect()
    for _ in range(3):
        job_id, before = submit(client).json()["id"], time.time()
        job = client.post(f"/v1/jobs/{job_id}/cancel").json()
        assert (
            before - 0.002 <= datetime.fromisoformat(job["finished_at"]).timestamp() <= time.time()
        )


def test_each_api_key_sees_only_its_own_jobs(connect):
    client = connect(api_keys="first, second")
    mine = submit(client, X_API_Key="first", Idempotency_Key="shared").json()["id"]
    client.headers["Authorization"] = "Bearer second"
    theirs = submit(client, Idempotency_Key="shared").json()["id"]
    assert listed(client)[0] == [theirs] != [mine]
    for method, suffix in (("GET", ""), ("POST", "/cancel"), ("DELETE", "")):
        refusal(client.request(method, f"/v1/jobs/{mine}{suffix}"), 404)
    assert (
        client.get(f"/v1/jobs/{mine}", headers={"X-API-Key": "first"}).json()["status"] == "queued"
    )


def test_any_text_can_be_stored_and_any_id_looked_up(connect):
    client, name = connect(), "銀行 \x00 ' \\"
    body = edited(CALIBRATION, {"/liabilities": [], "/banks/0/name": name, "/quotes/0/bank": name})
    assert (
        submit(client, body, Idempotency_Key="a").json()
        == submit(client, body, Idempotency_Key="a").json()
    )
    refusal(client.get("/v1/jobs/%00%ff'"), 404)


def test_a_full_store_is_not_ready_until_it_has_room_again(client_with):
    client, most_pages = client_with(), []
    engine = client.app.state.service.store._database.engine

    @sa.event.listens_for(engine, "checkout")
    def limit(connection, *_):  # SQLite then fails as it does on a full disk.
        connection.execute(f"PRAGMA max_page_count = {min(most_pages, default=10**9)}")

    def submit():
        return client.post("/v1/calibrations", json=example("jpmorgan_goldman_quotes"))

    def health():
        up = "mutualis_job_store_up 1.0" in client.get("/metrics").text
        return client.get("/readyz").status_code, up

    most_pages.append(1)
    assert any(submit().status_code == 503 for _ in range(100))
    assert health() == health() == (503, False)
    most_pages.clear()
    assert (health(), submit().status_code) == ((200, True), 202)
