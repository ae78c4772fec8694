"""The service over HTTP on loopback, as `mutualis serve` runs it by default."""

import contextlib
import socket
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import orjson

from benchmarks.measuring import (
    in_solves,
    logged_at,
    report,
    report_target,
    sampling_memory,
)
from tests.support.processes import Deployment, Server
from tests.support.reference import TWO_BANK_CASES, example
from tests.support.requests import edited

_CONNECTIONS, _ROUNDS = 8, 400
_WITH_PARSER = """
from app.cli.main import main
from app.server.serving import UVICORN_OPTIONS
UVICORN_OPTIONS["http"] = {!r}
main()
"""


@contextlib.contextmanager
def deployed() -> Iterator[Deployment]:
    with tempfile.TemporaryDirectory() as folder, Deployment(Path(folder)) as deployment:
        yield deployment


@contextlib.contextmanager
def default_server() -> Iterator[Server]:
    with deployed() as deployment:
        yield deployment.server(workers=2).wait_for_workers(2)


def distinct_requests(count: int) -> list[dict[str, Any]]:
    """The reference cases in turn, each with slightly different assets."""
    cases = [TWO_BANK_CASES[at % len(TWO_BANK_CASES)]["request"] for at in range(count)]
    return [
        edited(
            case,
            {"/banks/0/external_assets": case["banks"][0]["external_assets"] * (1 + 1e-7 * at)},
        )
        for at, case in enumerate(cases)
    ]


def round_trip(server: Server, route: str, body: dict[str, Any]) -> Any:
    """End to end: the client's writing and reading of JSON is included."""
    return orjson.loads(
        server.client.post(route, content=orjson.dumps(body)).raise_for_status().content
    )


def batches() -> None:
    with default_server() as server:
        small, large = ({"requests": distinct_requests(count)} for count in (2_000, 20_000))
        post = partial(round_trip, server, "/v1/prices/batch")
        assert not any("error" in entry for entry in post(large)["responses"])
        small_time, large_time = (
            in_solves(partial(post, small), 15),
            in_solves(partial(post, large), 5),
        )
        with sampling_memory(server) as samples:
            post(large)
        detail = f"{1000 * small_time.seconds:.0f} ms"
        report("batch of 2,000: prices per solve", f"{2_000 / small_time.ratio:<9,.0f}{detail}")
        report(
            "batch of 20,000: time over that of 2,000",
            f"{large_time.ratio / small_time.ratio:.1f}",
        )
        report_target("batch of 20,000: peak MB, workers included", max(samples), most=1024)


def requests_per_second(server: Server, body: bytes, headers: str = "") -> float:
    """A client so light that the server is what is measured."""
    head = (
        "POST /v1/prices HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
        f"{headers}Content-Length: {len(body)}\r\n\r\n"
    )
    with contextlib.ExitStack() as stack:
        address, message = ("127.0.0.1", server.port), head.encode() + body
        connections = [
            stack.enter_context(socket.create_connection(address, 10)) for _ in range(_CONNECTIONS)
        ]
        started = time.perf_counter()
        for connection in connections:
            connection.sendall(message)
        for left in reversed(range(_ROUNDS)):
            for connection in connections:
                reply = connection.recv(65536)
                while not reply.endswith((b'"warnings":[]}', b"\r\n\r\nnull")):
                    reply += connection.recv(65536)
                assert reply.startswith(b"HTTP/1.1 200")
                if left:
                    connection.sendall(message)
        return _CONNECTIONS * _ROUNDS / (time.perf_counter() - started)


def single_requests() -> None:
    """The kernel's cheapest case, its dearest, and whole curves on rolled-over debt."""
    (slowest,) = (case["request"] for case in TWO_BANK_CASES if case["name"] == "thirty years")
    bodies = {
        "light": example("unicredit_santander"),
        "heavy": slowest,
        "two curves": example("jpmorgan_goldman_2015"),
    }
    with deployed() as deployment:
        ours = deployment.server(workers=2).wait_for_workers(2)
        empty = Server(
            deployment.folder / "empty.log", {}, arguments=("-m", "benchmarks.empty_route")
        )
        deployment.started.append(empty)
        empty.wait_until_ready("/openapi.json")
        for name, body in zip(bodies, map(orjson.dumps, bodies.values()), strict=True):
            rates = [
                (requests_per_second(ours, body), requests_per_second(empty, body))
                for _ in range(7 if name == "light" else 3)
            ]
            priced, idle = map(statistics.median, zip(*rates, strict=True))
            label = f"{name}: requests a second over an empty route's"
            detail = f"{priced:,.0f} and {idle:,.0f}"
            report(label, f"{priced / idle:<9.3g}{detail}")


def upgrade_offers() -> None:
    """What it costs to decline an upgrade, beside Uvicorn's own parsers."""
    body = orjson.dumps(example("unicredit_santander"))
    offer = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA\r\n"
    with deployed() as deployment:
        ours, parsers = deployment.server(workers=0), {}
        for name in ("httptools", "h11"):
            log, arguments = (
                deployment.folder / f"{name}.log",
                ("-c", _WITH_PARSER.format(name), "serve"),
            )
            deployment.started.append(
                Server(log, deployment.settings | {"workers": 0}, arguments=arguments)
            )
            parsers[name] = deployment.started[-1].wait_until_ready()
        cases = {
            "ours": (ours, ""),
            "ours, with an offer": (ours, offer),
            "h11": (parsers["h11"], ""),
        }
        for label, (server, headers) in cases.items():
            ratios = (
                requests_per_second(server, body, headers)
                / requests_per_second(parsers["httptools"], body)
                for _ in range(9)
            )
            report(
                f"speed over plain httptools': {label}",
                f"{statistics.median(ratios):.2f}",
            )


def _book(trades: int) -> dict[str, Any]:
    body = example("book")
    kinds = body.pop("trades")
    del body["scenarios"]
    body["trades"] = [
        kinds[at % 4] | {"id": f"T{at}", "maturity": 1 + at // 4 % 10, "notional": 1e6 + at}
        for at in range(trades)
    ]
    return body


def valuations() -> None:
    with default_server() as server:
        small, large = (
            in_solves(partial(round_trip, server, "/v1/valuations", _book(trades)), 5)
            for trades in (10_000, 100_000)
        )
    report_target(
        "10,000 trades with every measure, in solves",
        small.ratio,
        most=5,
        detail=f"{1000 * small.seconds:.0f} ms",
    )
    report("100,000 trades: time over that of 10,000", f"{large.ratio / small.ratio:.1f}")


def job_latency() -> None:
    body, times = edited("paper_calibration", {"/compare_netted": False}), []
    with default_server() as server:
        for _ in range(40):
            time.sleep(0.1)  # Each job finds the workers idle.
            submitted = time.time()
            job_id = server.submit("/v1/calibrations", body)
            accepted = time.time()
            assert server.job(job_id, wait=30)["status"] == "succeeded"
            read = time.time()
            started, fitted = (
                logged_at(server.events(f"job {event}")[-1]) for event in ("started", "succeeded")
            )
            times.append(
                (
                    read - submitted,
                    accepted - submitted,
                    started - accepted,
                    fitted - started,
                    read - fitted,
                )
            )
    whole, *parts = (
        f"{1000 * statistics.median(part):.0f} ms" for part in zip(*times, strict=True)
    )
    report("submit to result for a three-parameter fit, on SQLite", whole)
    report("of which: storing; queue; fit; saving and reading", "; ".join(parts))
