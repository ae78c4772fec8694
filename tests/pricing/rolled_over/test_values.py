"""The analytic engine on rolled-over debt, against values computed elsewhere."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate

from pricing import DEFAULT_CAUSES, SHOCK_CAUSES, price
from tests.support import oracles
from tests.support.random_systems import hard_pairs
from tests.support.reference import (
    ROLLED_OVER_CASES,
    case_name,
    expected_figures,
    figures,
    pair_of,
    paper_pair,
)
from tests.support.requests import edited
from tests.support.rolled_over_oracle import Shock, solve
from tests.support.rolled_over_systems import moderate_request

CAUSE = {name: at for at, name in enumerate(DEFAULT_CAUSES + SHOCK_CAUSES)}
ORACLE_ERROR = 2e-9


@pytest.mark.parametrize("case", ROLLED_OVER_CASES, ids=case_name)
def test_reference_case(case):
    (maturity,) = case["request"]["maturities"]
    prices = price(pair_of(case["request"]), maturity)
    error = np.abs(figures(prices) - expected_figures(case["expected"], maturity)).max()
    assert error < prices.error_estimate + 1e-11 < 1e-7  # The reference has eleven decimals.


@pytest.mark.slow
def test_the_oracle_gives_a_reference_case():
    case = ROLLED_OVER_CASES[1]
    found, expected = (
        expected_figures(one, 5) for one in (solve(case["request"], 5), case["expected"])
    )
    assert found == pytest.approx(expected, abs=ORACLE_ERROR)


def assert_agrees_with_the_oracle(request):
    (maturity,) = request["maturities"]
    prices, expected = price(pair_of(request), maturity), solve(request, maturity)
    allowed = prices.error_estimate + ORACLE_ERROR
    assert figures(prices) == pytest.approx(expected_figures(expected, maturity), abs=allowed)
    contagion = prices.default_causes[:, CAUSE["contagion_before_maturity"]]
    assert contagion == pytest.approx(expected["contagion"], abs=allowed)
    return contagion


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 5, 7, 8, 9, 10])
def test_seeded_case_against_the_oracle(seed):
    assert assert_agrees_with_the_oracle(moderate_request(seed)).max() > 1e-4


def test_contagion_from_a_bank_that_only_a_shock_can_fell():
    request = edited(moderate_request(1), {"/banks/1/barrier_ratio": 0})
    assert assert_agrees_with_the_oracle(request)[0] > 1e-4


def pieces(*ends_and_rates):
    return [{"until": until, "intensity": rate} for until, rate in ends_and_rates]


@pytest.mark.parametrize("rate", [-0.1, 0.0, 0.5])
@pytest.mark.parametrize("maturity", [0.0027, 1, 7, 50])
@pytest.mark.parametrize(
    "intensities",
    [
        (0.01, 0.03, 0.002),
        (10, 0, 10),
        (
            pieces((1, 0.2), (3, 0), (5, 0.04)),
            pieces((1e-3, 10), (2, 0.01)),
            pieces((6, 0), (7, 1)),
        ),
    ],
)
def test_with_no_barriers_the_shocks_are_independent(intensities, maturity, rate):
    first, second, common = shocks = [Shock(one) for one in intensities]
    edges = sorted({0, maturity, *(at for one in shocks for at in one.changes if at < maturity)})

    def expected(felt, payout, discount):
        """The integral of the payout's rate, while none of these shocks has come."""

        def paid(time):
            return (
                np.exp(-discount * time)
                * np.prod([one.none_by(time) for one in felt])
                * payout(time)
            )

        return sum(integrate.quad(paid, *span, epsabs=1e-12)[0] for span in pairwise(edges))

    def leg(losses):
        return expected(losses, lambda t: sum(losses[one] * one.rate(t) for one in losses), rate)

    felt = [(first, common), (second, common), shocks]
    survivals = [np.prod([one.none_by(maturity) for one in group]) for group in felt]
    annuities = [expected(group, lambda _: 1.0, rate) for group in felt]
    closed_form = {
        "joint_survival": survivals[2],
        "survival": survivals[:2],
        "cds_protection": [leg({first: 0.6, common: 0.6}), leg({second: 0.55, common: 0.55})],
        "cds_annuity": annuities[:2],
        "ftd_protection": leg({first: 0.6, second: 0.55, common: 0.6}),
        "ftd_annuity": annuities[2],
    }
    pair = paper_pair(
        debt="rolled_over",
        barrier_ratio=0,
        shock_intensity=intensities[:2],
        common_shock_intensity=intensities[2],
        rate=rate,
    )
    prices = price(pair, maturity)
    assert figures(prices) == pytest.approx(expected_figures(closed_form, maturity), abs=2e-9)
    by_shock = [[expected(group, one.rate, 0) for one in group] for group in felt[:2]]
    assert prices.default_causes == pytest.approx(np.pad(by_shock, ((0, 0), (4, 0))), abs=2e-9)


@pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")
def test_with_no_shocks_and_a_recovery_of_one_it_is_the_papers_model():
    due, maturity = hard_pairs(1000, seed=21)
    due = due.replace(recovery=1)
    standing = ~due.in_default.any(1)
    due, maturity = due[standing], maturity[standing]
    assert len(maturity) > 500
    ours, papers = price(due.replace(debt="rolled_over"), maturity), price(due, maturity)
    # Only the paper's contracts pay for a shortfall in clearing, which barriers leave no room for.
    assert np.abs(figures(ours) - figures(papers)).max() < 1e-7


@pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")
def test_on_the_papers_barriers_the_annuities_are_the_papers():
    """A default at maturity takes no premium away, so this checks contagion at any recovery."""
    due, maturity = hard_pairs(1000, seed=22)
    rolled_over = due.replace(debt="rolled_over", barrier_ratio=due.recovery)
    difference = figures(price(rolled_over, maturity)) - figures(price(due, maturity))
    assert np.abs(difference[:, [5, 6, 8]]).max() < 1e-7


def test_a_survivor_next_to_a_failing_bank_lives_on_its_raised_barrier():
    pair = paper_pair(debt="rolled_over", external_assets=[90, 75 * (1 + 1e-11)], rate=0.03)
    prices = price(pair, 4.0)
    found = prices.default_probability[0], prices.cds.protection_leg[0], prices.cds.annuity[0]
    assert found == pytest.approx(oracles.one_bank(90, 63.25, 0, 0.3, 0.03, 4.0, 0.4), abs=5e-8)


@pytest.mark.parametrize("correlation", [-0.99, 0.99])
def test_a_cascade_is_instant_and_the_first_to_default_pays_for_its_source(correlation):
    assets = [60, 75 * (1 + 1e-11)]  # The first is between its barriers of 55 and 63.25.
    pair = paper_pair(debt="rolled_over", external_assets=assets, correlation=correlation)
    prices = price(pair, 1.0)
    assert prices.default_causes[0, CAUSE["contagion_before_maturity"]] == pytest.approx(
        1, abs=1e-7
    )
    assert prices.cds.protection_leg == pytest.approx([0.6, 0.55], abs=1e-7)
    assert prices.first_to_default.protection_leg == pytest.approx(0.55, abs=1e-7)
