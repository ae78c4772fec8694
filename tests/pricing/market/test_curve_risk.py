"""Books on rolled-over debt: dated trades, CS01 and spread scenarios."""

import dataclasses

import numpy as np
import pytest

from pricing import Book, InputError, Intensity, Market, Scenario, price, value_book
from tests.support.bank_curves import REAL_PAIRS, TENORS, USD_CURVE, fit_curves, real_pair
from tests.support.isda_peer import Peer
from tests.support.reference import paper_pair

TODAY, BANKS = "2015-06-30", REAL_PAIRS[-1]
PAIR, QUOTES = real_pair(BANKS, lent=0.5)
MATURITIES = ["5Y", "2019-03-20", "2023-11-07", 6.5, "2015-07-01"]
ALL = ["cs01", "cs01_by_maturity"]


def book_of(bank, maturities=MATURITIES, coupon_bp=100):
    return Book(
        contract=["first_to_default" if bank is None else "cds"] * len(maturities),
        bank=[bank] * len(maturities),
        maturity=maturities,
        notional=1,
        coupon_bp=coupon_bp,
        valuation_date=TODAY,
    )


@pytest.fixture(scope="module")
def fitted():
    """At volatilities that leave every intensity room to move."""
    return fit_curves(
        PAIR.replace(volatility=[0.016, 0.024]), QUOTES, fit_volatility=(False, False)
    ).pair


def refitted(pair, changes):
    moved = [
        dataclasses.replace(quote, par_spread_bp=quote.par_spread_bp + change)
        for quote, change in zip(QUOTES, changes, strict=True)
    ]
    fit = fit_curves(pair, moved, fit_volatility=(False, False))
    assert fit.matched
    return fit.pair


def test_with_no_barriers_value_and_cs01_are_the_standard_models():
    pair, maturities = (
        fit_curves(PAIR.replace(barrier_ratio=0), QUOTES).pair,
        [*MATURITIES[:3], "30Y"],
    )
    valuation = value_book(pair, book_of(1, maturities, 500), measures=ALL)
    peer, spreads = Peer(TODAY, USD_CURVE), np.array(BANKS[1]["par_spreads_bp"])

    def values(bump):
        hazards = peer.hazards(*peer.bootstrapped(TENORS, spreads + bump, 0.4))
        return np.array([peer.value(peer.contract(one, 500), hazards, 0.4) for one in maturities])

    today = values(0)
    assert valuation.value == pytest.approx(today, abs=1e-8)
    assert (
        pytest.approx(np.array([0 * today, values(1) - today]), abs=2e-8)
        == valuation.measures["cs01"].data.T
    )
    buckets = np.array([values(bump) - today for bump in np.eye(10)])
    assert pytest.approx(buckets, abs=2e-8) == valuation.cs01_by_maturity[1].cs01.data.T


@pytest.mark.parametrize("bank", [0, None])
def test_cs01_and_spread_scenarios_are_a_new_fit_at_the_same_volatilities(fitted, bank):
    book, scenario = book_of(bank), Scenario(spread_change_bp=(-4, 150))
    valuation = value_book(fitted, book, measures=ALL, scenarios=[scenario])

    def change(changes):
        return value_book(refitted(fitted, changes), book, measures=[]).value - valuation.value

    for found, changes in (
        (valuation.measures["cs01"][:, 0], np.repeat([1, 0], 10)),
        (valuation.measures["cs01"][:, 1], np.repeat([0, 1], 10)),
        (valuation.cs01_by_maturity[0].cs01[:, 4], np.eye(20)[4]),
        (valuation.cs01_by_maturity[1].cs01[:, 6], np.eye(20)[16]),
        (valuation.scenarios[0].profit_and_loss, np.repeat([-4, 150], 10)),
    ):
        assert np.ma.filled(found, 1.0) == pytest.approx(change(changes), abs=1e-7)


def test_a_zero_intensity_goes_negative_inside_a_bump():
    pair = fit_curves(PAIR, QUOTES).pair
    spreads = price(pair, TENORS).cds.par_spread_bp[:, 0]
    valuation = value_book(pair, book_of(0, TENORS, spreads), measures=ALL)
    # A trade at par gains its annuity from its own quote's bump, and nothing from any other.
    buckets = valuation.cs01_by_maturity
    assert buckets[0].cs01.data / (1e-4 * valuation.legs.annuity[:, None]) == pytest.approx(
        np.eye(10), abs=4e-3
    )
    assert buckets[1].cs01.data == pytest.approx(0, abs=2e-8)
    assert valuation.warnings == ()


@pytest.mark.parametrize("maturity", ["2015-07-01", 1 / 365])
def test_a_trade_with_one_day_left(fitted, maturity):
    flat = paper_pair(debt="rolled_over", market=Market(valuation_date=TODAY))
    for pair in (fitted, flat):
        cs01 = value_book(pair, book_of(0, [maturity]), measures=["cs01"]).measures["cs01"]
        assert cs01.filled(1)[0] == pytest.approx([1e-4 / 360, 0], abs=0.1e-4 / 360)


def test_chosen_risk_maturities_are_sorted_and_add_up_to_cs01(fitted):
    book = book_of(0, ["2Y", "7Y"])
    valuation = value_book(fitted, book, measures=["cs01"], risk_maturities=["7Y", "2Y", "20Y"])
    own, other = valuation.cs01_by_maturity
    assert own.maturity_date.astype(str).tolist() == ["2017-09-20", "2022-09-20", "2035-09-20"]
    assert own.cs01.sum(axis=1).data == pytest.approx(
        valuation.measures["cs01"][:, 0].data, rel=2e-3
    )
    assert abs(other.cs01).max() < 1e-6


