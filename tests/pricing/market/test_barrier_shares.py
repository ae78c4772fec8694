"""Fits by barrier share, of one bank, two and many."""

import numpy as np
import pytest

from pricing import (
    STANDARD_PROFILE,
    BankPair,
    InputError,
    Market,
    Network,
    Quote,
    calibrate,
    calibrate_network,
    price,
    simulated_par_spreads,
)
from tests.support.bank_curves import REAL_PAIRS, fit_curves, real_pair, round_trip
from tests.support.shares import TODAY, share_of, share_prices, year_of_returns

MARKET = Market(valuation_date=TODAY)
BANK = BankPair(
    debt="rolled_over",
    banks=1,
    external_assets=100,
    external_liabilities=92,
    recovery=0.4,
    volatility=0.05,
    correlation=0,
    rate=0.03,
    market=MARKET,
)
RISING = {"1Y": 60, "3Y": 90, "5Y": 120, "10Y": 150}
INVERTED = {"1Y": 500, "3Y": 330, "5Y": 250, "10Y": 200}
HELD = {"fit_volatility": (False, False)}


def curve(spreads, bank=0):
    return [
        Quote(contract="cds", bank=bank, maturity=tenor, par_spread_bp=spread)
        for tenor, spread in spreads.items()
    ]


def shares_in(pair, spreads_bp, **options):
    own = pair.external_assets, pair.boundaries.barrier, pair.volatility
    return share_of(*(one[: pair.banks] for one in own), np.array(spreads_bp), **options)


def provenance(fit):
    return [(one.name, one.bank, one.set_by) for one in fit.parameters]


def assert_reprices(fit):
    for fitted in fit.quotes:
        quote = fitted.quote
        spread = price(fit.pair, quote.maturity).cds.par_spread_bp[quote.bank]
        assert spread == pytest.approx(quote.par_spread_bp, abs=0.01)
    assert fit.matched


@pytest.mark.parametrize("ratio", [1, 0.9])
def test_a_share_sets_the_volatility_that_is_left_out(ratio):
    fit = calibrate(BANK.replace(barrier_ratio=ratio), curve(RISING), barrier_share=0.4)
    assert_reprices(fit)
    assert [*shares_in(fit.pair, 120), fit.banks[0].barrier_share] == pytest.approx([0.4, 0.4])
    assert (fit.pair.barrier_ratio[0], fit.pair.volatility_profile) == (ratio, STANDARD_PROFILE)
    assert (provenance(fit), fit.warnings) == ([("volatility", 0, "barrier_share")], ())
    wider = calibrate(fit.pair, curve(RISING | {"5Y": 120.1}), barrier_share=0.4)
    change = (wider.pair.volatility[0] - fit.pair.volatility[0]) / 0.1
    (parameter,) = fit.parameters
    assert (parameter.change_per_bp, parameter.identified) == (
        pytest.approx(change, rel=2e-3),
        False,
    )


@pytest.mark.parametrize("liabilities", [92, 103])
def test_a_share_sets_the_ratio_at_a_given_volatility_even_with_no_equity(liabilities):
    bank = BANK.replace(external_liabilities=liabilities)
    fit = calibrate(bank, curve(RISING), barrier_share=0.4, **HELD)
    assert_reprices(fit)
    assert shares_in(fit.pair, 120) == pytest.approx([0.4])
    assert (fit.pair.volatility[0], provenance(fit)) == (
        0.05,
        [("barrier_ratio", 0, "barrier_share")],
    )


def test_a_given_volatility_is_never_raised():
    fit = calibrate(BANK.replace(volatility=0.015), curve(RISING), barrier_share=0.4, **HELD)
    assert_reprices(fit)
    assert (fit.pair.volatility[0], fit.pair.barrier_ratio[0]) == (0.015, 1)
    assert fit.banks[0].barrier_share == pytest.approx(share_of(100, 92, 0.015, 120))
    assert "even a barrier ratio of 1 explains no more" in fit.warnings[0]


