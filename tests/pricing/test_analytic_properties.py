"""What must hold for any input, on seeded pairs from the whole supported range."""

import numpy as np
import pytest
from scipy import special

from pricing import ACCURACY, price
from pricing._contracts.bounds import hold_all_to_bounds
from pricing._contracts.figures import FIGURES
from pricing._contracts.prices import prices_from
from pricing._curves.dates import undated
from pricing._engines.analytic.due.kernel import price_pairs
from pricing._model.pair import records_of
from tests.support.random_systems import PER_BANK, hard_pairs
from tests.support.reference import figures, paper_pair

pytestmark = pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")

PAIR, MATURITY = hard_pairs(3000, seed=1)


@pytest.fixture(scope="module")
def prices():
    return price(PAIR, MATURITY)


@pytest.fixture(scope="module")
def refined():
    return price(PAIR, MATURITY, accuracy=1e-11)


def test_bounds_hold_before_the_figures_are_held_to_them():
    unclipped = price_pairs(records_of(PAIR, PAIR.shape), MATURITY, ACCURACY, False)
    prices, discount = (
        prices_from(unclipped, PAIR, undated(MATURITY)),
        np.exp(-PAIR.rate * MATURITY),
    )
    survival, joint, cds, first = (
        prices.survival.T,
        prices.joint_survival,
        prices.cds,
        prices.first_to_default,
    )
    riskless = special.exprel(-PAIR.rate * MATURITY)
    annuities, first_annuity = cds.annuity.T / MATURITY, first.annuity / MATURITY
    margins = [
        *survival,
        *(1 - survival),
        *(survival - joint),
        joint - np.maximum(survival.sum(0) - 1, 0),
        first_annuity,
        *(annuities - first_annuity),
        *(riskless - annuities),
        *cds.protection_leg.T,
        *(np.maximum(discount, 1) * (1 - survival) - cds.protection_leg.T),
        cds.protection_leg.sum(1) - first.protection_leg,
    ]
    assert np.min(margins) > -ACCURACY / 10


def test_figures_beyond_their_bounds_are_clipped_to_them():
    figures = np.zeros(1, FIGURES)
    figures["joint_survival"] = 0.5
    figures["default_probability"] = [-0.1, 1.1]
    figures["protection_leg"] = [-0.1, 0.3, 0.4]
    figures["annuity"] = [6.0, 2.0, 3.0]
    hold_all_to_bounds(figures, np.array([5.0]))
    assert figures["joint_survival"].tolist() == [0.0]
    assert figures["default_probability"].tolist() == [[0.0, 1.0]]
    assert figures["protection_leg"].tolist() == [[0.0, 0.3, 0.3]]
    assert figures["annuity"].tolist() == [[5.0, 2.0, 2.0]]


def test_refinement_moves_nothing_beyond_the_promise(prices, refined):
    assert np.abs(figures(prices) - figures(refined)).max() < 1e-7
    assert refined.error_estimate.max() < 1e-8
    likely = refined.default_probability >= 1e-8
    ratio = prices.default_probability[likely] / refined.default_probability[likely]
    assert np.abs(ratio - 1).max() < 1e-3


def test_the_error_estimate_covers_the_error(prices, refined):
    error = np.abs(figures(prices) - figures(refined)).max(1)
    assert np.mean(error > prices.error_estimate) < 1e-3
    assert np.mean(prices.error_estimate > 1e-7) < 1e-3


def test_swapping_the_banks(prices):
    swapped = price(
        PAIR.replace(**{name: getattr(PAIR, name)[:, ::-1] for name in PER_BANK}), MATURITY
    )
    assert np.abs(figures(swapped)[:, [0, 2, 1, 4, 3, 6, 5, 7, 8]] - figures(prices)).max() < 1e-7


@pytest.mark.parametrize("unit", [1e9, 1e-9])
def test_the_money_unit_does_not_matter(unit):
    # Within rounding of a barrier, the rescaled inputs are a different problem.
    clear = (PAIR.external_assets > PAIR.boundaries.barrier * (1 + 1e-7)) & (
        PAIR.external_assets < 1e20
    )
    pair, maturity = PAIR[clear.all(1)], MATURITY[clear.all(1)]
    rescaled = pair.replace(**{name: getattr(pair, name) * unit for name in PER_BANK[:3]})
    assert np.abs(figures(price(rescaled, maturity)) - figures(price(pair, maturity))).max() < 1e-7


def test_unrelated_banks_are_independent():
    pair = PAIR.replace(interbank_liabilities=0, correlation=0)
    standing = ~pair.in_default.any(1)
    prices = price(pair[standing], MATURITY[standing])
    assert prices.joint_survival == pytest.approx(prices.survival.prod(1), abs=2e-8)
    assert np.abs(prices.default_correlation).max() < 1e-2


def test_continuity_as_a_barrier_passes_through_zero():
    claims = 0.4 * 70 + np.array([-1e-7, -1e-12, 0, 1e-12, 1e-7])
    pair = paper_pair(
        external_assets=[20, 100],
        interbank_liabilities=np.column_stack([np.full(5, 10), claims]),
        volatility=[0.9, 0.4],
    )
    assert pair.boundaries.barrier[0, 0] > 0 > pair.boundaries.barrier[-1, 0]
    assert np.ptp(figures(price(pair, 5.0)), axis=0).max() < 1e-7


def test_a_netted_bank_without_debt_cannot_default():
    pair = paper_pair(external_liabilities=[3, 70]).netted()
    assert pair.external_liabilities.tolist() == [0, 75]
    prices = price(pair, 50.0)
    assert prices.default_probability[0] == prices.cds.protection_leg[0] == 0
    assert prices.default_correlation.mask
