"""Rolled-over debt: the speed of its curves, and their true errors beside the estimates."""

from functools import partial

import numpy as np

import pricing
from benchmarks.accuracy import hard_cases, reference_cases
from benchmarks.engines import report_reference_speed
from benchmarks.measuring import in_solves, report, report_target
from tests.support.reference import (
    ROLLED_OVER_CASES,
    SPILLOVER_CASES,
    example,
    figures,
    pair_of,
)
from tests.support.rolled_over_systems import hard_contagious_pairs, hard_rolled_over_pairs

_QUARTERS = np.arange(1, 41) / 4
_HARD_CASES = 20_000
_HARD_CONTAGIOUS_CASES = 8_000


def speed() -> None:
    report_reference_speed("one maturity", ROLLED_OVER_CASES, median=200)
    report_reference_speed("forty quarters", ROLLED_OVER_CASES, median=50, maturities=_QUARTERS)


def contagious_speed() -> None:
    pieces = zip(pricing.STANDARD_PROFILE.until, pricing.STANDARD_PROFILE.scale, strict=True)
    profile = {"volatility_profile": [{"until": end, "scale": scale} for end, scale in pieces]}
    cases = [case | {"request": case["request"] | profile} for case in SPILLOVER_CASES]
    report_reference_speed("spillovers and profile", cases, median=50, slowest=50)
    fitted = pair_of(example("jpmorgan_goldman_book"))
    for tenor in ("5Y", "30Y"):
        timing = in_solves(partial(pricing.price, fitted, tenor), rounds=3, repeats=21)
        report(f"two fitted ten-point curves, {tenor}: times faster", f"{1 / timing.ratio:.0f}")


def contagious_accuracy() -> None:
    reference_cases(SPILLOVER_CASES)
    rows = []
    for pair, maturity in hard_contagious_pairs(_HARD_CONTAGIOUS_CASES, seed=2):
        prices, finer = (pricing.price(pair, maturity, accuracy=one) for one in (1e-7, 1e-10))
        rows.append((np.abs(figures(prices) - figures(finer)).max(), prices.error_estimate))
    errors, estimates = np.transpose(rows)
    report_target(f"{len(rows):,} hard cases: worst error", errors.max(), most=1e-7)
    report("errors above their estimate", f"{(errors > estimates).sum()}")
    report("estimates above 1e-7", f"{(estimates > 1e-7).sum()}; the largest {estimates.max():.1e}")


def accuracy() -> None:
    reference_cases(ROLLED_OVER_CASES)
    hard_cases(*hard_rolled_over_pairs(_HARD_CASES, seed=2))
    differences = []
    for case in ROLLED_OVER_CASES:
        arguments = pair_of(case["request"]), *case["request"]["maturities"]
        on_grid, exact = pricing.price_on_grid(*arguments), pricing.price(*arguments)
        differences.append(np.abs(figures(on_grid) - figures(exact)).max())
    report("reference cases on the default grid: worst error", f"{max(differences):.1e}")
