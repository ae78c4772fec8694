"""Real replies, for the examples in the OpenAPI document. `make replies` runs it."""

import http.client
import json
import tempfile
from collections import defaultdict
from pathlib import Path

from app.http.openapi_examples import RECORDED
from app.use_cases.operations import OPERATIONS
from tests.support.processes import Deployment, eventually
from tests.support.reference import example
from tests.support.requests import edited, on_grid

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


def _problems(strict):
    post, paper = strict.client.post, example("paper")
    found = [post("/v1/prices", json=paper).json()]
    strict.client.headers["X-API-Key"] = "key"
    strict.submit("/v1/simulations", example("simulation_rolled_over"))
    found += [
        strict.client.get("/v1/jobs/none").json(),
        post("/v1/prices", json=edited(paper, {"/banks/0/volatility": 30})).json(),
        post("/v1/simulations", json=example("simulation_rolled_over")).json(),
        post("/v1/prices", json=on_grid(paper, 500, 900)).json(),
    ]

    def stalled(length):
        connection = http.client.HTTPConnection("127.0.0.1", strict.port)
        connection.request(
            "POST", "/v1/prices", b"{", {"X-API-Key": "key", "Content-Length": length}
        )
        return connection

    found.append(json.load(stalled(10**9).getresponse()))
    slow = stalled(99)
    found.append(eventually(lambda: (one := post("/v1/prices").json())["status"] == 503 and one, 9))
    found.append(json.load(slow.getresponse()))
    return {str(one["status"]): one for one in sorted(found, key=lambda one: one["status"])}


def record():
    limits = {"max_queued_jobs": 1, "max_concurrent_requests": 1}
    limits |= {"body_timeout_seconds": 2, "request_time_limit_seconds": 2}
    with (
        tempfile.TemporaryDirectory() as busy_folder,
        tempfile.TemporaryDirectory() as idle_folder,
        Deployment(Path(busy_folder)) as busy,
        Deployment(Path(idle_folder)) as idle,
    ):
        replies = _replies(busy.server(), idle.server(workers=0))
        return {
            "replies": replies,
            "problems": _problems(idle.server(workers=0, api_keys="key", **limits)),
        }


if __name__ == "__main__":
    RECORDED.write_text(json.dumps(record(), indent=1) + "\n")
