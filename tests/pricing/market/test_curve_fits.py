"""Whole curves: every quote is matched, or the fit says why not."""

import dataclasses
import re

import numpy as np
import pytest

from pricing import InputError, Market, Quote, price, survival_curves
from tests.support.bank_curves import REAL_PAIRS, USD_CURVE, fit_curves, real_pair, round_trip
from tests.support.day_by_day import Day
from tests.support.isda_peer import Peer
from tests.support.reference import example, pair_of

NAMES = ("JPMorgan", "Goldman")
BANKS = next(
    pair[::-1] for pair in REAL_PAIRS if [bank["bank"][:3] for bank in pair] == ["Gol", "JPM"]
)
PAIR, QUOTES = real_pair(BANKS)
GIVEN = {"fit_volatility": (False, False)}


def misses_bp(pair, quotes):
    """By pricing each quote anew, in the form in which it was given."""
    for quote in quotes:
        legs = price(pair, quote.maturity).cds[quote.bank]
        if quote.par_spread_bp is not None:
            yield float(legs.par_spread_bp - quote.par_spread_bp)
        elif quote.upfront is not None:
            yield 1e4 * float((legs.upfront(quote.coupon_bp) - quote.upfront) / legs.annuity)
        else:
            yield float(legs.quoted_spread_bp(quote.coupon_bp) - quote.quoted_spread_bp)


def worst_miss(fit, bank=None):
    quotes = [one.quote for one in fit.quotes if bank in (None, one.quote.bank)]
    return max(map(abs, misses_bp(fit.pair, quotes)))


def requoted(bank, maturity, spread):
    return [
        dataclasses.replace(one, par_spread_bp=spread)
        if (one.bank, one.maturity) == (bank, maturity)
        else one
        for one in QUOTES
    ]


@pytest.mark.parametrize("equity", ["market_equity", "book_equity"])
@pytest.mark.parametrize(
    "banks", REAL_PAIRS, ids=lambda pair: "+".join(one["bank"] for one in pair)
)
def test_real_curves(banks, equity):
    fit = fit_curves(*real_pair(banks, equity=equity))
    assert (fit.matched, fit.warnings, worst_miss(fit) < 1e-3) == (True, (), True)
    assert [min(one.intensity) for one in fit.pair.shock_intensity] == [0, 0]
    assert {(one.set_by, one.identified) for one in fit.parameters} == {
        ("highest_volatility", False)
    }


def test_the_fit_reprices_its_quotes_day_by_day():
    fit, oracle = (
        fit_curves(PAIR, QUOTES),
        Day({"valuation_date": "2015-06-30", "discount_curve": USD_CURVE}),
    )
    curves = survival_curves(fit.pair)
    for one in fit.quotes:
        paid, annuity = oracle.legs(
            str(one.maturity_date), lambda times, one=one: curves.survival(times)[:, one.quote.bank]
        )
        assert 0.6e4 * paid / annuity == pytest.approx(one.quote.par_spread_bp, abs=1e-3)


@pytest.mark.parametrize("banks", [1, 2])
def test_unicredit(banks):
    request = example("unicredit_curve")
    request["banks"][0]["volatility"] = 1
    pair = pair_of(request).replace(debt="rolled_over", banks=banks, volatility=0.012)
    quotes = [Quote(**quote | {"bank": 0}) for quote in request["quotes"]]
    fit = fit_curves(pair, quotes, fit_volatility=(True, False))
    assert (len(quotes), fit.matched, worst_miss(fit) < 1e-3) == (10, True, True)


def test_with_no_barrier_the_intensities_are_the_standard_models_hazard_rates():
    fit = fit_curves(PAIR.replace(barrier_ratio=0), QUOTES[::-1])
    peer = Peer("2015-06-30", USD_CURVE)
    for bank, fitted in zip(BANKS, fit.pair.shock_intensity, strict=True):
        _, rates = peer.bootstrapped(bank["tenors"], bank["par_spreads_bp"], 0.4)
        assert fitted.intensity == pytest.approx(rates, abs=1e-8)
    assert ["with no barrier" in warning for warning in fit.warnings] == [True, True]


@pytest.mark.slow
@pytest.mark.parametrize("block", range(10))
def test_round_trips(block):
    for seed in range(50 * block, 50 * (block + 1)):
        pair, quotes = round_trip(seed)
        free = [(True, True), (False, False), (True, False)][seed % 3]
        blank = pair.replace(volatility=np.where(free, 1, pair.volatility), shock_intensity=5)
        fit = fit_curves(blank, quotes, fit_volatility=free)
        assert (fit.matched, worst_miss(fit) <= 0.01) == (True, True), (seed, fit.warnings)


