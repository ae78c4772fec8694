"""Four banks with no barriers, whose every figure the Markov chain gives exactly."""

import functools

import numpy as np
import pytest

from pricing import Agreement, Book, Intensity, Network, Scenario, value_network_book
from tests.support.books import assert_within_noise
from tests.support.chain_book import ChainBook

YEARS, RECOVERY, RATE = 4.0, 0.35, 0.03
OWN = np.array([0.03, 0.05, 0.0, 0.02])  # One bank fails only by spillovers.
SPILLOVERS = np.array(
    [[0, 0.04, 0.06, 0.01], [0.08, 0, 0.03, 0.02], [0.02, 0.05, 0, 0.0], [0.01, 0.01, 0.01, 0]]
)
CDS = [
    {"members": [0], "n": 1, "notional": 1e7, "coupon": 0.03},
    {"members": [2], "n": 1, "notional": -8e6, "coupon": 0.005},
]
BASKETS = [
    {"members": [0, 2, 3], "n": 1, "notional": 5e6, "coupon": 0.04},
    {"members": [0, 2, 3], "n": 2, "notional": -3e6, "coupon": 0.01},
]
TERMS = {"threshold": 1e5, "own_threshold": 5e4, "initial_margin": 1e4, "own_initial_margin": 1e4}


def exact(trades):
    return ChainBook(OWN, SPILLOVERS, RECOVERY, RATE, YEARS, trades)


def simulated(trades, counterparty=None, **options):
    book = Book(
        contract="nth_to_default",
        bank=None,
        basket=[one["members"] for one in trades],
        n=[one["n"] for one in trades],
        maturity=YEARS,
        notional=[one["notional"] for one in trades],
        coupon_bp=[1e4 * one["coupon"] for one in trades],
        counterparty=counterparty,
    )
    rows = [
        {"failed": failed, "survivor": survivor, "intensity": SPILLOVERS[failed, survivor]}
        for failed, survivor in np.argwhere(SPILLOVERS).tolist()
    ]
    return value_network_book(
        Network(external_assets=[100] * 4, external_liabilities=0),
        book,
        recovery=RECOVERY,
        volatility=0.1,
        correlation=0,
        rate=RATE,
        shock_intensity=[Intensity(until=[YEARS], intensity=[own]) for own in OWN],
        spillovers=rows,
        **options,
    )


def claim(threshold=np.inf, own_threshold=np.inf, initial_margin=0.0, **_ours):
    def of(before, closed):
        held = (before - threshold).clip(0) - (-before - own_threshold).clip(0)
        return (closed - held - initial_margin).clip(0)

    return of


@functools.cache
def each_trade():
    scenario = Scenario(spread_change_bp=(150, 0, 40, -20))
    measures = "cs01", "cs01_by_maturity", "jump_to_default"
    return simulated(CDS + BASKETS, measures=measures, scenarios=[scenario], paths=400_000)


@pytest.mark.parametrize("at", range(4))
def test_a_trades_value_and_risk(at):
    book, valuation = exact((CDS + BASKETS)[at : at + 1]), each_trade()
    errors = valuation.standard_errors
    assert_within_noise(valuation.value[at], errors["value"][at], book.value, absolute=50)
    jumps = [book.jump_to_default(bank) for bank in range(4)]
    found = valuation.measures["jump_to_default"][at]
    assert_within_noise(found, errors["jump_to_default"][at], jumps, absolute=100)
    cs01 = [book.with_spreads_moved(bump).value - book.value for bump in np.eye(4)]
    found = valuation.measures["cs01"][at]
    assert_within_noise(found, errors["cs01"][at], cs01, absolute=0.001 * np.abs(cs01).max())
    assert [own.cs01[at, 0] for own in valuation.cs01_by_maturity] == pytest.approx(found.data)
    (outcome,) = valuation.scenarios
    profit = book.with_spreads_moved([150, 0, 40, -20]).value - book.value
    assert_within_noise(
        outcome.profit_and_loss[at], outcome.standard_errors[at], profit, relative=0.002
    )


@pytest.mark.slow
@pytest.mark.parametrize("terms", [None, TERMS], ids=["no collateral", "collateral"])
@pytest.mark.parametrize("trades", [CDS, CDS[1:] + BASKETS], ids=["CDS", "baskets"])
def test_cva_dva_and_cs01(trades, terms):
    agreements = [Agreement(counterparty=1, margin_period_days=0, **terms)] if terms else []
    (risk,) = simulated(trades, 1, own_bank=3, agreements=agreements, measures=()).counterparties
    book, errors = exact(trades), risk.total_errors
    ours = claim(**terms or {})
    theirs = (
        claim(*(terms[name] for name in ("own_threshold", "threshold", "own_initial_margin")))
        if terms
        else ours
    )
    cva = book.adjustment(1, 3, 1, ours)
    assert_within_noise(risk.netted_cva, errors["cva"], cva, relative=0.01)
    assert_within_noise(risk.dva, errors["dva"], book.adjustment(3, 1, -1, theirs), relative=0.01)
    cs01 = [book.with_spreads_moved(bump).adjustment(1, 3, 1, ours) - cva for bump in np.eye(4)]
    assert_within_noise(risk.cva_cs01, errors["cva_cs01"], cs01, absolute=0.02 * np.abs(cs01).max())
    alone = [exact([one]).adjustment(1, 3, 1, claim()) for one in trades]
    assert_within_noise(risk.cva, risk.standard_errors["cva"], alone, absolute=0.005 * max(alone))
    before = book.value
    loss = (1 - RECOVERY) * ours(before, before + book.jump_to_default(1))
    assert_within_noise(risk.close_out_loss, errors["close_out_loss"], loss, absolute=100)


@pytest.mark.slow
def test_a_claim_at_its_kink_is_within_its_bias_bound():
    """With this margin, the likeliest default leaves a claim that is lost in a basket's noise."""
    terms, trades = TERMS | {"initial_margin": 2e5}, CDS[1:] + BASKETS
    agreement = Agreement(counterparty=1, margin_period_days=0, **terms)
    (risk,) = simulated(trades, 1, agreements=[agreement], measures=()).counterparties
    cva, bound = exact(trades).adjustment(1, None, 1, claim(**terms)), risk.bias_bounds["cva"]
    assert 0.005 * cva < bound < 0.1 * cva
    assert_within_noise(risk.netted_cva, risk.total_errors["cva"], cva, absolute=bound)


@pytest.mark.parametrize("trades", [CDS, BASKETS], ids=["CDS", "baskets"])
def test_exposure_profile(trades):
    times = [1.0, 2.0, 3.0]
    (risk,) = simulated(trades, 1, exposure_maturities=times, measures=()).counterparties
    book, profile = exact(trades), risk.exposure
    expected, potential = np.transpose([book.exposure(1, years) for years in times])
    at_default = [book.at_default(1, claim(), years - 1, years) for years in times]
    errors = profile.standard_errors
    assert_within_noise(profile.at_default, errors["at_default"], at_default, relative=0.01)
    scale = np.abs(book.values[:, 0]).max()
    assert_within_noise(profile.expected, errors["expected"], expected, absolute=0.05 * scale)
    assert_within_noise(profile.potential, errors["potential"], potential, absolute=0.2 * scale)
