"""Prices for one request."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

import pricing
from app.operations.common.markets import market_of
from app.operations.common.systems import (
    SystemInput,
    boundary_replies,
    refusing,
    standing_pair,
    system_input,
)
from app.operations.common.units import unit_warnings
from app.operations.prices.nulls import null_warnings
from app.operations.prices.settlement import add_dates
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import DAYS_A_YEAR
from schemas.prices import (
    Causes,
    ContractPrice,
    Grid,
    Method,
    PriceRequest,
    PriceResponse,
    PriceResult,
    TracedPrices,
)

_CAUSES = pricing.DEFAULT_CAUSES + pricing.SHOCK_CAUSES + pricing.SPILLOVER_CAUSES
_TRACED = 160  # Points along a curve in a picture.
_PROMISED = {"analytic": pricing.ACCURACY, "finite_difference": pricing.GRID_ACCURACY}
_TOO_CERTAIN = "a bank's fate is so nearly certain that the figure is lost in the error"
_REMEDY = {"analytic": "", "finite_difference": " Use a finer `grid`, or the analytic method."}


def contract_reply(
    protection: float, annuity: float, spread: float | None, value: float
) -> ContractPrice:
    return {
        "protection_leg": protection,
        "annuity": annuity,
        "par_spread_bp": spread,
        "value": value,
    }


def causes_reply(chances: Sequence[float]) -> Causes:
    """Default probabilities under their causes, of which a system may have the first few."""
    return cast(Causes, dict(zip(_CAUSES, chances, strict=False)))


def price_result(
    record: pricing.PricesRecord, names: Sequence[str], coupon_bp: float
) -> PriceResult:
    """One maturity's reply. Given columns in place of numbers and names, it has columns too."""
    first = record.first_to_default
    return {
        "maturity": record.maturity,
        "joint_survival": record.joint_survival,
        "default_correlation": record.default_correlation,
        "banks": [
            {
                "name": name,
                "survival": 1.0 - defaults,
                "default_probability": defaults,
                "cds": contract_reply(*cds, cds.value(coupon_bp)),
            }
            for name, defaults, cds in zip(
                names, record.default_probability, record.cds, strict=True
            )
        ],
        "first_to_default": contract_reply(*first, first.value(coupon_bp)),
        "error_estimate": record.error_estimate,
    }


def accuracy_warnings(method: Method, error: float, maturity: float) -> list[str]:
    if error <= _PROMISED[method]:
        return []
    return [
        f"At {maturity:g} years the error estimate of {error:.1e} exceeds the "
        f"{_PROMISED[method]:.0e} that this method aims for.{_REMEDY[method]}"
    ]


def price_warnings(request: PriceRequest, results: Sequence[PriceResult]) -> list[str]:
    warnings = unit_warnings(request)
    for result in results:
        warnings += accuracy_warnings(request.method, result["error_estimate"], result["maturity"])
    return warnings + null_warnings(results, _TOO_CERTAIN)


def grid_work(grid: Grid | None, solves: int) -> int:
    if not solves:
        return 0
    grid = grid or Grid()
    return grid.nodes[0] * grid.nodes[1] * grid.steps * solves


def checked_grid(grid: Grid | None, solves: int, limits: Limits) -> pricing.Grid | None:
    """The grid for this many finite-difference solves; `None` if there are none."""
    if solves == 0:
        if grid is not None:
            raise invalid(("grid",), "a grid needs `method` to be 'finite_difference'")
        return None
    grid = grid or Grid()
    enforce(limits, "max_grid_size", max(*grid.nodes, grid.steps), "nodes or steps", ("grid",))
    work = grid_work(grid, solves)
    enforce(limits, "max_grid_work", work, "nodes × nodes × steps × solves", ("grid",))
    return pricing.Grid(nodes=(grid.nodes[0], grid.nodes[1]), steps=grid.steps)


def grid_solves(request: PriceRequest) -> int:
    return len(request.maturities) if request.method == "finite_difference" else 0


def price(request: PriceRequest, limits: Limits, progress: pricing.Progress) -> PriceResponse:
    return price_given(request, system_input(request), limits, progress)


def price_given(
    request: PriceRequest, given: SystemInput, limits: Limits, progress: pricing.Progress
) -> PriceResponse:
    """Price a request whose system has been read already."""
    pair = standing_pair(given)
    grid = checked_grid(request.grid, grid_solves(request), limits)
    with refusing(given.names):
        if grid:
            prices = pricing.price_on_grid(pair, request.maturities, grid=grid, progress=progress)
        else:
            prices = pricing.price(pair, request.maturities, progress=progress)
    levels = [level.tolist() for level in pair.boundaries]
    results = [price_result(record, given.names, request.coupon_bp) for record in prices.records()]
    warnings = price_warnings(request, results)
    if prices.default_causes is not None:
        for result, causes in zip(results, prices.default_causes.tolist(), strict=True):
            for bank, chances in zip(result["banks"], causes, strict=True):
                bank["default_causes"] = causes_reply(chances)
    if str in map(type, request.maturities):
        warnings += add_dates(results, prices, request.coupon_bp, progress)
    boundaries = boundary_replies(given.names, levels)
    return PriceResponse(
        method=request.method, results=results, boundaries=boundaries, warnings=warnings
    )


def traced_maturities(dated_in: pricing.Market | None, years: Sequence[float]) -> list[Any]:
    """Enough maturities to draw a line through these: dates in a market, or else years."""
    between = np.linspace(0.0, max(years), _TRACED + 1)[1:].clip(pricing.ranges.MATURITY.low)
    dense = np.union1d(between, years)
    if dated_in is None:
        return cast(list[float], dense.tolist())
    days = np.unique(np.rint(dense * DAYS_A_YEAR)).astype(int)
    return cast(list[str], (np.datetime64(dated_in.valuation_date) + days).astype(str).tolist())


def traced(
    request: PriceRequest, reply: PriceResponse, limits: Limits, progress: pricing.Progress
) -> TracedPrices:
    """The reply, with analytic prices close enough together to draw as lines."""
    dated = any("maturity_date" in result for result in reply["results"])
    years = [result["maturity"] for result in reply["results"]]
    maturities = traced_maturities(market_of(request) if dated else None, years)
    dense = request.model_copy(
        update={"maturities": maturities, "method": "analytic", "grid": None}
    )
    return {**reply, "debt": request.debt, "trace": price(dense, limits, progress)["results"]}
