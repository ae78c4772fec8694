"""One quantity over a grid of the two banks' assets, or the difference of two such surfaces."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import pricing
from app.operations.common.arguments import curve_work, enforce_curve_work
from app.operations.common.systems import (
    BankIndex,
    boundary_replies,
    mutual_system,
    refusing,
    system_input,
)
from app.operations.common.units import unit_warnings
from app.operations.prices.use_case import accuracy_warnings, checked_grid
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import equal_stages, pair_of
from schemas.prices import Method
from schemas.surfaces import SurfaceRequest, SurfaceResponse

_DEVIATIONS_SHOWN = 3.0
_WIDEST_MOVE = 1.5  # In log assets. A wider linear axis would squeeze the thresholds into a corner.


def _axis(request: SurfaceRequest, pair: pricing.BankPair, bank: int) -> Any:
    """A bank's assets: by default from where it is doomed to where it is nearly safe."""
    barrier, threshold, *after_default = (float(level[bank]) for level in pair.boundaries)
    threshold = max(threshold, barrier)
    raised = max(after_default)
    move = _DEVIATIONS_SHOWN * float(pair.volatility[bank]) * math.sqrt(request.maturity)
    factor = math.exp(min(move, _WIDEST_MOVE))
    assets = float(pair.external_assets[bank])
    top = raised if raised > 0 else assets
    bottom = threshold if threshold > 0 else top
    given = request.axes[bank]
    supported = pricing.ranges.ASSETS
    high = given.high or min(max(top * factor, 1.01 * assets), supported.high)
    low = min(bottom / factor, 0.99 * assets)
    if barrier > max(low - (high - low) / 4, 0):  # Near enough to be worth showing.
        low = min(barrier - (high - barrier) / 50, 0.99 * assets) if high > barrier else low
    low = given.low or max(low, barrier / 2, supported.low)
    if low >= high:
        raise invalid(("axes", bank), f"`low` ({low:g}) must be below `high` ({high:g}): give both")
    return np.linspace(low, high, given.points)


def _layers(
    request: SurfaceRequest, mutual: pricing.BankPair
) -> list[tuple[pricing.BankPair, Method]]:
    """What to map: one surface, or the first less the second."""
    pair = mutual.netted() if request.is_netted else mutual
    if request.difference == "analytic_minus_finite_difference":
        return [(pair, "analytic"), (pair, "finite_difference")]
    if request.difference is None:
        return [(pair, request.method)]
    if request.is_netted:
        raise invalid(("interbank",), "'mutual_minus_netted' needs `interbank` to be 'mutual'")
    return [(pair, request.method), (pair.netted(), request.method)]


def _null_warnings(
    values: Any, assets: Sequence[Any], pairs: Sequence[pricing.BankPair]
) -> Iterator[str]:
    barriers = np.max([pair.boundaries.barrier for pair in pairs], axis=0)
    in_default = np.logical_or.outer(assets[0] <= barriers[0], assets[1] <= barriers[1])
    reasons = {
        "a bank is already in default there": in_default,
        "a bank's fate is so nearly certain that the figure is lost in the error": (
            np.ma.getmaskarray(values) & ~in_default
        ),
    }
    for reason, null in reasons.items():
        if null.all():
            yield f"Every value is null: {reason}."
        elif null.any():
            yield f"The value is null at {null.sum():,} of {null.size:,} points: {reason}."


def map_surface(
    request: SurfaceRequest, limits: Limits, progress: pricing.Progress
) -> SurfaceResponse:
    if len(request.banks) == 1:
        raise invalid(("banks",), "a surface is over the assets of two banks: add the second")
    given = system_input(request)
    with refusing(given.names):
        layers = _layers(request, pair_of(mutual_system(given)))
    points = request.axes[0].points * request.axes[1].points
    enforce(limits, "max_prices", points, "points on the surface", ("axes",))
    solves = points * sum(method == "analytic" for _, method in layers)
    enforce_curve_work(limits, solves * curve_work(request, request.banks), "points", ("axes",))
    grid = checked_grid(request.grid, sum(method != "analytic" for _, method in layers), limits)
    shown = layers[0][0]
    assets = _axis(request, shown, 0), _axis(request, shown, 1)
    bank = None if request.bank is None else BankIndex(request.banks).find(request.bank, "bank")
    stages = equal_stages(progress, len(layers))
    with refusing(given.names):
        surfaces = [
            pricing.surface(
                pair,
                request.maturity,
                assets=assets,
                quantity=request.quantity,
                bank=bank,
                coupon_bp=request.coupon_bp,
                grid=None if method == "analytic" else grid,
                progress=own_progress,
            )
            for (pair, method), own_progress in zip(layers, stages, strict=True)
        ]
    values = surfaces[0].values - surfaces[1].values if request.difference else surfaces[0].values
    error_estimate = sum(surface.error_estimate for surface in surfaces)
    warnings = unit_warnings(request) + accuracy_warnings(
        layers[-1][1], error_estimate, request.maturity
    )
    warnings += _null_warnings(values, assets, [pair for pair, _ in layers])
    return {
        "quantity": request.quantity,
        "bank": request.bank,
        "maturity": request.maturity,
        "method": request.method,
        "difference": request.difference,
        "axes": [
            {"bank": name, "external_assets": axis.tolist()}
            for name, axis in zip(given.names, assets, strict=True)
        ],
        "values": values.tolist(),
        "error_estimate": error_estimate,
        "boundaries": boundary_replies(given.names, [level.tolist() for level in shown.boundaries]),
        "warnings": warnings,
    }
