"""The analytic engine against values computed elsewhere."""

import numpy as np
import pytest

from pricing import price
from tests.support import oracles
from tests.support.random_systems import hard_pairs
from tests.support.reference import (
    TWO_BANK_CASES,
    case_name,
    expected_figures,
    figures,
    pair_of,
    paper_pair,
)


@pytest.mark.parametrize("case", TWO_BANK_CASES, ids=case_name)
def test_reference_case(case):
    (maturity,) = case["request"]["maturities"]
    prices = price(pair_of(case["request"]), maturity)
    expected = expected_figures(case["expected"], maturity)
    error = np.abs(figures(prices) - expected).max()
    assert error < 1e-7
    assert error < prices.error_estimate + 1e-12  # The reference has twelve decimals.
    defaults = 1 - expected[1:3]
    resolved = defaults >= 1e-8
    assert prices.default_probability[resolved] == pytest.approx(defaults[resolved], rel=1e-3)


def test_joint_survival_matches_quantlib_finite_differences():
    joint = price(paper_pair(), [1, 5]).joint_survival
    assert joint == pytest.approx([0.69004327, 0.38366645], abs=1e-5)


def test_joint_survival_matches_quantlib_two_asset_barrier():
    pair = paper_pair(external_liabilities=[55, 60], recovery=[0, 1], interbank_liabilities=0)
    assert price(pair, [1, 5]).joint_survival == pytest.approx([0.7320574, 0.2557600], abs=5e-6)


def test_one_bank_matches_black_cox_in_the_merton_package():
    pair = paper_pair(external_liabilities=60, recovery=1, volatility=0.4, interbank_liabilities=0)
    survival = price(pair, [1, 5]).survival[:, 0]
    assert survival == pytest.approx([0.7428921205, 0.2922060935], abs=1e-10)


def test_the_papers_six_mu_values():
    barrier, *levels = paper_pair().boundaries
    expected = [[1.4424, 0.9764], [0.6659, 0.2548], [1.5821, 1.0534]]
    assert np.log(levels / barrier) == pytest.approx(np.array(expected), abs=5e-5)


@pytest.mark.parametrize("correlation", [-0.9, -0.3, 0.2, 0.8])
def test_joint_survival_matches_the_bessel_series(correlation):
    pair = paper_pair(external_assets=[66, 78], recovery=[0.9, 0.85], correlation=correlation)
    barrier, threshold, *_ = pair.boundaries
    expected = oracles.bessel_joint_survival(
        [66, 78], barrier, threshold, [0.3, 0.4], correlation, 2.0
    )
    assert price(pair, 2.0).joint_survival == pytest.approx(expected, abs=2e-8)


@pytest.mark.parametrize("rate", [-0.1, -0.005, -1e-7, 0.0, 1e-9, 0.03, 0.5])
@pytest.mark.parametrize(("volatility", "maturity"), [(0.02, 50), (0.3, 5), (0.9, 50), (3, 10)])
def test_a_bank_with_no_claims_matches_the_first_passage_law(rate, volatility, maturity):
    pair = paper_pair(interbank_liabilities=0, external_liabilities=95, recovery=0.9)
    prices = price(pair.replace(rate=rate, volatility=volatility), maturity)
    expected = oracles.one_bank(100, 0.9 * 95, 95, volatility, rate, maturity, 0.9)
    assert prices.default_probability[0] == pytest.approx(expected[0], abs=1e-12)
    assert prices.cds.protection_leg[0] == pytest.approx(expected[1], abs=3e-8)
    assert prices.cds.annuity[0] == pytest.approx(expected[2], abs=1e-8 * maturity)


def test_the_full_solution_tends_to_the_closed_form_as_the_claims_vanish():
    pair, maturity = hard_pairs(1500, seed=11)
    debt = pair.external_liabilities + 1.0
    deviation = pair.volatility * np.sqrt(maturity)[:, None]
    alone = pair.replace(
        external_liabilities=debt,
        interbank_liabilities=0,
        external_assets=debt * np.exp(np.minimum(deviation * (0.3 + deviation / 3), 50)),
        rate=np.maximum(pair.rate, -0.02),
    )
    # Just large enough to switch the closed form off in many of them.
    linked = alone.replace(
        interbank_liabilities=3e-8 * (debt * np.minimum(deviation, 1)).min(1)[:, None]
    )
    difference = figures(price(linked, maturity, accuracy=1e-10)) - figures(price(alone, maturity))
    assert np.abs(difference).max() < 1e-7


def test_a_survivor_next_to_a_failing_bank_lives_on_its_raised_levels():
    pair = paper_pair(external_assets=[70, 28.25 * (1 + 1e-11)], rate=0.03)
    prices = price(pair, 4.0)
    expected = oracles.one_bank(70, 25.3, 63.25, 0.3, 0.03, 4.0, 0.4)
    found = prices.default_probability[0], prices.cds.protection_leg[0], prices.cds.annuity[0]
    assert found == pytest.approx(expected, abs=5e-8)
    assert prices.first_to_default.protection_leg == pytest.approx(0.55, abs=1e-8)
