"""CVA and DVA with collateral, against other simulations and published prices."""

import math

import numpy as np
import pytest

from pricing import Book, Market, Network, value_network_book
from tests.support.books import BOOK_CASES, NESTED_CASES, value_request
from tests.support.reference import case_name


@pytest.mark.slow
@pytest.mark.parametrize("case", BOOK_CASES + NESTED_CASES, ids=case_name)
def test_within_three_standard_errors_and_one_percent(case):
    valuation = value_request(case["request"], paths=150_000)
    (risk,) = valuation.counterparties
    for name, found in {"cva": risk.netted_cva, "dva": risk.dva}.items():
        expected = case["expected"].get(name, 0.0)
        error = math.hypot(risk.total_errors[name], case["standard_error"].get(name, 0.0))
        assert abs(found - expected) <= 3 * error + 0.01 * expected
    assert risk.total_errors["cva"] < 0.04 * risk.netted_cva
    assert valuation.warnings == ()


def test_hull_and_whites_ten_independent_names():
    """Their 2004 table has 603, 98, 12 and 1 bp, with quarterly premiums on a year of 365 days."""
    today = "2021-03-19"
    book = Book(
        contract="nth_to_default",
        bank=None,
        n=[1, 2, 3, 4],
        maturity="2026-03-20",
        notional=1,
        valuation_date=today,
    )
    valuation = value_network_book(
        Network(external_assets=[100] * 10, external_liabilities=0),
        book,
        recovery=0.4,
        volatility=0.1,
        correlation=0,
        shock_intensity=0.01,
        rate=0.05,
        market=Market(valuation_date=today),
        measures=(),
        paths=400_000,
    )
    misses = np.abs(valuation.legs.par_spread_bp * 365 / 360 - [603, 98, 12, 1])
    assert (misses < 0.5 + 3 * valuation.standard_errors["par_spread_bp"]).all()
