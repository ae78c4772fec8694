"""Building requests, and reading refusals."""

import copy
import http.client
import json

import pytest

from tests.support.books import BOOK_CASES
from tests.support.processes import PATIENCE
from tests.support.random_systems import leaky_ring
from tests.support.reference import example

REMOVED = object()


def edited(body, changes):
    """A copy of an example or body, with new values at JSON pointers."""
    body = example(body) if isinstance(body, str) else copy.deepcopy(body)
    for pointer, value in changes.items():
        *parents, last = (int(part) if part.isdigit() else part for part in pointer.split("/")[1:])
        container = body
        for part in parents:
            container = container[part]
        if value is REMOVED:
            del container[last]
        else:
            container[last] = value
    return body


def refusal(reply, status=422):
    """The first error's pointer and detail, once the reply's form is checked."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    problem = reply.json()
    assert problem["status"] == status
    assert problem["request_id"] == reply.headers["x-request-id"]
    if status != 422:
        return None, problem["detail"]
    return problem["errors"][0]["pointer"], problem["errors"][0]["detail"]


def long_job(paths=400_000_000):
    """A simulation; by default one that runs for minutes."""
    return edited("five_european_banks", {"/paths": paths, "/maturities": [5]})


def on_grid(body, nodes, steps):
    return body | {"method": "finite_difference", "grid": {"nodes": [nodes, nodes], "steps": steps}}


def long_requests():
    """By name, the route and body of work for each engine that takes far longer than a test."""
    paper, curves = edited("paper", {"/maturities": [5]}), example("jpmorgan_goldman_2015")
    many = paper | {"maturities": [0.1 * at for at in range(1, 201)]}
    surface = edited("surface", {"/difference": None})
    system = {name: value for name, value in curves.items() if name != "maturities"}
    book = edited("jpmorgan_goldman_book", {"/spillover_intensity": REMOVED})
    stresses = [
        {"name": str(at), "spread_change_bp": {"Goldman Sachs": 1 + at / 20}} for at in range(1_000)
    ]
    first = book["trades"][0]
    trades = [
        first | {"id": str(at), "maturity": 1 + at / 7, "counterparty": None} for at in range(200)
    ]
    ring = leaky_ring(20_000)
    sheets = zip(
        ring["external_assets"].tolist(), ring["external_liabilities"].tolist(), strict=True
    )
    debts = zip(*(ring[name].tolist() for name in ("debtors", "creditors", "amounts")), strict=True)
    network = {
        "banks": [
            {"name": str(at), "external_assets": assets, "external_liabilities": owed}
            for at, (assets, owed) in enumerate(sheets)
        ],
        "liabilities": [
            {"debtor": str(debtor), "creditor": str(creditor), "amount": amount}
            for debtor, creditor, amount in debts
        ],
    }
    points = {"maturity": 30, "axes": [{"points": 150}] * 2}
    return {
        "grid": ("/v1/prices", on_grid(paper, 1_000, 500)),
        "batch of grids": ("/v1/prices/batch", {"requests": [on_grid(many, 16, 16)] * 610}),
        "batch of curves": (
            "/v1/prices/batch",
            {"requests": [curves | {"maturities": many["maturities"]}] * 1_000},
        ),
        "surface on a grid": ("/v1/surfaces", on_grid(surface, 1_000, 500)),
        "surface on curves": ("/v1/surfaces", system | points),
        "book": ("/v1/valuations", book | {"trades": trades, "scenarios": stresses}),
        "book on three banks": ("/v1/valuations", BOOK_CASES[3]["request"] | {"paths": 30_000_000}),
        "clearing": ("/v1/clearing", network),
    }


def send_without_waiting(port, path, body, **headers):
    """The connection, to read the reply from or to hang up."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("POST", path, body if isinstance(body, bytes) else json.dumps(body), named)
    return connection


def leaves(value, path=""):
    if not isinstance(value, dict | list) or not value:
        return {path: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {at: leaf for key, part in parts for at, leaf in leaves(part, f"{path}/{key}").items()}


def nearly(expected, **tolerances):
    """Leaves to compare with, of which only the floats may differ."""
    return {
        at: pytest.approx(leaf, **tolerances) if isinstance(leaf, float) else leaf
        for at, leaf in expected.items()
    }
