"""Fits and reports on whole systems of made-up banks, which resemble real ones."""

from functools import partial
from typing import Any

import numpy as np

import pricing
from benchmarks.measuring import (
    in_solves,
    in_turns,
    once_in_solves,
    peak_megabytes,
    report,
    report_target,
    resident_peak,
)
from tests.support.bank_curves import five_real_banks

_LEVELS = [0.95, 0.99]


def made_up_system(banks: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments of a `Network` and of `simulate`, as plain lists that any release takes.

    Each bank has lent half its equity to the others, and has a spread of about 100 bp.
    """
    generator = np.random.default_rng(0)
    sizes = generator.lognormal(13, 0.9, banks)
    equity = sizes * generator.uniform(0.05, 0.15, banks)
    debts = pricing.rebuild_debts(interbank_assets=0.5 * equity, interbank_liabilities=0.1 * sizes)
    links = {name: getattr(debts, name).tolist() for name in ("debtors", "creditors", "amounts")}
    network = pricing.Network.from_totals(total_assets=sizes, equity=equity, **links)
    loadings = generator.uniform(0.6, 0.9, banks)
    external = ("external_assets", "external_liabilities")
    return links | {name: getattr(network, name).tolist() for name in external}, {
        "maturities": 5,
        "debt": "rolled_over",
        "recovery": 0.4,
        "rate": 0.03,
        "volatility": (equity / sizes * generator.uniform(0.19, 0.26, banks)).tolist(),
        "shock_intensity": generator.uniform(0.004, 0.016, banks).tolist(),
        "correlation": np.where(np.eye(banks), 1.0, np.outer(loadings, loadings)).tolist(),
    }


def _simulator(banks: int, **more: Any) -> partial[pricing.Simulation]:
    sheets, model = made_up_system(banks)
    model |= {"spillover_intensity": 0.005} | more
    return partial(pricing.simulate, pricing.Network(**sheets), **model)


def _fitter(banks: int) -> partial[pricing.NetworkCalibration]:
    sheets, model = made_up_system(banks)
    quotes = [
        pricing.Quote(contract="cds", bank=bank, maturity="5Y", par_spread_bp=spread)
        for bank, spread in enumerate(np.geomspace(60, 300, banks).tolist())
    ]
    terms = {name: model[name] for name in ("recovery", "rate", "correlation")}
    terms |= {"barrier_share": 0.4, "spillover_intensity": 0.005}
    market = pricing.Market(valuation_date="2015-06-30")
    network = pricing.Network(**sheets)
    return partial(pricing.calibrate_network, network, quotes, market=market, **terms)


def _largest_error(fits: list[pricing.NetworkCalibration]) -> float:
    assert all(fit.matched for fit in fits)
    quotes = (one for fit in fits for one in fit.quotes if one.quote.maturity == "5Y")
    return max(one.standard_error_bp for one in quotes)


def _time_fits(label: str, fit: Any, paths: int, most_solves: float, most_bp: float) -> None:
    """The number of sweeps varies with the random numbers, so each round has its own seed."""
    fits: list[pricing.NetworkCalibration] = []
    timed = in_solves(lambda: fits.append(fit(paths=paths, seed=len(fits))), rounds=7)
    report_target(f"{label}, {paths:,} paths: solves", timed.ratio, most=most_solves)
    error = _largest_error(fits)
    report_target("the largest standard error at five years, in bp", error, most=most_bp)


def fitting() -> None:
    network, quotes, terms = five_real_banks()
    five = partial(pricing.calibrate_network, network, quotes, **terms)
    _time_fits("five banks, fifty quotes", five, 80_000, 15, 0.5)
    _time_fits("twenty banks, one quote each", _fitter(20), 50_000, 50, 1)


def reporting() -> None:
    due = {"debt": "due", "shock_intensity": None, "spillover_intensity": None, "recovery": 0.95}
    for debt, plain in (("rolled over", _simulator(20)), ("due", _simulator(20, **due))):
        report(f"twenty banks, {debt}: solves", f"{in_solves(plain).ratio:.2f}")
        measured = in_turns(partial(plain, loss_levels=_LEVELS), plain, rounds=15)
        report_target("with every measure, over that", measured.ratio, most=4 / 3)
        failed = in_turns(partial(plain, fail_each=True), plain, rounds=5)
        report_target("with fail_each, over that", failed.ratio, most=10)


def many_banks() -> None:
    timed, fit = once_in_solves(_fitter(121))
    error = _largest_error([fit])
    report("121 banks, the fit: solves", f"{timed.ratio:<9.0f}to {error:.2f} bp")
    simulate = partial(fit.simulate, "5Y", loss_levels=_LEVELS)
    report("the measures: solves", f"{once_in_solves(simulate)[0].ratio:.0f}")
    timed, _ = once_in_solves(partial(simulate, fail_each=True))
    report("the measures and fail_each: solves", f"{timed.ratio:.0f}")
    for paths in (50_000, 200_000):
        peak = peak_megabytes(partial(simulate, paths=paths))
        report(f"peak allocation for the measures on {paths:,} paths, MB", f"{peak:.0f}")
    report("the process's peak memory, MB", f"{resident_peak():.0f}")
