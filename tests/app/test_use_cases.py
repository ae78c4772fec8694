"""Valuations, surfaces, clearing, calibration and simulation, over HTTP."""

import io

import matplotlib.image
import numpy as np
import pytest

from tests.support.reference import FOUR_BANKS, example
from tests.support.requests import REMOVED, edited, refusal

GOLDMAN, MORGAN = "Goldman Sachs", "Morgan Stanley"


def test_a_book_is_its_contracts_times_their_signed_notionals(client):
    book = example("book")
    reply = client.post("/v1/valuations", json=book).json()
    request = edited(book, {"/trades": REMOVED, "/scenarios": REMOVED, "/maturities": [5]})
    (prices,) = client.post("/v1/prices", json=request).json()["results"]
    bought, sold = reply["trades"][:2]
    assert bought["value"] == pytest.approx(1e7 * prices["banks"][0]["cds"]["value"], abs=1)
    assert sold["value"] == pytest.approx(-5e6 * prices["banks"][1]["cds"]["value"], abs=1)
    assert sold["jump_to_default"][MORGAN] == pytest.approx(-5e6 * 0.6 - sold["value"])
    assert bought["jump_to_default"][MORGAN] > 0
    assert reply["total"]["cs01"][MORGAN] == pytest.approx(
        sum(one["cs01"][MORGAN] for one in reply["trades"])
    )
    failure = reply["scenarios"][2]
    assert failure["defaults"] == [{"bank": MORGAN, "cause": "scenario"}]
    assert failure["profit_and_loss"] == pytest.approx(reply["total"]["jump_to_default"][MORGAN])


def test_only_the_chosen_measures_come_and_an_unknown_cs01_makes_the_total_null(client):
    body = edited("book", {"/measures": ["CS01"], "/banks/1/recovery": 1})
    reply = client.post("/v1/valuations", json=body).json()
    assert list(reply["total"]) == ["value", "cs01"]
    assert reply["total"]["cs01"][MORGAN] is None
    assert reply["total"]["cs01"][GOLDMAN] > 0
    assert f"cs01 for {MORGAN} is null" in reply["warnings"][0]


@pytest.mark.parametrize(
    ("route", "name", "changes", "pointer", "advice"),
    [
        ("valuations", "book", {"/trades/1/bank": "Morgan"}, "/trades/1/bank", MORGAN),
        ("valuations", "book", {"/trades/1/bank": REMOVED}, "/trades/1/bank", "needs its `bank`"),
        ("valuations", "book", {"/trades/3/bank": MORGAN}, "/trades/3/bank", "leave `bank` out"),
        ("valuations", "book", {"/trades/2/id": "GS-5Y"}, "/trades/2/id", "/trades/0"),
        ("valuations", "book", {"/trades/2/notional": -1}, "/trades/2/notional", "`side`"),
        (
            "valuations",
            "book",
            {"/scenarios/0/asset_change": {"a/b": 0}},
            "/scenarios/0/asset_change/a~1b",
            "no bank",
        ),
        (
            "valuations",
            "book",
            {"/scenarios/0/asset_change": {MORGAN: -10}},
            f"/scenarios/0/asset_change/{MORGAN}",
            "-0.1",
        ),
        (
            "valuations",
            "book",
            {"/scenarios/1/volatility_change": {MORGAN: -1}},
            f"/scenarios/1/volatility_change/{MORGAN}",
            "after this shock",
        ),
        ("surfaces", "surface", {"/bank": REMOVED}, "/bank", "which bank"),
        ("surfaces", "surface", {"/axes": [{}, {"low": 9, "high": 8}]}, "/axes/1", "must be below"),
        (
            "calibrations",
            "paper_calibration",
            {"/quotes/2": REMOVED},
            "/quotes",
            "3 unknown parameters",
        ),
        (
            "calibrations",
            "paper_calibration",
            {"/quotes/1/coupon_bp": REMOVED},
            "/quotes/1/coupon_bp",
            "needs",
        ),
        (
            "calibrations",
            "paper_calibration",
            {"/quotes/1/par_spread_bp": 9},
            "/quotes/1/upfront",
            "takes no",
        ),
        ("calibrations", "unicredit_curve", {"/correlation": REMOVED}, "/quotes", "at 0.5 years"),
        (
            "calibrations",
            "unicredit_curve",
            {"/banks/0/volatility": 0.02},
            "/quotes",
            "nothing to fit",
        ),
        (
            "simulations",
            "five_european_banks",
            {"/correlation": -0.5},
            "/correlation",
            "not positive semidefinite",
        ),
        (
            "simulations",
            "five_european_banks",
            {"/banks/3/external_assets": 9},
            "/banks/3/external_assets",
            "BNP",
        ),
    ],
)
def test_bad_requests_point_at_the_fault(client, route, name, changes, pointer, advice):
    found, detail = refusal(client.post(f"/v1/{route}", json=edited(name, changes)))
    assert (found, advice in detail) == (pointer, True), detail


