"""ISDA's daily rates, wherever a discount curve is taken."""

import json

import numpy as np
import pytest

from tests.support.reference import DATA, case_name, example
from tests.support.requests import REMOVED, edited, leaves, refusal

GRIDS = json.loads((DATA / "rate_curves.json").read_text())
RATES = {"par_rates": [{"maturity": "1Y", "rate": 0.02}], "currency": "usd"}
# The deposit runs 368 days from the spot date, 2 July 2015, as 2 July 2016 is a Saturday.
FLAT_RATE = float(np.log(1 + 0.02 * 368 / 360) * 365 / 368)


@pytest.mark.parametrize("case", GRIDS, ids=case_name)
def test_isdas_test_grids(client, case):
    quotes = client.post("/v1/conversions", json=case["request"]).json()["quotes"]
    assert [quote["upfront"] for quote in quotes] == pytest.approx(case["upfronts"], abs=1e-12)


@pytest.mark.parametrize(
    ("command", "name", "figure"),
    [
        ("price", "jpmorgan_goldman_2015", "/results/5/first_to_default/annuity"),
        ("value", "jpmorgan_goldman_book", "/total/value"),
        ("calibrate", "jpmorgan_goldman_quotes", "/fits/0/parameters/0/value"),
        ("simulate", "simulation_rolled_over", "/results/0/first_to_default/annuity"),
    ],
)
def test_one_deposit_is_a_flat_rate(answer, command, name, figure):
    body = example(name) | {"valuation_date": "2015-06-30", "discount_curve": None, "rate": 0}
    expected = leaves(answer(command, body | {"rate": FLAT_RATE}))[figure]
    assert leaves(answer(command, body | RATES))[figure] == pytest.approx(expected, rel=1e-6)


def test_a_fitted_system_keeps_its_rates(answer):
    body = edited("jpmorgan_goldman_quotes", {"/discount_curve": REMOVED}) | RATES
    system = answer("calibrate", body)["fits"][0]["system"]
    assert (system["par_rates"], system["currency"]) == (RATES["par_rates"], "USD")


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"/par_rates/18/rate": 0.3}, "/par_rates/18/rate", "no discount curve gives 0.3"),
        ({"/par_rates/2/maturity": "2M"}, "/par_rates/2/maturity", "keep one"),
        ({"/currency": REMOVED}, "/currency", "USD"),
        ({"/rate": 0.01}, "/rate", "one of the two"),
        ({"/discount_curve": [{"maturity": 1, "zero_rate": 0}]}, "/par_rates", "one of the two"),
    ],
)
def test_refusals(client, changes, pointer, words):
    reply = client.post("/v1/conversions", json=edited(GRIDS[0]["request"], changes))
    assert (refusal(reply)[0], words in refusal(reply)[1]) == (pointer, True)


def test_debt_that_is_due_takes_none(client):
    assert refusal(client.post("/v1/prices", json=example("paper") | RATES))[0] == "/par_rates"