@pytest.mark.parametrize("seed", [1, 17, 19, 25])
def test_round_trips_in_which_each_default_fells_the_other_bank(seed):
    pair, quotes = round_trip(seed, most_lost=3)
    assert (pair.external_assets < pair.boundaries.barrier_after_default).all()
    assert worst_miss(fit_curves(pair, quotes, **GIVEN)) <= 0.01


def test_change_per_bp_is_what_refitting_gives():
    fit, moves = fit_curves(PAIR, QUOTES), []
    for quote in QUOTES[:10]:
        moved = fit_curves(PAIR, requoted(0, quote.maturity, quote.par_spread_bp + 0.01))
        moves.append((moved.pair.volatility[0] - fit.pair.volatility[0]) / 0.01)
    assert fit.parameters[0].change_per_bp == pytest.approx(np.linalg.norm(moves), rel=0.05)


@pytest.mark.slow
def test_a_first_to_default_fits_the_correlation():
    spread = price(
        fit_curves(PAIR.replace(correlation=0.35), QUOTES).pair, "5Y"
    ).first_to_default.par_spread_bp
    first = Quote(contract="first_to_default", maturity="5Y", par_spread_bp=float(spread))
    fit = fit_curves(PAIR, [first, *QUOTES], fit_correlation=True)
    assert (fit.matched, fit.parameters[2].identified) == (True, True)
    assert fit.pair.correlation == pytest.approx(0.35, abs=1e-4)
    with pytest.raises(InputError, match="add a first-to-default quote"):
        fit_curves(PAIR, QUOTES, fit_correlation=True)


def test_a_curve_and_a_least_squares_volatility_are_fitted_together():
    pair = PAIR.replace(shock_intensity=[0, 0.004])
    fit = fit_curves(pair, [*QUOTES[:10], QUOTES[15]], fit_intensity=(True, False))
    assert (fit.matched, worst_miss(fit) < 1e-3) == (True, True)
    assert fit.pair.shock_intensity[1].intensity == (0.004,)


def test_a_volatility_that_is_too_high_is_told_the_highest_that_fits():
    fit = fit_curves(PAIR.replace(volatility=[0.015, 0.03]), QUOTES, **GIVEN, names=NAMES)
    assert (fit.matched, worst_miss(fit, bank=0) < 1e-3) == (False, True)
    assert re.match(r"The \dY CDS on Goldman \(to 20\d\d-09-20\).*too high", fit.warnings[0])
    highest = float(re.search(r"would fit every quote is ([\d.]+);", fit.warnings[0])[1])
    for factor, fits in ((1, True), (1.002, False)):
        obeyed = PAIR.replace(volatility=[0.015, factor * highest])
        assert fit_curves(obeyed, QUOTES, **GIVEN).matched is fits


@pytest.mark.parametrize(
    ("pair", "quotes", "missed", "cause"),
    [
        (PAIR, requoted(1, "7Y", 50), "7Y", "needs a negative hazard rate"),
        (PAIR, requoted(1, "30Y", 900), "30Y", "No intensity up to 10"),
        (PAIR.replace(common_shock_intensity=0.002), requoted(1, "6M", 5), "6M", "common shock"),
        (PAIR.replace(recovery=[0.4, 1]), QUOTES, "6M", "recovery of 1"),
        (PAIR, [*QUOTES, requoted(1, "5Y", 99)[15]], "5Y", "disagree"),
        (
            real_pair(BANKS, lent=np.array([0.1, 2]))[0],
            requoted(1, "6M", 10),
            "6M",
            "Contagion from JPMorgan alone",
        ),
        (
            real_pair([BANKS[0], BANKS[1] | {"market_equity": 20}])[0],
            QUOTES,
            "6M",
            "so near its barrier",
        ),
    ],
)
def test_a_quote_out_of_reach_is_named_and_the_other_bank_is_matched(pair, quotes, missed, cause):
    fit = fit_curves(pair, quotes, names=NAMES)
    assert (fit.matched, worst_miss(fit, bank=0) < 1e-3) == (False, True)
    assert fit.warnings[0].startswith(f"The {missed} CDS on Goldman")
    assert cause in fit.warnings[0]


def test_intensities_are_fitted_on_rolled_over_debt_only():
    with pytest.raises(InputError, match="rolled-over debt only"):
        fit_curves(PAIR.replace(debt="due"), QUOTES)
    with pytest.raises(InputError, match="needs a `valuation_date`"):
        fit_curves(PAIR.replace(market=Market()), QUOTES)
