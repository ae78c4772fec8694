"""Simulation of any number of banks: as they are, under scenarios, and with each failed in turn."""

from typing import Any, NamedTuple

import numpy as np

import pricing
from app.operations.common.stresses import stresses_of
from app.operations.common.systems import BankIndex, refusing, standing_system, system_input
from app.operations.common.units import unit_warnings
from app.operations.prices.settlement import add_dates
from app.operations.simulations import cautions
from app.operations.simulations.replies import impact_reply, results_of, rises_of
from app.problems import enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import (
    Draws,
    Outlook,
    Stress,
    System,
    checked_loss_terms,
    fail_each_now,
    no_stress,
    simulate_system,
    simulations_in_failing_each,
    stages_in_proportion,
)
from schemas.simulations import SimulatedResult, SimulationRequest, SimulationResult


class _Case(NamedTuple):
    results: list[SimulatedResult]
    outlook: Outlook
    failed: list[str]
    warnings: list[str]


def enforce_simulated_banks(limits: Limits, banks: int) -> None:
    enforce(limits, "max_simulated_banks", banks, "the number of banks", ("banks",))


def _simulations_for_impact(request: SimulationRequest) -> float:
    return request.fail_each * simulations_in_failing_each(request.paths, len(request.banks))


def _enforce_limits(request: SimulationRequest, limits: Limits) -> None:
    banks = len(request.banks)
    results = banks * len(request.maturities)
    cases = 1 + len(request.scenarios)
    enforce_simulated_banks(limits, banks)
    simulations = cases + _simulations_for_impact(request)
    what = "paths × banks × maturities"
    if simulations > 1:
        what += f" × {simulations:.3g} simulations, for the scenarios and failures too"
    work = round(request.paths * results * simulations)
    enforce(limits, "max_simulation_work", work, what, ("paths",))
    if request.scenarios:
        what = "banks × maturities × (scenarios + 1)"
        enforce(limits, "max_simulated_results", results * cases, what, ("scenarios",))
    matrices = cases * bool(request.loss_levels) + request.fail_each
    what = "banks² × maturities × the cases that have `systemic` or `impact`"
    enforce(limits, "max_bank_pairs", banks * results * matrices, what, ("maturities",))


def plan_simulation(request: SimulationRequest, limits: Limits) -> tuple[System, dict[str, Stress]]:
    """The system and its scenarios, refusing whatever can be refused before any path is drawn."""
    _enforce_limits(request, limits)
    system = standing_system(system_input(request))
    with refusing(system.names):
        system.market.years(request.maturities)
    assets = system.banks.external_assets
    return system, stresses_of(request.scenarios, BankIndex(request.banks), assets)


def _simulated(
    request: SimulationRequest, system: System, stress: Stress, progress: pricing.Progress
) -> _Case:
    draws = Draws(request.paths, request.seed)
    levels = request.loss_levels
    terms = checked_loss_terms(levels, request.distress_threshold) if levels else None
    simulation, outlook = simulate_system(
        system, request.maturities, draws, progress, stress, terms
    )
    results = list(results_of(request, simulation))
    failed = [system.names[bank] for bank in np.flatnonzero(outlook.failed).tolist()]
    warnings = list(cautions.result_warnings(results, system, request.paths, failed))
    if str in map(type, request.maturities):
        nth = simulation.nth_to_default
        of_quotes = add_dates(results, simulation.prices, request.coupon_bp, progress, nth)
        warnings += [] if failed else of_quotes
    return _Case(results, outlook, failed, warnings)


def _reported(
    request: SimulationRequest, limits: Limits, progress: pricing.Progress
) -> SimulationResult:
    system, stresses = plan_simulation(request, limits)
    lengths = [1.0] * (1 + len(stresses)) + [_simulations_for_impact(request)]
    first, *of_scenarios, last = stages_in_proportion(progress, lengths)
    today = no_stress(system.banks.external_assets)
    base = _simulated(request, system, today, first)
    reply: Any = {"paths": request.paths, "seed": request.seed, "results": base.results}
    by_scenario = {}
    for (name, stress), own in zip(stresses.items(), of_scenarios, strict=True):
        case = _simulated(request, system, stress, own)
        rises = list(rises_of(base.outlook, case.outlook))
        scenario = {"name": name, "defaults": case.failed, "results": case.results, "rises": rises}
        reply.setdefault("scenarios", []).append(scenario)
        by_scenario[name] = case.warnings
    warnings = [
        *unit_warnings(request),
        *cautions.repair_warnings(request.correlation, system.correlation),
        *base.warnings,
        *cautions.scenario_warnings(by_scenario, base.warnings),
    ]
    if request.fail_each:
        draws = Draws(request.paths, request.seed)
        names = np.array(system.names, object)
        impact = fail_each_now(system, request.maturities, draws, last, today, names)
        reply["impact"] = [impact_reply(impact, *term) for term in enumerate(base.results)]
        warnings += cautions.impact_warnings(reply, system)
    if not request.loss_levels and "distress_threshold" in request.model_fields_set:
        warnings.append("`distress_threshold` is not used: the measures need `loss_levels`.")
    whole: SimulationResult = reply | {"warnings": warnings}
    return whole


def simulate(
    request: SimulationRequest, limits: Limits, progress: pricing.Progress
) -> SimulationResult:
    try:
        return _reported(request, limits, progress)
    except pricing.ConvergenceError as error:
        raise invalid(("liabilities",), str(error)) from None
