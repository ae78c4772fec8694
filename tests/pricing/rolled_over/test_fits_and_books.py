"""Calibration and valuation on rolled-over debt."""

import numpy as np
import pytest

from pricing import Book, Quote, Scenario, calibrate, price, value_book
from tests.support import oracles
from tests.support.reference import example, pair_of, paper_pair
from tests.support.rolled_over_systems import quoted_rolled_over_systems

REAL_BANKS = pair_of(example("jpmorgan_goldman_2015"))
BOOK = Book(
    contract=["cds", "cds", "first_to_default"],
    bank=[0, 1, None],
    maturity=5,
    notional=1,
    coupon_bp=0,
)


@pytest.mark.slow
@pytest.mark.parametrize("unknowns", [2, 3])
def test_round_trips(unknowns):
    identified = 0
    for pair, quotes in quoted_rolled_over_systems(20, seed=unknowns):
        blank = pair.replace(volatility=1, correlation=0 if unknowns == 3 else pair.correlation)
        fit = calibrate(blank, quotes[:unknowns], fit_correlation=unknowns == 3)
        assert fit.matched
        for found, truth in zip(fit.parameters, [*pair.volatility, pair.correlation], strict=False):
            assert not found.identified or abs(found.value - truth) < 1e-4
            identified += found.identified
    assert identified > 30  # Or flagging nothing would pass.


def fit_to(pair, spread):
    quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=spread)
    return calibrate(pair, [quote], fit_volatility=(True, False), fit_correlation=False)


def test_a_volatility_below_the_papers_range_is_fitted():
    pair = paper_pair(debt="rolled_over", interbank_liabilities=0, external_assets=[60.05, 100])
    _, protection, annuity = oracles.one_bank(60.05, 60, 0, 3e-4, 0, 5, 0.4)
    fit = fit_to(pair, 1e4 * protection / annuity)
    assert (fit.matched, fit.parameters[0].value) == (True, pytest.approx(3e-4, rel=1e-5))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"shock_intensity": 0.05}, "the given shocks alone are worth 300 bp"),
        ({"barrier_ratio": 0}, "bank 0 has no barrier"),
    ],
)
def test_a_quote_that_no_volatility_reaches_is_explained(change, reason):
    fit = fit_to(paper_pair(debt="rolled_over", **change), 100)
    assert (fit.matched, reason in fit.warnings[0]) == (False, True), fit.warnings


def protection(pair):
    prices = price(pair, 5, accuracy=1e-10)
    return np.append(prices.cds.protection_leg, prices.first_to_default.protection_leg)


def test_sensitivities_are_bump_and_reprice():
    measures, today = value_book(REAL_BANKS, BOOK).measures, protection(REAL_BANKS)
    for measure, bumped in {
        "asset": {"external_assets": REAL_BANKS.external_assets * [1, 1.01]},
        "volatility": {"volatility": REAL_BANKS.volatility + np.array([0, 0.01])},
        "recovery": {"recovery": [0.4, 0.41]},
    }.items():
        expected = protection(REAL_BANKS.replace(**bumped)) - today
        assert measures[f"{measure}_sensitivity"][:, 1].data == pytest.approx(expected, abs=1e-8)
    netted = protection(REAL_BANKS.netted())
    assert measures["mutual_obligations"].data == pytest.approx(today - netted, abs=1e-8)
    annuity = price(REAL_BANKS, 5).cds.annuity[0]
    assert measures["cs01"][0].data == pytest.approx([1e-4 * annuity, 0], abs=0.03e-4 * annuity)


def test_after_a_default_the_survivor_keeps_its_shocks_on_its_raised_barrier():
    pair = paper_pair(
        debt="rolled_over", shock_intensity=[0.02, 0.5], common_shock_intensity=0.01, rate=0.03
    )
    # Constant shocks discount the one-bank annuity like a higher rate.
    defaults, _, annuity = oracles.one_bank(100, 63.25, 0, 0.3, 0.06, 5, 0.4)
    survivor = 0.6 * (1 - np.exp(-0.06 * 5) * (1 - defaults) - 0.03 * annuity)
    jump = value_book(pair, BOOK, measures=["jump_to_default"]).measures["jump_to_default"]
    assert jump[:, 1].data + protection(pair) == pytest.approx([survivor, 0.55, 0.55], abs=1e-8)


def test_a_scenario_that_takes_a_banks_equity_sets_off_a_cascade():
    pair = paper_pair(debt="rolled_over")
    scenario = Scenario(asset_change=(-0.4, -0.25))
    (outcome,) = value_book(pair, BOOK, measures=[], scenarios=[scenario]).scenarios
    assert outcome.defaults == ((1, "barrier"), (0, "contagion"))
    assert outcome.profit_and_loss + protection(pair) == pytest.approx([0.6, 0.55, 0.55], abs=1e-8)