@pytest.mark.parametrize("options", [{}, HELD])
def test_a_share_of_nothing_leaves_all_to_shocks(options):
    fit = calibrate(BANK, curve({5: 120}), barrier_share=0, **options)
    assert (fit.pair.shock_intensity[0].intensity, fit.warnings) == (pytest.approx([0.02]), ())


@pytest.mark.parametrize("options", [{}, HELD])
def test_a_share_is_lowered_until_one_piece_is_zero(options):
    fit = calibrate(BANK, curve(INVERTED), barrier_share=0.6, **options)
    assert_reprices(fit)
    (share,) = shares_in(fit.pair, 250)
    assert 0.05 < share < 0.59
    assert fit.banks[0].barrier_share == pytest.approx(share)
    intensities = fit.pair.shock_intensity[0].intensity
    assert min(intensities) < 1e-7
    tenor = list(INVERTED)[np.argmin(intensities)]
    (warning,) = fit.warnings
    assert f"lowered from 0.6 to {share:.3f}" in warning
    assert f"the {tenor} CDS on bank 0" in warning


def test_one_quote_keeps_short_term_risk_which_the_highest_volatility_loses():
    by_share = calibrate(BANK, curve({"5Y": 120}), barrier_share=0.4)
    by_rule = calibrate(BANK, curve({"5Y": 120}), fit_intensity=(True, False))
    assert price(by_share.pair, "3M").cds.par_spread_bp[0] == pytest.approx(0.6 * 120, rel=0.1)
    assert (by_share.warnings, by_rule.pair.volatility_profile) == ((), None)
    assert "short-term risk of bank 0 is not determined" in by_rule.warnings[0]
    assert provenance(by_rule) == [("volatility", 0, "highest_volatility")]
    assert not by_rule.parameters[0].identified
    assert by_rule.banks[0].barrier_share == pytest.approx(shares_in(by_rule.pair, 120)[0])


def test_the_share_is_of_the_nearest_quotes_quoted_spread_under_the_given_profile():
    bank = BANK.replace(volatility_profile=[{"until": 2, "scale": 1}, {"until": 3, "scale": 2}])
    by_spread = Quote(contract="cds", bank=0, maturity="4Y", quoted_spread_bp=300, coupon_bp=100)
    first = calibrate(bank, [*curve({"1Y": 250, "7Y": 350}), by_spread], barrier_share=0.2)
    upfront = first.quotes[-1].model_upfront
    by_upfront = Quote(contract="cds", bank=0, maturity="4Y", upfront=upfront, coupon_bp=100)
    second = calibrate(bank, [*curve({"1Y": 250, "7Y": 350}), by_upfront], barrier_share=0.2)
    for fit in (first, second):
        assert shares_in(fit.pair, 300, variance_years=2 + 3 * 4) == pytest.approx([0.2], abs=1e-6)


def test_share_prices_give_the_volatilities_and_the_correlation():
    prices = share_prices({"A": 0.5, "B": 0.1, "C": 0.3})
    pair = BANK.replace(banks=2, external_assets=100, external_liabilities=92, recovery=0.4)
    pair = pair.replace(interbank_liabilities=[1, 2], spillover_intensity=0.01)
    fit = calibrate(pair, curve(RISING) + curve(RISING, 1), share_prices=prices, names=("A", "B"))
    assert_reprices(fit)
    returns = year_of_returns(prices)
    estimates = returns.std().to_numpy()[:2] * 252**0.5
    assert [one.equity_volatility for one in fit.banks] == pytest.approx(estimates)
    assert fit.pair.correlation == pytest.approx(returns["A"].corr(returns["B"]))
    assert fit.pair.volatility[0] == pytest.approx(estimates[0] * 9 / 100)
    assert shares_in(fit.pair, [120, 120]) == pytest.approx([0.4, 0.4])
    assert fit.pair.barrier_ratio[1] == 1  # Its estimate explains too little, and is raised.
    assert provenance(fit) == [
        ("volatility", 0, "share_prices"),
        ("barrier_ratio", 0, "barrier_share"),
        ("volatility", 1, "barrier_share"),
        ("barrier_ratio", 1, "barrier_share"),
        ("correlation", None, "share_prices"),
    ]
    assert f"B from {estimates[1]:.1%} to" in fit.warnings[0]


