"""Real replies, for the examples in the OpenAPI document. `make replies` runs it."""

import contextlib
import http.client
import json
import socket
import tempfile
from collections import defaultdict
from pathlib import Path

from app.http.openapi_examples import RECORDED
from app.operations.registry import OPERATIONS
from tests.support.processes import PATIENCE, Deployment
from tests.support.reference import example
from tests.support.requests import edited, long_requests

# Of each operation's examples, those whose replies are short enough to read.
_SHOWN = {
    "price": ("jpmorgan_goldman_2015", "unicredit_santander"),
    "price_batch": ("batch", "batch_rolled_over"),
    "value_book": ("jpmorgan_goldman_book", "book"),
    "convert_quotes": ("conversions",),
    "map_surface": ("surface_rolled_over",),
    "clear_network": ("clearing",),
    "rebuild_exposures": ("exposures",),
    "start_calibration": ("goldman_morgan_2008",),
    "start_simulation": ("simulation_rolled_over",),
}
_ASKS_FIRST = {"Expect": "100-continue"}


def _replies(working, idle):
    """`idle` has no worker, so its jobs are seen as they were accepted."""
    replies = defaultdict(lambda: defaultdict(dict))

    def keep(operation, name, summary, reply):
        value = reply.raise_for_status().json()
        replies[operation][str(reply.status_code)][name] = {"summary": summary, "value": value}
        return value

    for operation in OPERATIONS:
        for name in _SHOWN[operation.name]:
            body, summary = example(name), f"For examples/{name}.json"
            if operation.job:
                as_job = idle.client.post(
                    operation.path, json=body, headers={"Prefer": "respond-async"}
                )
                job = keep(operation.name, name, summary, as_job)
                cancelled = idle.client.post(f"/v1/jobs/{job['id']}/cancel")
            if operation.job and operation.job.always:
                job = working.ended(working.submit(operation.path, body))
                keep("get_job", name, summary, working.client.get(f"/v1/jobs/{job['id']}"))
            else:
                keep(operation.name, name, summary, working.client.post(operation.path, json=body))
    keep("cancel_job", "cancelled", "A job that was still queued", cancelled)
    keep("list_jobs", "jobs", "Two jobs that have ended", working.client.get("/v1/jobs"))
    keep("is_live", "live", "Live", working.client.get("/livez"))
    keep("is_ready", "ready", "Ready", working.client.get("/readyz"))
    gauges = [line for line in idle.client.get("/metrics").text.splitlines() if "queue" in line]
    replies["read_metrics"]["200"]["queue"] = {"summary": "One metric", "value": "\n".join(gauges)}
    return replies


def _stalled(server, length):
    """A request whose body never ends. It returns once the service is waiting for that body."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)
    connection.request("POST", "/v1/prices", headers={"Content-Length": length, **_ASKS_FIRST})
    connection.sock.recv(1, socket.MSG_PEEK)
    return connection


def _problems(deployment):
    """Each limit has a server of its own, so that no request races another limit."""
    strict = deployment.server(workers=0, api_keys="key", max_queued_jobs=1)
    paper = example("paper")
    post = strict.client.post
    found = [post("/v1/prices", json=paper).json()]
    strict.client.headers["X-API-Key"] = "key"
    found += [
        strict.client.get("/v1/jobs/none").json(),
        post("/v1/prices", json=edited(paper, {"/banks/0/volatility": 30})).json(),
    ]
    strict.submit("/v1/simulations", example("simulation_rolled_over"))
    found.append(post("/v1/simulations", json=example("simulation_rolled_over")).json())

    hasty = deployment.server(workers=0, body_timeout_seconds=2, request_time_limit_seconds=2)
    route, body = long_requests()["grid"]
    found.append(hasty.client.post(route, json=body).json())
    found += [json.load(_stalled(hasty, length).getresponse()) for length in (10**9, 99)]

    full = deployment.server(workers=0, max_concurrent_requests=1, body_timeout_seconds=PATIENCE)
    with contextlib.closing(_stalled(full, 99)):
        found.append(full.client.post("/v1/prices").json())
    return {str(one["status"]): one for one in sorted(found, key=lambda one: one["status"])}


def record():
    with (
        tempfile.TemporaryDirectory() as busy_folder,
        tempfile.TemporaryDirectory() as idle_folder,
        Deployment(Path(busy_folder)) as busy,
        Deployment(Path(idle_folder)) as idle,
    ):
        replies = _replies(busy.server(), idle.server(workers=0))
        return {"replies": replies, "problems": _problems(idle)}


if __name__ == "__main__":
    RECORDED.write_text(json.dumps(record(), indent=1) + "\n")
