import numpy as np
import pytest

from pricing import AccuracyWarning, Grid, InputError, price, price_on_grid, surface
from tests.support.reference import (
    TWO_BANK_CASES,
    case_name,
    expected_figures,
    figures,
    pair_of,
    paper_pair,
)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")
@pytest.mark.parametrize("case", TWO_BANK_CASES, ids=case_name)
def test_reference_case_within_the_estimate(case):
    (maturity,) = case["request"]["maturities"]
    prices = price_on_grid(pair_of(case["request"]), maturity)
    error = np.abs(figures(prices) - expected_figures(case["expected"], maturity)).max()
    assert error < prices.error_estimate
    assert error < (2e-3 if abs(case["request"]["correlation"]) > 0.95 else 5e-4)


@pytest.mark.parametrize("volatility", [1, [0.3, 0.4]])
def test_the_papers_grid_on_the_papers_balance_sheet(volatility):
    pair = paper_pair(
        volatility=volatility, external_assets=[[[60, 80]], [[100, 100]], [[300, 40]]]
    )
    difference = figures(price_on_grid(pair, [1, 5])) - figures(price(pair, [1, 5]))
    assert np.abs(difference[..., [0, 1, 2, 3, 4, 7]]).max() < 5e-4


def test_joint_survival_converges_at_second_order():
    grids = [Grid(nodes=(size, size), steps=size) for size in (50, 100, 200, 400)]
    joint = [surface(paper_pair(), 5, assets=(100, 100), grid=grid).values[0, 0] for grid in grids]
    errors = np.abs(np.subtract(joint, 0.383664827553))
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.25)


def test_a_coarse_grid_warns():
    with pytest.warns(AccuracyWarning):
        price_on_grid(paper_pair(correlation=0.99), 5, grid=Grid(nodes=(16, 20), steps=16))


def test_a_start_inside_the_corner_cell_warns_and_is_covered():
    pair = paper_pair(external_assets=[13.0001, 28.26], correlation=-0.9)
    with pytest.warns(AccuracyWarning):
        prices = price_on_grid(pair, 5)
    assert np.abs(figures(prices) - figures(price(pair, 5))).max() < prices.error_estimate


def test_a_grid_is_validated():
    with pytest.raises(InputError, match="steps"):
        Grid(steps=3)
