"""Rolled-over debt: the speed of its curves, and their true errors beside the estimates."""

import numpy as np

import pricing
from benchmarks.accuracy import hard_cases, reference_cases
from benchmarks.engines import report_reference_speed
from benchmarks.measuring import report
from tests.support.reference import ROLLED_OVER_CASES, figures, pair_of
from tests.support.rolled_over_systems import hard_rolled_over_pairs

_QUARTERS = np.arange(1, 41) / 4
_HARD_CASES = 20_000


def speed() -> None:
    report_reference_speed("one maturity", ROLLED_OVER_CASES, median=200)
    report_reference_speed("forty quarters", ROLLED_OVER_CASES, median=50, maturities=_QUARTERS)


def accuracy() -> None:
    reference_cases(ROLLED_OVER_CASES)
    hard_cases(*hard_rolled_over_pairs(_HARD_CASES, seed=2))
    differences = []
    for case in ROLLED_OVER_CASES:
        arguments = pair_of(case["request"]), *case["request"]["maturities"]
        on_grid, exact = pricing.price_on_grid(*arguments), pricing.price(*arguments)
        differences.append(np.abs(figures(on_grid) - figures(exact)).max())
    report("reference cases on the default grid: worst error", f"{max(differences):.1e}")