def test_a_first_to_default_quote_comes_before_the_correlation_of_share_prices():
    pair = BANK.replace(banks=2, external_assets=100, external_liabilities=92, recovery=0.4)
    options = {"share_prices": share_prices({"A": 0.5, "B": 0.4}), "names": ("A", "B")}
    quotes = curve({"5Y": 120}) + curve({"5Y": 150}, 1)
    held = calibrate(pair, quotes, **options).pair.replace(correlation=0.2)
    spread = float(price(held, "5Y").first_to_default.par_spread_bp)
    first = Quote(contract="first_to_default", maturity="5Y", par_spread_bp=spread)
    found = calibrate(pair, [*quotes, first], **options).parameters[-1]
    assert (found.value, found.set_by) == (pytest.approx(0.2, abs=1e-4), "quotes")


@pytest.mark.parametrize("banks", REAL_PAIRS[::3])
def test_real_curves_are_matched_with_spillovers_included(banks):
    pair, quotes = real_pair(banks)
    fit = fit_curves(pair.replace(spillover_intensity=0.01), quotes, barrier_share=0.4)
    assert_reprices(fit)
    spreads = [bank["par_spreads_bp"][bank["tenors"].index("5Y")] for bank in banks]
    lowered = [any(f"of bank {at} is lowered" in one for one in fit.warnings) for at in (0, 1)]
    assert (np.abs(shares_in(fit.pair, spreads) - 0.4) > 1e-6).tolist() == lowered


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_round_trip_with_spillovers_is_matched(seed):
    pair, quotes = round_trip(seed)
    pair = pair.replace(spillover_intensity=[0.01, 0.1, 1][seed % 3])
    pair = pair.replace(volatility_profile=STANDARD_PROFILE)
    quotes = [
        Quote(
            contract="cds",
            bank=one.bank,
            maturity=one.maturity,
            par_spread_bp=float(price(pair, one.maturity).cds.par_spread_bp[one.bank]),
        )
        for one in quotes
    ]
    held = fit_curves(pair, quotes, **HELD)
    assert_reprices(held)
    shares = [bank.barrier_share for bank in held.banks]
    by_share = fit_curves(pair, quotes, barrier_share=np.minimum(shares, 1))
    assert_reprices(by_share)
    if min(shares) > 1e-6 and max(shares) < 1:
        assert by_share.pair.volatility == pytest.approx(pair.volatility, rel=1e-4)


@pytest.mark.slow
def test_a_share_that_is_lowered_for_the_other_banks_sake_blames_no_quote_of_its_own():
    fit = fit_curves(*round_trip(7, most_lost=3.0), barrier_share=1)
    assert (fit.matched, min(fit.pair.shock_intensity[0].intensity) > 1e-4) == (True, True)
    assert "bank 0 is lowered from 1 to" in fit.warnings[0]
    assert "none of its own intensities is zero" in fit.warnings[0]


def three_banks(**changes):
    network = Network.from_totals(
        names=["A", "B", "C"],
        total_assets=[100, 150, 80],
        equity=[8, 9, 6],
        debtors=[0, 1, 2],
        creditors=[1, 2, 0],
        amounts=[3, 2, 4],
    )
    model = {"recovery": 0.4, "correlation": 0.5, "rate": 0.03, "market": MARKET}
    return network, model | {"spillover_intensity": 0.01} | changes


@pytest.mark.parametrize("fit_with", [calibrate, calibrate_network])
def test_spillovers_that_alone_exceed_a_quote_are_named(fit_with):
    quotes = curve({"5Y": 20}) + curve({"5Y": 900}, 1)
    if fit_with is calibrate:
        pair = BANK.replace(banks=2, external_assets=100, external_liabilities=92, recovery=0.4)
        pair = pair.replace(spillover_intensity=0.05)
        fit = calibrate(pair, quotes, fit_correlation=False, barrier_share=0.4)
    else:
        network, model = three_banks(spillover_intensity=0.05, volatility=[None, None, 0.01])
        fit = calibrate_network(network, quotes, barrier_share=0.4, paths=10_000, **model)
    assert not fit.matched
    assert "Spillovers alone exceed it: lower `spillover_intensity`" in fit.warnings[0]
    assert abs(fit.quotes[1].residual_bp) < 3


