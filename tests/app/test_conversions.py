"""A history of quotes in one conversion."""

import pytest

from tests.support.requests import REMOVED, edited, refusal

HISTORY = {
    "rate": 0.02,
    "quotes": [
        {"valuation_date": day, "quoted_spread_bp": spread}
        | {"maturity": "5Y", "coupon_bp": 100, "recovery": 0.4, "name": "Alder"}
        for day, spread in (("2022-03-31", 210), ("2020-03-16", 305), ("2016-02-11", 260))
    ],
}
QUANTLIB_UPFRONTS = [0.05048144, 0.08378511, 0.06763547]


@pytest.mark.parametrize("fields", [{}, {"valuation_date": "2024-01-02"}])
def test_each_quote_is_converted_on_its_own_day(answer, fields):
    quotes = answer("convert", HISTORY | fields)["quotes"]
    assert [quote["upfront"] for quote in quotes] == pytest.approx(QUANTLIB_UPFRONTS, abs=1e-8)
    assert (quotes[1]["name"], quotes[1]["valuation_date"]) == ("Alder", "2020-03-16")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"/quotes/1/valuation_date": REMOVED}, "is required"),
        ({"/quotes/1/valuation_date": "2020-02-30"}, "no day"),
        ({"/rate": 0, "/discount_curve": [{"maturity": 1, "zero_rate": 0.02}]}, "own curve"),
    ],
)
def test_a_day_that_cannot_be_used_is_named(client, changes, words):
    pointer, detail = refusal(client.post("/v1/conversions", json=edited(HISTORY, changes)))
    assert (pointer, words in detail) == ("/quotes/1/valuation_date", True)