def test_a_cs01_that_no_intensity_gives_is_null_with_a_warning(fitted):
    valuation = value_book(fitted.replace(recovery=[0.4, 1]), book_of(None, [5]), measures=["cs01"])
    assert valuation.measures["cs01"].mask.tolist() == [[False, True]]
    assert valuation.warnings[0].startswith("cs01 for bank 1 is null at 5 years")


def test_the_whole_discount_curve_shifts(fitted):
    years = Market(valuation_date=TODAY).years([row["maturity"] for row in USD_CURVE])

    def values(shift):
        rows = [
            {"maturity": time, "zero_rate": shift - np.log(row["discount_factor"]) / time}
            for time, row in zip(years, USD_CURVE, strict=True)
        ]
        market = Market(valuation_date=TODAY, discount_curve=rows)
        return price(fitted.replace(market=market), MATURITIES).cds[:, 0].value(100)

    valuation = value_book(
        fitted, book_of(0), measures=["rate_sensitivity"], scenarios=[Scenario(rate_change=-0.02)]
    )
    assert valuation.measures["rate_sensitivity"].data == pytest.approx(
        values(1e-4) - values(0), abs=1e-9
    )
    assert valuation.scenarios[0].profit_and_loss == pytest.approx(
        values(-0.02) - values(0), abs=1e-9
    )


def test_a_default_and_then_a_change_in_the_survivors_spread(fitted):
    scenarios = [
        Scenario(defaults=(False, True), spread_change_bp=(change, 40)) for change in (0, 25)
    ]
    valuation = value_book(
        fitted, book_of(0, ["5Y"], 0), measures=["jump_to_default"], scenarios=scenarios
    )
    survivor = fitted.replace(banks=1, external_liabilities=fitted.boundaries.barrier_after_default)
    legs = price(survivor, "5Y").cds[0]
    assert valuation.value + valuation.measures["jump_to_default"].data[0] == pytest.approx(
        [0.6, legs.protection_leg]
    )
    at_new_par = book_of(0, ["5Y"], float(legs.par_spread_bp) + 25)
    widened = value_book(fitted, at_new_par, measures=[], scenarios=scenarios)
    assert widened.value + widened.scenarios[1].profit_and_loss == pytest.approx(0, abs=2e-8)


def test_spreads_cannot_tighten_below_zero_and_warn_of_a_negative_hazard(fitted):
    with pytest.raises(InputError, match=r"that to 2016-03-20 is only 12\.22 bp") as refused:
        value_book(fitted, book_of(0), scenarios=[Scenario(), Scenario(spread_change_bp=(0, -13))])
    assert (refused.value.field, refused.value.index) == ("spread_change_bp", (1, 1))
    pieces = [{"until": 1, "intensity": 0.05}, {"until": 3, "intensity": 0.001}]
    inverted, tighter = (
        fitted.replace(barrier_ratio=0, shock_intensity=pieces),
        Scenario(spread_change_bp=(-20, 0)),
    )
    (warning,) = value_book(inverted, book_of(0), measures=[], scenarios=[tighter]).warnings
    assert "negative hazard rate" in warning


@pytest.mark.parametrize("running", [[], ["5Y"]])
def test_a_trade_that_has_matured_is_worth_nothing(fitted, running):
    book = book_of(0, [TODAY, "2014-12-20", *running])
    valuation = value_book(
        fitted, book, scenarios=[Scenario(defaults=(True, True))], risk_maturities=5
    )
    settlement = valuation.settlement
    figures = [
        valuation.value,
        settlement.upfront,
        settlement.accrued,
        valuation.scenarios[0].profit_and_loss,
    ]
    for figure in (*figures, *valuation.measures.values(), valuation.cs01_by_maturity[0].cs01):
        assert not np.ma.filled(figure, 1)[:2].any()
    assert valuation.legs.par_spread_bp.mask.tolist() == [True, True] + [False] * len(running)
    assert valuation.warnings[0].startswith("2 trades have matured, on 2014-12-20, 2015-06-30.")


def test_a_book_must_be_of_the_markets_day(fitted):
    with pytest.raises(InputError, match="same one"):
        value_book(fitted.replace(market=Market(valuation_date="2015-07-01")), book_of(0))


@pytest.mark.parametrize("ends", [[1.63, 3.22, 3.25], [0.01, 1.245, 1.272], [2.9, 2.903]])
def test_buckets_add_up_beyond_a_last_piece_of_a_few_days(ends):
    """With no barrier and a flat intensity, a rise in all the spreads has a closed form."""
    shocks = Intensity(until=ends, intensity=[0.03] * len(ends))
    pair = paper_pair(debt="rolled_over", barrier_ratio=0, recovery=0.4, shock_intensity=shocks)
    book = Book(contract="cds", bank=0, maturity=10, notional=1, coupon_bp=180)
    buckets = value_book(pair.replace(rate=0), book, measures=ALL).cs01_by_maturity[0].cs01
    assert buckets.filled(1).sum() == pytest.approx(1e-4 * -np.expm1(-0.3) / 0.03, rel=1e-3)
