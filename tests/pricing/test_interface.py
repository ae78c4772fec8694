"""The library as a caller meets it."""

import numpy as np
import pytest

from pricing import AccuracyWarning, ConvergenceError, InputError, price
from pricing._model.pair import varied
from pricing._pricers import analytic
from tests.support.random_systems import hard_pairs
from tests.support.reference import figures, paper_pair


def test_everything_broadcasts():
    pair = paper_pair(correlation=[[0.1], [0.5], [0.9]], external_assets=[[[90, 100]]])
    prices = price(pair, [1, 5])
    assert pair.shape == (3, 1)
    assert prices.joint_survival.shape == (3, 2)
    assert prices.cds.par_spread_bp.shape == (3, 2, 2)
    alone = price(paper_pair(correlation=0.9, external_assets=[90, 100]), 1)
    assert (figures(prices)[2, 0] == figures(alone)).all()


def test_no_maturities_give_no_prices():
    assert price(paper_pair(), []).survival.shape == (0, 2)


@pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")
def test_threads_do_not_change_the_result():
    pair, maturity = hard_pairs(300, seed=2)
    assert (
        figures(price(pair, maturity, threads=1)) == figures(price(pair, maturity, threads=3))
    ).all()


@pytest.mark.filterwarnings("ignore::pricing.AccuracyWarning")
def test_records_agree_with_the_arrays():
    prices = price(*hard_pairs(300, seed=3))
    records = list(prices.records())
    correlations = [record.default_correlation for record in records]
    assert None in correlations
    assert correlations == pytest.approx(prices.default_correlation.tolist())
    spreads = [record.cds[1].par_spread_bp for record in records]
    assert spreads == pytest.approx(prices.cds.par_spread_bp[:, 1].tolist())


def test_values_are_those_implied_by_the_papers_equations():
    prices = price(paper_pair(external_assets=300), 5)
    assert prices.cds.value(500) == pytest.approx([-0.239887, -0.174424], abs=1e-6)
    assert prices.first_to_default.value(500) == pytest.approx(-0.170574, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"volatility": [0.3, 30]}, r"volatility\[1\]: must be from 0.001 to 3, not 30"),
        ({"recovery": np.nan}, "recovery: must be from 0 to 1, not nan"),
        ({"external_assets": [1, 2, 3]}, "external_assets: needs a last axis for two banks"),
        ({"correlation": [0, 0], "rate": [0, 0, 0]}, r"rate: shape \(3,\) does not broadcast"),
        ({"rate": "high"}, "rate: must be a number"),
        ({"external_assets": [100, 28.25]}, r"external_assets\[1\]: .* barrier of 28.25"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        price(paper_pair(**change), 1)


def test_a_pair_cannot_be_changed():
    assets = np.array([100.0, 100.0])
    pair = paper_pair(external_assets=assets)
    assets[0] = 1
    assert pair.external_assets[0] == 100
    with pytest.raises(ValueError, match="read-only"):
        pair.volatility[0] = 9


def test_a_missed_promise_warns(monkeypatch):
    kernel = analytic.price_pairs
    monkeypatch.setattr(
        analytic, "price_pairs", lambda pairs, years, *_: kernel(pairs, years, 1e-3, True)
    )
    with pytest.warns(AccuracyWarning, match="exceeds the promised"):
        price(paper_pair(), 5)


def test_a_figure_that_is_not_finite_is_refused():
    unchecked = varied(paper_pair(), (), rate=np.array(np.nan))
    with pytest.raises(ConvergenceError, match="did not converge"):
        price(unchecked, 5)
