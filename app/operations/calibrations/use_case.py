"""Calibration: one fit, or one for each maturity, each perhaps beside its netted twin."""

import functools
from collections.abc import Callable
from typing import Any

import pricing
from app.operations.calibrations.replies import NO_NETTED, fit_reply
from app.operations.calibrations.requests import Quotes, quotes_by_fit, systems_to_fit
from app.operations.calibrations.simulated import plan_simulated_fits
from app.operations.calibrations.traces import default_risk
from app.operations.common.progress import part_of
from app.operations.common.systems import pair_input, standing_pair
from app.operations.common.units import unit_warnings
from app.runtime.settings import Limits
from schemas.calibrations import CalibrationRequest, CalibrationResult, Fit, FittedSystem


def _to_fit(request: CalibrationRequest) -> dict[str, Any]:
    """What is left out, as the library's arguments."""
    first, last, rolled_over = request.banks[0], request.banks[-1], request.debt == "rolled_over"
    return {
        "fit_volatility": (first.volatility is None, last.volatility is None),
        "fit_intensity": tuple(
            rolled_over and bank.shock_intensity is None for bank in (first, last)
        ),
        "fit_correlation": request.correlation is None,
    }


def _exact_fit(
    request: CalibrationRequest,
    system: FittedSystem,
    pair: pricing.BankPair,
    quotes: Quotes,
    progress: pricing.Progress,
) -> Fit:
    names = [bank.name for bank in system.banks]
    fit = pricing.calibrate(
        pair,
        [quote for _, quote in quotes],
        names=(names[0], names[-1]),
        progress=progress,
        **_to_fit(request),
    )
    reply = fit_reply(system, quotes, fit, fit.pair)
    reply["system"].correlation = float(fit.pair.correlation) if len(names) == 2 else None
    if system.debt == "rolled_over":
        reply["default_risk"] = list(default_risk(fit, names))
        if reply["default_risk"][0]["mutual_less_netted"] is None:
            reply["warnings"].append(NO_NETTED)
    return reply


def plan_calibration(
    request: CalibrationRequest, limits: Limits
) -> list[Callable[[pricing.Progress], Fit]]:
    """The fits to make. It refuses whatever can be refused before any of them is started."""
    if len(request.banks) > 2 or (request.paths, request.seed) != (None, None):
        return plan_simulated_fits(request, limits)
    systems = systems_to_fit(request)
    pairs = [standing_pair(pair_input(system)) for system in systems]
    require = functools.partial(pricing.require_calibratable, pairs[0], **_to_fit(request))
    return [
        functools.partial(_exact_fit, request, system, pair, quotes)
        for quotes in quotes_by_fit(request, require)
        for system, pair in zip(systems, pairs, strict=True)
    ]


def calibrate(
    request: CalibrationRequest, limits: Limits, progress: pricing.Progress
) -> CalibrationResult:
    tasks, doubts = plan_calibration(request, limits), unit_warnings(request)
    fits = [task(part_of(progress, done, len(tasks))) for done, task in enumerate(tasks)]
    for fit in fits:
        fit["warnings"][:0] = doubts
    return {"fits": fits}
