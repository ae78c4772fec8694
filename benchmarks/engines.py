"""The two-bank engines and the calibrator, as a library user calls them."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import llvmlite.binding
import numpy as np
from numpy.typing import ArrayLike

import pricing
from benchmarks import quantlib_peer
from benchmarks.measuring import in_solves, report, report_target, seconds
from tests.support.random_systems import quoted_systems
from tests.support.reference import ROOT, TWO_BANK_CASES, figures, pair_arguments, paper_pair

_PAPER_JOINT_SURVIVAL = 0.383664827553
_FIGURES = (
    "joint survival",
    "survival",
    "CDS protection",
    "CDS annuity",
    "first-to-default protection",
    "first-to-default annuity",
)
_COLUMNS = ([0], [1, 2], [3, 4], [5, 6], [7], [8])


def _price_from_scratch(arguments: dict[str, Any], maturity: ArrayLike) -> pricing.Prices:
    return pricing.price(pricing.BankPair(**arguments), maturity)


def report_reference_speed(
    subject: str,
    cases: Sequence[dict[str, Any]],
    *,
    median: float,
    slowest: float = 0,
    maturities: ArrayLike | None = None,
) -> None:
    """`median` and `slowest` are targets. One pair takes one core."""
    times = {}
    for case in cases:
        request = case["request"]
        years = request["maturities"][0] if maturities is None else maturities
        call = partial(_price_from_scratch, pair_arguments(request), years)
        times[case["name"]] = in_solves(call, rounds=3, repeats=51)
    ranked = sorted(times, key=lambda name: times[name].ratio)
    for rank, name, least in (
        ("median", ranked[len(ranked) // 2], median),
        ("slowest", ranked[-1], slowest),
    ):
        label, faster = f"{subject}, {rank} case: times faster", 1 / times[name].ratio
        detail = f"{1e6 * times[name].seconds:.0f} µs, {name}"
        if least:
            report_target(label, faster, least=least, detail=detail)
        else:
            report(label, f"{faster:<9,.0f}{detail}")


def analytic() -> None:
    report_reference_speed("all outputs", TWO_BANK_CASES, median=2500, slowest=100)


def analytic_on_avx2() -> None:
    """The same kernel, compiled for the first processors that had AVX2."""
    if not llvmlite.binding.get_host_cpu_features().get("avx2"):
        report("not measured", "this processor has no AVX2")
        return
    narrow = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    script = (
        f"from {__name__} import *; report_reference_speed('all outputs', TWO_BANK_CASES, median=0)"
    )
    subprocess.run([sys.executable, "-c", script], env=os.environ | narrow, cwd=ROOT, check=True)


def calibration() -> None:
    times, unmatched, wrong, identified = [], 0, 0, 0
    for pair, quotes in quoted_systems(500, seed=7):
        started = time.perf_counter()
        fit = pricing.calibrate(pair, quotes)
        times.append(time.perf_counter() - started)
        unmatched += not fit.matched
        for parameter, truth in zip(
            fit.parameters, [*pair.volatility, pair.correlation], strict=True
        ):
            identified += parameter.identified
            wrong += parameter.identified and abs(parameter.value - truth) > 1e-4
    solve = seconds(quantlib_peer.solve)
    median, slow = np.percentile(times, [50, 99])
    detail = f"{1000 * median:.0f} ms; 99th percentile {1000 * slow:.0f} ms"
    report_target("median three-parameter fit, in solves", median / solve, most=0.25, detail=detail)
    report("of 500 round trips, not repriced", str(unmatched))
    report(f"of {identified} identified parameters, not recovered", str(wrong))


def finite_differences() -> None:
    pair = paper_pair()
    joint = partial(pricing.surface, pair, 5, assets=(100, 100), grid=pricing.Grid(), threads=1)
    error = abs(joint().values[0, 0] - _PAPER_JOINT_SURVIVAL)
    peer_error = abs(quantlib_peer.solve() - _PAPER_JOINT_SURVIVAL)
    report_target(
        "joint survival and its estimate: times faster", 1 / in_solves(joint).ratio, least=3
    )
    report_target(
        "its error over QuantLib's",
        error / peer_error,
        most=1,
        detail=f"{error:.1e} and {peer_error:.1e}",
    )
    report(
        "all outputs on one core, in solves",
        f"{in_solves(partial(pricing.price_on_grid, pair, 5, threads=1)).ratio:.2f}",
    )
    exact, sizes = figures(pricing.price(pair, 5)), (50, 100, 200, 400)
    grids = (pricing.Grid(nodes=(size, size), steps=size) for size in sizes)
    errors = np.abs([figures(pricing.price_on_grid(pair, 5, grid=grid)) - exact for grid in grids])
    for name, columns in zip(_FIGURES, _COLUMNS, strict=True):
        worst = errors[:, columns].max(axis=1)
        orders = " ".join(f"{order:.2f}" for order in np.log2(worst[:-1] / worst[1:]))
        report(f"{name}: error at 100; orders to 400", f"{worst[1]:.1e}; {orders}")
