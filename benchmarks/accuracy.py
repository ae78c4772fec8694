"""True errors beside the error estimates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import pricing
from benchmarks.measuring import report, report_target
from tests.support import reference
from tests.support.random_systems import hard_pairs

_HARD_CASES = 100_000
_PATHS, _SEEDS = 400_000, 25


def reference_cases(cases: Sequence[dict[str, Any]]) -> None:
    errors, estimates = [], []
    for case in cases:
        (maturity,) = case["request"]["maturities"]
        prices = pricing.price(reference.pair_of(case["request"]), maturity)
        expected = reference.expected_figures(case["expected"], maturity)
        errors.append(np.abs(reference.figures(prices) - expected).max())
        estimates.append(prices.error_estimate)
    report_target("reference cases: worst error", max(errors), most=1e-7)
    report(
        "reference cases: error over estimate, median and worst",
        "{:.2f}, {:.2f}".format(*np.percentile(np.divide(errors, estimates), [50, 100])),
    )


def hard_cases(pairs: pricing.BankPair, maturities: np.ndarray) -> None:
    usual, refined = (
        pricing.price(pairs, maturities),
        pricing.price(pairs, maturities, accuracy=1e-11),
    )
    error = np.abs(reference.figures(usual) - reference.figures(refined)).max(axis=1)
    detail = f"99.9th percentile {np.percentile(error, 99.9):.1e}"
    report_target(
        f"{len(maturities):,} hard cases against 1e-11: worst error",
        error.max(),
        most=1e-7,
        detail=detail,
    )
    understated = error > usual.error_estimate
    report(
        "errors above their estimate; the largest of them",
        f"{understated.sum()}; {error[understated].max(initial=0):.1e}",
    )
    report(
        "estimates above the promise, which warn",
        str((usual.error_estimate > pricing.ACCURACY).sum()),
    )
    likely = refined.default_probability >= 1e-8
    relative = usual.default_probability[likely] / refined.default_probability[likely] - 1
    report_target(
        "default probabilities from 1e-8: worst relative error", np.abs(relative).max(), most=1e-3
    )


def analytic() -> None:
    reference_cases(reference.TWO_BANK_CASES)
    hard_cases(*hard_pairs(_HARD_CASES, seed=2))


def simulation_bias() -> None:
    """The mean over many seeds has little noise left, so what remains is bias."""
    scores, cases = [], reference.TWO_BANK_CASES + reference.ROLLED_OVER_CASES
    for case in cases:
        network, risk = reference.network_and_risk(case["request"])
        first_seed = len(scores) * _SEEDS
        runs = [
            pricing.simulate(network, **risk, paths=_PATHS, seed=first_seed + run)
            for run in range(_SEEDS)
        ]
        mean = np.mean([reference.figures(run.prices)[0] for run in runs], axis=0)
        error = np.sqrt(np.mean([reference.standard_errors(run) ** 2 for run in runs], axis=0))
        bias = mean - reference.expected_figures(case["expected"], *risk["maturities"])
        scores.append((np.abs(bias) / np.maximum(error, 1e-7)).max())
    noise = (
        f"the measurement's own noise is {_SEEDS**-0.5:.1f} for each of {9 * len(cases)} figures"
    )
    report_target(
        f"worst bias in standard errors at {_PATHS:,} paths", max(scores), most=1, detail=noise
    )