def test_clearing(client):
    banks = client.post("/v1/clearing", json=example("clearing")).json()["banks"]
    assert [bank["payment_ratio"] for bank in banks] == pytest.approx([33 / 56, 53 / 56, 1])
    outcomes = [(bank["status"], bank["round"]) for bank in banks]
    assert outcomes == [("outright", 1), ("contagion", 2), ("solvent", None)]


def test_surfaces_as_differences(client):
    axes = [{"low": 10, "high": 300, "points": 2}, {"low": 300, "high": 400, "points": 3}]
    body = edited("surface", {"/maturity": 5, "/axes": axes})
    values = client.post("/v1/surfaces", json=body).json()["values"]
    assert values[0] == [None] * 3
    assert values[1][0] == pytest.approx(0.98315853572 - 0.985864418469, abs=1e-7)
    engines = edited("surface", {"/difference": "analytic_minus_finite_difference"})
    reply = client.post("/v1/surfaces", json=engines).json()
    assert 0 < np.nanmax(np.abs(np.array(reply["values"], float))) < reply["error_estimate"]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["$\\frac{$ 5 $x^$", "銀行\x1b\n\U0010fffd", "W" * 200])
@pytest.mark.parametrize("quantity", ["cds_par_spread_bp", "survival"])
def test_any_name_can_be_drawn(client, name, quantity):
    changes = {
        "/liabilities": [],
        "/banks/0/name": name,
        "/bank": name,
        "/quantity": quantity,
        "/difference": None,
    }
    reply = client.post(
        "/v1/surfaces", json=edited("surface", changes), headers={"Accept": "image/png"}
    )
    assert reply.headers["content-type"] == "image/png"
    pixels = matplotlib.image.imread(io.BytesIO(reply.content))
    assert len(np.unique(pixels.reshape(-1, 4), axis=0)) > 200


def fits_of(server, body):
    return server.ended(server.submit("/v1/calibrations", body))["result"]["fits"]


def test_a_fitted_system_is_a_price_request(server):
    fits = fits_of(server, example("unicredit_curve") | {"compare_netted": True})
    assert [fit["system"]["interbank"] for fit in fits] == ["mutual", "netted"] * 10
    for fit in fits:
        reply = server.client.post(
            "/v1/prices", json=fit["system"] | {"maturities": fit["maturities"]}
        )
        spread = reply.json()["results"][0]["banks"][0]["cds"]["par_spread_bp"]
        assert spread == pytest.approx(fit["quotes"][0]["par_spread_bp"], abs=0.01)


def test_unreachable_quotes_are_a_job_that_succeeds_and_says_why(server):
    body = edited("goldman_morgan_2008", {"/correlation": REMOVED})
    body["quotes"].append({"contract": "First-to-default", "maturity": 5, "par_spread_bp": 150})
    (fit,) = fits_of(server, body)
    assert not fit["matched"]
    assert f"below the 5-year CDS on {MORGAN}" in fit["warnings"][0]


def test_a_simulation_job(server):
    job = server.ended(server.submit("/v1/simulations", FOUR_BANKS["request"] | {"paths": 400_000}))
    (result,), expected = job["result"]["results"], FOUR_BANKS["expected"]
    assert [bank["survival"] for bank in result["banks"]] == pytest.approx(
        expected["survival"], abs=3e-3
    )
    assert result["first_to_default"]["protection_leg"] == pytest.approx(
        expected["ftd_protection"], abs=1e-3
    )
    assert result["nth_to_default"][0] == {"n": 1} | result["first_to_default"]
    bank = result["banks"][0]
    assert sum(bank["default_causes"].values()) == pytest.approx(bank["default_probability"])
    assert job["result"]["warnings"] == []
    few = server.ended(server.submit("/v1/simulations", FOUR_BANKS["request"] | {"paths": 100}))
    assert "Use more paths" in few["result"]["warnings"][0]
