"""Curves fitted with simulated contagion, against the analytic fit and a plain simulation."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import pricing
from tests.support.bank_curves import (
    REAL_PAIRS,
    as_network,
    fit_curves,
    five_real_banks,
    real_pair,
    round_trip,
)

PAIR, QUOTES = real_pair(REAL_PAIRS[0], lent=0.5)


def fit_pair(pair=PAIR, quotes=QUOTES, **options):
    network, terms = as_network(pair)
    return pricing.calibrate_network(network, quotes, **terms | {"paths": 10_000} | options)


def exact_residuals(pair, fit):
    """By the analytic engine, as a running spread."""
    fitted = pair.replace(volatility=fit.volatility, shock_intensity=list(fit.shock_intensity))
    for one in fit.quotes:
        quote = one.quote
        legs = pricing.price(fitted, quote.maturity).cds[quote.bank]
        if quote.par_spread_bp is not None:
            yield legs.par_spread_bp - quote.par_spread_bp
        elif quote.upfront is not None:
            yield (legs.upfront(quote.coupon_bp) - quote.upfront) / legs.annuity * 1e4
        else:  # In distress, a basis point of quoted spread is far less than one running.
            gap = legs.upfront(quote.coupon_bp) - one.model_upfront
            yield gap / legs.annuity * 1e4 + one.residual_bp


@pytest.mark.parametrize(
    ("pair", "quotes"),
    [real_pair(REAL_PAIRS[at], lent=lent) for at, lent in enumerate([0.1, 0.5, 1.0])]
    + [round_trip(seed) for seed in (2, 3, 4, 21)],
)
def test_two_banks_agree_with_the_analytic_fit(pair, quotes):
    exact, fit = fit_curves(pair, quotes), fit_pair(pair, quotes, paths=100_000)
    assert fit.matched
    for ours, theirs in zip(fit.parameters, exact.parameters, strict=True):
        assert abs(ours.value - theirs.value) < 3 * ours.standard_error < 0.25 * theirs.value
    errors = np.array([one.standard_error_bp for one in fit.quotes])
    assert (np.abs(list(exact_residuals(pair, fit))) < 4 * errors + pricing.MATCHED_BP).all()


@pytest.mark.slow
def test_the_stated_errors_are_the_true_scatter():
    fits = [fit_pair(seed=seed) for seed in range(60)]
    misses = [
        np.array(list(exact_residuals(PAIR, fit))) / [one.standard_error_bp for one in fit.quotes]
        for fit in fits
    ]
    assert 0.7 < np.sqrt(np.mean(np.square(misses)[:, 3:10])) < 1.3
    scatter = np.std([fit.volatility for fit in fits], axis=0)
    stated = np.mean([[one.standard_error for one in fit.parameters] for fit in fits], axis=0)
    assert scatter / stated == pytest.approx([1, 1], abs=0.5)


@pytest.mark.slow
def test_the_stated_errors_hold_when_each_bank_has_lent_the_other_all_its_equity():
    pair, quotes = real_pair(REAL_PAIRS[2], lent=1.0)
    exact = fit_curves(pair, quotes).pair.volatility
    fits = [fit_pair(pair, quotes, paths=20_000, seed=seed) for seed in range(16)]
    misses = [
        (fit.volatility - exact) / [one.standard_error for one in fit.parameters] for fit in fits
    ]
    assert np.sqrt(np.mean(np.square(misses), axis=0)) == pytest.approx([1, 1], abs=0.6)


@pytest.mark.slow
def test_a_fresh_simulation_of_five_banks_reprices_every_quote():
    network, quotes, terms = five_real_banks()
    fit = pricing.calibrate_network(network, quotes, paths=80_000, **terms)
    tenors = [quote.maturity for quote in quotes[:10]]
    fresh = fit.simulate(tenors, paths=1_000_000, seed=1)
    misses = fresh.prices.cds.par_spread_bp.T.ravel() - [quote.par_spread_bp for quote in quotes]
    errors = np.hypot(
        fresh.standard_errors.cds.par_spread_bp.T.ravel(),
        [one.standard_error_bp for one in fit.quotes],
    )
    assert fit.matched
    assert (np.abs(misses) < 3 * errors).all()
    assert max(one.standard_error_bp for one in fit.quotes if one.quote.maturity == "5Y") < 0.5

    netted = dataclasses.replace(fit, network=network.netted()).simulate(tenors, paths=1_000_000)
    effect = (fresh.prices.default_probability - netted.prices.default_probability).T.ravel()
    assert effect.max() > 0.02
    assert fit.mutual_less_netted.data == pytest.approx(effect, abs=0.005)


def test_a_volatility_that_is_lost_in_the_noise_gets_a_warning():
    fits = [fit_pair(paths=100, seed=seed) for seed in range(4)]
    lost = [
        f"The volatility of bank {one.bank} is not identified" in " ".join(fit.warnings)
        for fit in fits
        for one in fit.parameters
        if (one.standard_error or 0) > 0.25 * one.value
    ]
    assert set(lost) == {True}


def test_a_bank_that_feels_no_contagion_is_fitted_exactly():
    pair = PAIR.netted()
    exact, fit = fit_curves(pair, QUOTES), fit_pair(pair, paths=100)
    assert fit.volatility == pytest.approx(exact.pair.volatility, rel=1e-4)
    assert np.abs(list(exact_residuals(pair, fit))).max() < pricing.MATCHED_BP
    assert {one.standard_error_bp for one in fit.quotes} == {0.0}


def test_a_given_intensity_leaves_the_volatility_to_least_squares():
    truth = PAIR.replace(volatility=[0.02, 0.025], shock_intensity=0.005)
    spreads = pricing.price(truth, ["3Y", "5Y"]).cds.par_spread_bp
    quotes = pd.DataFrame(
        {"bank": [0, 1, 0, 1], "maturity": ["3Y", "3Y", "5Y", "5Y"]}
        | {"par_spread_bp": spreads.ravel()}
    )
    fit = fit_pair(quotes=quotes, shock_intensity=0.005, paths=40_000)
    for fitted, true in zip(fit.parameters, truth.volatility, strict=True):
        assert abs(fitted.value - true) < 3 * fitted.standard_error < 0.02 * true


def test_a_volatility_that_is_too_high_is_blamed_with_one_that_fits():
    fit = fit_pair(volatility=[0.05, None])
    assert not fit.matched
    hint = next(one for one in fit.warnings if "is too high" in one)
    assert fit_pair(
        volatility=[0.97 * float(hint.split("quote is ")[1].split(";")[0]), None]
    ).matched


def test_a_quote_that_needs_a_negative_hazard_rate_is_named():
    low = [dataclasses.replace(QUOTES[6], par_spread_bp=20.0)]
    fit = fit_pair(quotes=QUOTES[:6] + low + QUOTES[7:])
    assert not fit.matched
    assert "negative hazard rate" in fit.warnings[0]


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"quotes": QUOTES[:1]}, "volatility"),
        ({"quotes": [dataclasses.replace(QUOTES[0], bank=2)]}, "bank"),
        (
            {"quotes": [pricing.Quote(contract="first_to_default", maturity=5, par_spread_bp=9)]},
            "contract",
        ),
        ({"volatility": 0.02, "shock_intensity": 0.0}, "quotes"),
        ({"volatility": [0.02]}, "volatility"),
        ({"paths": 10}, "paths"),
    ],
)
def test_refusals(changes, field):
    with pytest.raises(pricing.InputError) as caught:
        fit_pair(**changes)
    assert caught.value.field == field


def test_the_seed_alone_decides_the_result():
    one, two, other = (fit_pair(seed=s, threads=t).volatility for s, t in [(1, 1), (1, 2), (2, 2)])
    assert one.tolist() == two.tolist() != other.tolist()


def test_progress_rises_to_one_and_can_stop_the_fit():
    shares = []
    fit_pair(paths=20_000, progress=shares.append)
    assert np.diff(shares).min() > -1e-12
    assert shares[-1] == 1.0

    def stop(share):
        if share > 0.0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit_pair(paths=10**9, progress=stop)


def test_many_lowered_shares_have_one_warning():
    """Spillovers take part of each quote, which leaves a share of 1 no room."""
    network = pricing.Network(external_assets=[100] * 9, external_liabilities=90)
    quotes = [
        pricing.Quote(contract="cds", bank=bank, maturity=5, par_spread_bp=100) for bank in range(9)
    ]
    model = {"recovery": 0.4, "correlation": 0.3, "spillover_intensity": 0.02}
    fit = pricing.calibrate_network(network, quotes, barrier_share=1, paths=10_000, **model)
    assert max(bank.barrier_share for bank in fit.banks) < 0.99
    (warning,) = (one for one in fit.warnings if "lowered" in one)
    assert "shares of 9 banks are lowered" in warning
