"""What must hold on rolled-over debt, on seeded pairs from the whole supported range."""

import numpy as np
import pytest

from pricing import Intensity, price, survival_curves
from tests.support.random_systems import PER_BANK
from tests.support.reference import figures
from tests.support.rolled_over_systems import hard_rolled_over_pairs

pytestmark = pytest.mark.filterwarnings("error")

PAIR, MATURITY = hard_rolled_over_pairs(600, seed=1)
TIMES = np.unique([np.geomspace(1e-6, 50, 300), np.linspace(0, 50, 300)])


@pytest.fixture(scope="module")
def prices():
    return price(PAIR, MATURITY)


def test_the_error_estimate_covers_the_error_and_keeps_the_promise(prices):
    refined = price(PAIR, MATURITY, accuracy=1e-11)
    error = np.abs(figures(prices) - figures(refined)).max(1)
    split_error = np.abs(prices.default_causes - refined.default_causes).max((1, 2))
    assert (np.maximum(error, split_error) < prices.error_estimate).all()
    assert prices.error_estimate.max() < 1e-7
    likely = refined.default_probability >= 1e-8
    ratio = prices.default_probability[likely] / refined.default_probability[likely]
    assert np.abs(ratio - 1).max() < 1e-3


def test_the_law_is_a_law_before_it_is_held_to_its_bounds():
    for at in range(0, len(MATURITY), 2):
        curves = survival_curves(PAIR[at])
        defaults, first = np.hsplit(curves._law.unclipped_chances(TIMES), 2)
        error = curves.error_estimate(TIMES)[:, None]
        assert ((defaults > -error) & (defaults < 1 + error)).all()
        assert (np.diff(np.hstack([defaults, first]), axis=0) > -error[1:]).all()
        each, either = defaults[:, :2], defaults[:, 2:]
        assert (either > each - error).all()
        assert (either < each.sum(1, keepdims=True) + error).all()
        # These are integrated apart, so their agreement is a check on both.
        assert (np.abs(first.sum(1, keepdims=True) - either) < error).all()
        assert (first[:, :2] < each + error).all()


def test_survival_never_rises_with_maturity():
    prices = price(PAIR[:100, None], TIMES[TIMES >= 0.0027][::-1])
    assert (np.diff(prices.survival, axis=1) >= 0).all()
    assert (np.diff(prices.joint_survival, axis=1) >= 0).all()


def test_a_maturity_does_not_depend_on_those_priced_with_it(prices):
    together = price(PAIR[:200, None], np.column_stack([np.full(200, 50), MATURITY[:200]]))
    difference = np.abs(figures(together)[:, 1] - figures(prices)[:200]).max(1)
    assert (difference < prices.error_estimate[:200]).all()
    assert difference[PAIR.rate[:200] >= 0].max() < 1e-11  # A negative rate tightens the curves.


def test_swapping_the_banks(prices):
    names = (*PER_BANK, "barrier_ratio", "shock_intensity")
    swapped = price(
        PAIR.replace(**{name: getattr(PAIR, name)[:, ::-1] for name in names}), MATURITY
    )
    assert np.abs(figures(swapped)[:, [0, 2, 1, 4, 3, 6, 5, 7, 8]] - figures(prices)).max() < 1e-7
    assert np.abs(swapped.default_causes[:, ::-1] - prices.default_causes).max() < 1e-7


def test_cutting_a_piece_in_two_changes_nothing(prices):
    def cut(whole):
        middles = np.subtract(whole.until, np.diff(whole.until, prepend=0) * 0.37)
        ends = np.sort([*middles, *whole.until])
        return Intensity(until=ends, intensity=np.repeat(whole.intensity, 2))

    cut_pair = PAIR.replace(shock_intensity=np.vectorize(cut)(PAIR.shock_intensity))
    assert np.abs(figures(price(cut_pair, MATURITY)) - figures(prices)).max() < 1e-7


def test_the_others_shocks_harm_a_bank_only_through_what_it_is_owed(prices):
    calm = PAIR.shock_intensity.copy()
    calm[:, 1] = 0.0
    harm = (
        price(PAIR.replace(shock_intensity=calm), MATURITY).survival[:, 0] - prices.survival[:, 0]
    )
    rise = (PAIR.boundaries.barrier_after_default - PAIR.boundaries.barrier)[:, 0]
    assert harm.min() > -1e-8
    assert np.abs(harm[rise == 0]).max() < 1e-8
    assert harm[rise > 0].max() > 0.1