@pytest.mark.slow
def test_many_banks_each_by_their_own_rule():
    network, model = three_banks(volatility={"B": 0.04})
    curves = [RISING, RISING, INVERTED]
    quotes = [quote for bank, own in enumerate(curves) for quote in curve(own, bank)]
    shares = {"A": 0.3, "B": 0.4, "C": 0.6}
    fit = calibrate_network(network, quotes, barrier_share=shares, paths=40_000, **model)
    assert fit.matched
    debts = np.array([92, 141, 74])
    barriers = fit.barrier_ratio * debts - [4, 3, 2]
    found = share_of(network.external_assets, barriers, fit.volatility, np.array([120, 120, 250]))
    assert [*found[:2], *found] == pytest.approx(
        [0.3, 0.4, *(one.barrier_share for one in fit.banks)]
    )
    assert (fit.volatility[1], found[2] < 0.55, "of C is lowered" in fit.warnings[0]) == (
        0.04,
        True,
        True,
    )
    assert [one.standard_error is None for one in fit.parameters] == [True, True, False]
    names = ("volatility", "barrier_ratio", "shock_intensity", "volatility_profile")
    fitted = model | {name: getattr(fit, name) for name in names}
    again = simulated_par_spreads(network, list(RISING), paths=400_000, seed=9, **fitted)
    errors = np.array([one.standard_error_bp for one in fit.quotes])
    assert (np.abs(again.T.ravel() - [one.par_spread_bp for one in quotes]) < 4.5 * errors).all()
    simulated = fit.simulate("5Y", paths=100_000).prices.cds.par_spread_bp[0]
    assert simulated.tolist() == pytest.approx([120, 120, 250], rel=0.04)


def test_netting_many_banks_leaves_their_spillovers():
    _, model = three_banks(spillover_intensity=0.1)
    network = Network(external_assets=[100] * 3, external_liabilities=92)
    quotes = [quote for bank in range(3) for quote in curve({"5Y": 200}, bank)]
    fit = calibrate_network(network, quotes, barrier_share=0.4, paths=5_000, **model)
    assert fit.mutual_less_netted.tolist() == pytest.approx([0, 0, 0], abs=1e-12)


def test_many_banks_from_share_prices():
    prices = share_prices({"C": 0.6, "B": 0.5, "A": 0.4})
    network, model = three_banks(correlation=None)
    quotes = [quote for bank in range(3) for quote in curve({"5Y": 120}, bank)]
    fit = calibrate_network(network, quotes, share_prices=prices, paths=5_000, **model)
    returns = year_of_returns(prices)[["A", "B", "C"]]
    expected = returns.std() * 252**0.5 * [8, 9, 6] / network.external_assets
    assert (fit.matched, fit.volatility) == (True, pytest.approx(expected))
    assert fit.correlation == pytest.approx(returns.corr().to_numpy())
    assert fit.to_columns("parameters")["bank"].tolist() == [*"AABBCC", None]
    assert fit.to_columns("banks")["barrier_share"] == pytest.approx([0.4] * 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"barrier_share": 40}, "barrier_share: must be from 0 to 1"),
        ({"barrier_share": [0.4, 0.4]}, "one for each of 3"),
        ({"barrier_share": {"C": 0.4}}, r"\[2\]: .* the bank has no quote"),
        ({"barrier_share": {"B": 0.4}, "barrier_ratio": 1}, r"\[1\]: .* both given"),
        ({"barrier_share": {"A": 0.4}, "shock_intensity": 0}, r"\[0\]: its `shock_intensity`"),
        ({"correlation": None}, "needs it, or `share_prices`"),
        ({"share_prices": [], "market": None}, "valuation_date: share prices need it"),
    ],
)
def test_refusal(changes, message):
    network, model = three_banks(volatility=[None, 0.03, 0.03], **changes)
    with pytest.raises(InputError, match=message):
        calibrate_network(network, curve({5: 100}) + curve({5: 100}, 1), **model)
