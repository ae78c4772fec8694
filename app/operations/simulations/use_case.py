"""Simulation of any number of banks."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import pricing
from app.operations.common.systems import refusing, standing_system, system_input
from app.operations.common.units import unit_warnings
from app.operations.prices.nulls import null_warnings
from app.operations.prices.settlement import add_dates
from app.operations.prices.use_case import causes_reply, contract_reply
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import Draws, System, simulate_system
from schemas.prices import ContractPrice
from schemas.simulations import (
    SimulatedBank,
    SimulatedContract,
    SimulatedResult,
    SimulationRequest,
    SimulationResult,
)

_SAME_CORRELATION = 1e-9
_FEW_DEFAULTS = 25  # With fewer, the standard error is itself uncertain by more than a tenth.
_MOST_NAMED = 5
_TOO_FEW_PATHS = "it takes two banks that each default on several paths and survive on several"


def enforce_simulated_banks(limits: Limits, banks: int) -> None:
    enforce(limits, "max_simulated_banks", banks, "the number of banks", ("banks",))


def plan_simulation(request: SimulationRequest, limits: Limits) -> System:
    """The system to simulate, refusing whatever can be refused before any path is drawn."""
    enforce_simulated_banks(limits, len(request.banks))
    work = request.paths * len(request.banks) * len(request.maturities)
    enforce(limits, "max_simulation_work", work, "paths × banks × maturities", ("paths",))
    system = standing_system(system_input(request))
    with refusing(system.names):
        system.market.years(request.maturities)
    return system


def _contracts(
    legs: pricing.Legs | pricing.LegErrors, coupon_bp: float
) -> list[list[ContractPrice]]:
    figures = (legs.protection_leg, legs.annuity, legs.par_spread_bp, legs.value(coupon_bp))
    by_maturity = zip(*(figure.tolist() for figure in figures), strict=True)
    return [list(map(contract_reply, *columns)) for columns in by_maturity]


def _with_errors(
    legs: pricing.Legs, errors: pricing.LegErrors, coupon_bp: float
) -> list[list[SimulatedContract]]:
    """Contracts with their standard errors, by maturity and then by bank or order of default."""
    return [
        [{**estimate, "standard_error": error} for estimate, error in zip(*both, strict=True)]
        for both in zip(_contracts(legs, coupon_bp), _contracts(errors, coupon_bp), strict=True)
    ]


def _bank_reply(
    simulation: pricing.Simulation, at: tuple[int, int], name: str, cds: SimulatedContract
) -> SimulatedBank:
    errors = simulation.standard_errors
    defaults = float(simulation.prices.default_probability[at])
    error = float(errors.default_probability[at])
    return {
        "name": name,
        "survival": 1.0 - defaults,
        "default_probability": defaults,
        "default_causes": causes_reply(simulation.default_causes[at].tolist()),
        "cds": cds,
        "standard_error": {
            "survival": error,
            "default_probability": error,
            "default_causes": causes_reply(errors.default_causes[at].tolist()),
        },
    }


def _results(
    request: SimulationRequest, simulation: pricing.Simulation
) -> Iterator[SimulatedResult]:
    errors = simulation.standard_errors
    coupon = request.coupon_bp
    cds = _with_errors(simulation.prices.cds, errors.cds, coupon)
    nth = _with_errors(simulation.nth_to_default, errors.nth_to_default, coupon)
    correlation_errors = simulation.default_correlation_error.tolist()
    for term, record in enumerate(simulation.prices.records()):
        yield {
            "maturity": record.maturity,
            "joint_survival": record.joint_survival,
            "default_correlation": record.default_correlation,
            "banks": [
                _bank_reply(simulation, (term, at), bank.name, cds[term][at])
                for at, bank in enumerate(request.banks)
            ],
            "first_to_default": nth[term][0],
            "nth_to_default": [
                {"n": n, **contract} for n, contract in enumerate(nth[term], start=1)
            ],
            "default_count_distribution": simulation.default_count_distribution[term].tolist(),
            "standard_error": {
                "joint_survival": float(errors.joint_survival[term]),
                "default_correlation": correlation_errors[term],
                "default_count_distribution": errors.default_count_distribution[term].tolist(),
            },
            "error_estimate": record.error_estimate,
        }


def _rare_event_warnings(result: SimulatedResult, paths: int) -> Iterator[str]:
    defaults = {bank["name"]: bank["default_probability"] * paths for bank in result["banks"]}
    survivals = {name: paths - count for name, count in defaults.items()}
    for outcome, counts in (("defaults", defaults), ("survives", survivals)):
        rare = [name for name, count in counts.items() if count < _FEW_DEFAULTS]
        if rare:
            more = f" and {len(rare) - _MOST_NAMED} more" if len(rare) > _MOST_NAMED else ""
            yield (
                f"At {result['maturity']:g} years, each of {', '.join(rare[:_MOST_NAMED])}{more} "
                f"{outcome} on fewer than {_FEW_DEFAULTS} paths, so its standard errors may be too "
                "small. Use more paths."
            )


def repair_warnings(given: object, used: Any) -> Iterator[str]:
    if isinstance(given, list) and (change := np.abs(used - given).max()) > _SAME_CORRELATION:
        yield (
            "The correlation matrix was not positive semidefinite, and was repaired within its "
            f"rounding: no entry moved by more than {change:.2g}."
        )


def simulate(
    request: SimulationRequest, limits: Limits, progress: pricing.Progress
) -> SimulationResult:
    system = plan_simulation(request, limits)
    draws = Draws(request.paths, request.seed)
    try:
        simulation = simulate_system(system, request.maturities, draws, progress)
    except pricing.ConvergenceError as error:
        raise invalid(("liabilities",), str(error)) from None
    results = list(_results(request, simulation))
    warnings = [
        *unit_warnings(request),
        *repair_warnings(request.correlation, system.correlation),
        *null_warnings(results, _TOO_FEW_PATHS),
    ]
    warnings += [
        warning for result in results for warning in _rare_event_warnings(result, request.paths)
    ]
    if str in map(type, request.maturities):
        nth = simulation.nth_to_default
        warnings += add_dates(results, simulation.prices, request.coupon_bp, progress, nth)
    return {"paths": request.paths, "seed": request.seed, "results": results, "warnings": warnings}
