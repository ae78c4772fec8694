"""Keys, metrics, logs, probes and behaviour under load."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from app.http import application
from app.operations.batches import use_case as batches
from app.operations.prices import use_case as prices
from app.runtime.settings import Settings
from app.server import serving
from tests.support.processes import PATIENCE, Deployment, eventually
from tests.support.reference import example
from tests.support.requests import edited, refusal

PAPER = example("paper")


def metric(text, name, **labels):
    samples = (
        sample for family in text_string_to_metric_families(text) for sample in family.samples
    )
    return sum(
        one.value for one in samples if one.name == name and labels.items() <= one.labels.items()
    )


def test_with_keys_everything_under_v1_needs_one(client_with):
    client = client_with(api_keys="alpha,beta")
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for method in operations:
            reply = client.request(method, path, headers={"X-API-Key": "alph"})
            assert reply.status_code == (401 if path.startswith("/v1") else 200)
    refusal(client.post("/v1/prices", json=PAPER), 401)
    assert client.post(
        "/v1/prices", json=PAPER, headers={"Authorization": "bearer beta"}
    ).is_success


def test_every_error_is_a_problem(client, monkeypatch):
    refusal(client.get("/nowhere"), 404)
    refusal(wrong_method := client.get("/v1/prices"), 405)
    assert wrong_method.headers["allow"] == "POST"
    monkeypatch.setattr(prices, "system_input", lambda *_: 1 / 0)
    assert "division" not in refusal(client.post("/v1/prices", json=PAPER), 500)[1]
    assert client.get("/").url.path == "/docs"


def test_a_request_id_is_echoed_only_if_it_is_plain(client):
    assert client.get("/livez", headers={"X-Request-ID": "a-1"}).headers["x-request-id"] == "a-1"
    assert (
        client.get("/livez", headers={"X-Request-ID": '"}\x1b'}).headers["x-request-id"].isalnum()
    )


def test_it_is_not_ready_until_the_kernels_are_warm(tmp_path, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(application, "load_kernels", lambda _: compiled.wait(PATIENCE))
    with TestClient(
        application.create_app(Settings(database_url=f"sqlite:///{tmp_path}/j"))
    ) as client:
        assert "being compiled" in refusal(client.get("/readyz"), 503)[1]
        assert client.get("/livez").is_success
        compiled.set()
        eventually(lambda: client.get("/readyz").is_success)


@pytest.mark.parametrize(
    ("limit", "prices_pass"),
    [({"max_waiting_requests": 0}, True), ({"max_concurrent_requests": 4}, False)],
)
def test_overload_is_shed_and_a_long_batch_blocks_nothing(
    client_with, monkeypatch, limit, prices_pass
):
    client, started, release = client_with(**limit), [], threading.Event()
    monkeypatch.setattr(
        batches,
        "_price_chunk",
        lambda *_: (started.append(1), release.wait(PATIENCE), [])[2],
    )
    with ThreadPoolExecutor(4) as pool:
        held = [
            pool.submit(client.post, "/v1/prices/batch", json=example("batch")) for _ in range(4)
        ]
        try:
            eventually(lambda: len(started) == 4)
            shed = client.post("/v1/prices/batch", json=example("batch"))
            assert next(iter(limit)).upper() in refusal(shed, 503)[1]
            assert shed.headers["retry-after"]
            assert client.get("/livez").is_success
            assert client.post("/v1/prices", json=PAPER).is_success is prices_pass
        finally:
            release.set()
    assert all(reply.result().is_success for reply in held)
    assert client.post("/v1/prices/batch", json=example("batch")).is_success


@pytest.mark.slow
def test_bodies_that_are_too_large_or_too_slow(tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.server(workers=0, max_body_bytes=10_000)
        for _ in range(8):  # More than can be held at once, so room that is not given back shows.
            for body in (b" " * 10_001, iter([b" " * 3000] * 4)):
                assert (
                    "MUTUALIS_MAX_BODY_BYTES"
                    in refusal(server.client.post("/v1/prices", content=body), 413)[1]
                )
            padded = iter([json.dumps(PAPER).encode(), b" " * 9000])
            assert server.client.post("/v1/prices", content=padded).is_success
        server = deployment.server(workers=0, body_timeout_seconds=0.5)
        with socket.create_connection(("127.0.0.1", server.port), timeout=PATIENCE) as stalled:
            stalled.sendall(b"POST /v1/prices HTTP/1.1\r\nHost: x\r\nContent-Length: 99\r\n\r\n{")
            assert stalled.recv(12) == b"HTTP/1.1 408"


@pytest.mark.slow
def test_metrics_and_logs_with_several_processes(tmp_path):
    secret, name = "key-3f9a", "Hidden Bank"
    with Deployment(tmp_path) as deployment:
        server = deployment.server(api_processes=2, api_keys=secret)
        eventually(lambda: len(server.events("kernels warm")) == 2)
        server.client.headers["X-API-Key"] = secret
        body = edited(
            PAPER, {"/liabilities": [], "/banks/0/name": name, "/banks/0/external_assets": 987654}
        )

        def price_on_a_new_connection(_):
            return httpx.post(
                f"{server.url}/v1/prices", json=body, headers=server.client.headers, trust_env=False
            )

        with ThreadPoolExecutor(8) as pool:
            replies = list(pool.map(price_on_a_new_connection, range(40)))
        server.client.post("/v1/prices", json=body | {name: 1})
        server.client.request("PATCH", f"/v1/{name}")
        server.ended(server.submit("/v1/calibrations", example("goldman_morgan_2008")))

        text = server.client.get("/metrics").text
        assert metric(text, "mutualis_requests_total", route="/v1/prices", status="200") == 40
        assert metric(text, "mutualis_request_seconds_count", route="/v1/prices") == 41
        assert metric(text, "mutualis_requests_total", route="other", method="other") == 1
        assert metric(text, "mutualis_prices_total") == 80
        assert metric(text, "mutualis_jobs", kind="calibration", status="succeeded") == 1
        logged = {entry["request_id"] for entry in server.events("request")}
        assert {reply.headers["x-request-id"] for reply in replies} <= logged
        log = server.log.read_text()
        assert all(json.loads(line) for line in log.splitlines())
        assert not any(private in log + text for private in (secret, name, "987654", "Goldman"))


@pytest.mark.parametrize(
    ("host", "keys", "warns"), [("0.0.0.0", (), True), ("0.0.0.0", "k", False), ("::1", (), False)]
)
def test_serving_beyond_loopback_with_no_key_warns(monkeypatch, caplog, host, keys, warns):
    monkeypatch.setattr(serving.uvicorn, "run", lambda *_, **__: None)  # Nothing is bound.
    monkeypatch.setattr(serving.signal, "signal", lambda *_: None)
    monkeypatch.setattr(serving, "configure_logs", lambda _: None)
    serving.serve(Settings(api_keys=keys, workers=0), host, 8000)
    assert ("no API key" in caplog.text) is warns
