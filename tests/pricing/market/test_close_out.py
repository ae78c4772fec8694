"""Close-out losses, and the figures that hold every par curve."""

import numpy as np
import pytest

from pricing import BankPair, Book, Intensity, Market, Quote, Scenario, calibrate, price, value_book
from tests.support.bank_curves import REAL_PAIRS, TENORS, USD_CURVE, fit_curves, real_pair
from tests.support.isda_peer import Peer
from tests.support.reference import paper_pair

TODAY, BANKS = "2015-06-30", REAL_PAIRS[-1]
PAIR, QUOTES = real_pair(BANKS, lent=0.5)
HELD = {"fit_volatility": (False, False)}


def book_of(bank=1, **changes):
    trade = {"maturity": "5Y", "notional": 1e7, "counterparty": 1 - bank} | changes
    return Book(contract="cds", bank=bank, valuation_date=TODAY, **trade)


@pytest.fixture(scope="module")
def fitted():
    return fit_curves(PAIR.replace(volatility=[0.016, 0.024]), QUOTES, **HELD).pair


def test_a_seller_pays_its_recovery_on_the_netted_value_with_accrued_premium():
    """With no barriers the seller's default changes no value, which QuantLib gives."""
    pair = fit_curves(PAIR.replace(barrier_ratio=0), QUOTES).pair.replace(recovery=[0.25, 0.4])
    book = book_of(notional=[1e7, -4e6], coupon_bp=25)
    fails = Scenario(defaults=(True, False))
    valuation = value_book(pair, book, measures=["jump_to_default"], scenarios=[fails, Scenario()])
    peer = Peer(TODAY, USD_CURVE)
    hazards = peer.hazards(*peer.bootstrapped(TENORS, BANKS[1]["par_spreads_bp"], 0.4))
    clean = peer.value(peer.contract("5Y", 25, 6e6), hazards, 0.4)
    loss = 0.75 * (clean - 6e6 * 0.0025 * 9 / 360)  # Nine days have accrued.
    assert valuation.counterparties[0].close_out_loss == pytest.approx(loss, abs=0.1)
    assert valuation.jump_to_default_after_close_out == pytest.approx([-loss, 3.6e6 - clean], abs=1)
    assert [one.close_out_loss for one in valuation.scenarios] == pytest.approx([loss, 0], abs=0.1)


def test_a_seller_that_the_reference_bank_brings_down_pays_its_recovery_of_the_payout():
    pair = paper_pair(
        debt="rolled_over",
        external_assets=[1100, 10],
        external_liabilities=[500, 400],
        interbank_liabilities=[500, 0],
        recovery=[0.4, 0.3],
    )
    book = Book(contract="cds", bank=0, counterparty=1, maturity=5, notional=1)
    valuation = value_book(pair, book, measures=["jump_to_default_after_close_out"])
    after = valuation.jump_to_default_after_close_out[0]
    assert after == pytest.approx(0.3 * 0.6 - valuation.value[0])
    assert "bank 0 counts on a failed counterparty" in " ".join(valuation.warnings)


def test_what_we_owe_a_failed_bank_is_no_gain(fitted):
    valuation = value_book(fitted, book_of(coupon_bp=500), measures=["jump_to_default"])
    assert (valuation.counterparties[0].close_out_loss, valuation.warnings) == (0, ())


def test_cva_on_same_curves_is_that_of_new_fits_to_the_same_quotes(fitted):
    pair = fit_curves(fitted.replace(common_shock_intensity=0.001), QUOTES, **HELD).pair
    (risk,) = value_book(pair, book_of(), measures=[]).counterparties
    apart = pair.netted().replace(correlation=0, common_shock_intensity=0)
    for name, other in (("without_contagion", pair.netted()), ("independent", apart)):
        fit = fit_curves(other, QUOTES, **HELD)
        expected = value_book(fit.pair, book_of(), measures=[]).counterparties[0].netted_cva
        assert (fit.matched, risk.cva_on_same_curves[name]) == (
            True,
            pytest.approx(expected, abs=1),
        )


def test_a_curve_that_only_a_negative_intensity_holds_is_flagged():
    """Netting lifts a barrier that is a share of the debt, for a bank with claims."""
    pair = paper_pair(debt="rolled_over", barrier_ratio=0.8, recovery=0.95)
    book = Book(contract="cds", bank=0, counterparty=1, maturity=5, notional=1)
    assert (price(pair.netted(), 5).cds.par_spread_bp > price(pair, 5).cds.par_spread_bp).all()
    assert "needs a negative intensity" in " ".join(value_book(pair, book, measures=[]).warnings)


def test_recovery01_and_ir01_are_new_fits_at_the_same_volatilities(fitted):
    book = book_of(maturity=["5Y", "2023-11-07"], coupon_bp=500, counterparty=None)
    valuation = value_book(fitted, book, measures=["recovery01", "ir01"])
    for found, change in (
        (valuation.measures["recovery01"][:, 0], {"recovery": [0.41, 0.4]}),
        (valuation.measures["recovery01"][:, 1], {"recovery": [0.4, 0.41]}),
        (valuation.measures["ir01"], {"rate": 1e-4}),
    ):
        refitted = fit_curves(fitted.replace(**change), QUOTES, **HELD).pair
        expected = value_book(refitted, book, measures=[]).value - valuation.value
        assert found.filled(np.nan) == pytest.approx(expected, abs=0.5)


def test_recovery01_and_ir01_agree_with_bloomberg():
    """Alcoa on 22 April 2014, with the rates and the screen's figures from creditr's tests."""
    rates = {"1M": 0.1522, "2M": 0.1929, "3M": 0.2259, "6M": 0.3198, "1Y": 0.5465, "2Y": 0.538}
    rates |= {"3Y": 1.0, "4Y": 1.4475, "5Y": 1.8165, "6Y": 2.118}
    rows = [{"maturity": tenor, "rate": rate / 100} for tenor, rate in rates.items()]
    today = {"valuation_date": "2014-04-22"}
    market = Market(par_rates=rows, currency="USD", rate_basis="libor", **today)
    sheet = {"external_assets": 1000, "external_liabilities": 900, "barrier_ratio": 0, "banks": 1}
    risk = {"recovery": 0.4, "volatility": 0.02, "correlation": 0}
    pair = BankPair(debt="rolled_over", market=market, **sheet, **risk)
    quote = Quote(contract="cds", bank=0, maturity="2019-06-20", par_spread_bp=105.8)
    pair = calibrate(pair, [quote], fit_intensity=(True, False), fit_correlation=False, **HELD).pair
    book = Book(contract="cds", bank=0, maturity="2019-06-20", notional=1e7, **today)
    measures = value_book(pair, book, measures=["recovery01", "ir01"]).measures
    # Bloomberg's is the slope in the recovery, which a full bump passes by 0.6 / 0.59.
    assert measures["recovery01"][0, 0] * 0.59 / 0.6 == pytest.approx(-20.85, abs=0.03)
    assert measures["ir01"][0] == pytest.approx(-7.36, abs=0.03)


def test_a_recovery_that_leaves_no_loss_holds_no_spread():
    shocks = Intensity(until=[5], intensity=[0.02])
    pair = paper_pair(debt="rolled_over", recovery=[0.99, 0.4], shock_intensity=shocks)
    book = Book(contract="cds", bank=0, maturity=5, notional=1)
    valuation = value_book(pair, book, measures=["recovery01"])
    assert valuation.measures["recovery01"].mask.tolist() == [[True, False]]
    assert "recovery01 for bank 0 is null" in valuation.warnings[0]
