"""Calibration: one fit, or one for each maturity, each perhaps beside its netted twin."""

import pricing
from app.operations.calibrations.exact import exact_fit
from app.operations.calibrations.requests import (
    PlannedFit,
    Quotes,
    conventions_of,
    is_simulated,
    problem_of,
    quotes_by_fit,
    systems_to_fit,
)
from app.operations.calibrations.simulated import require_simulated_terms, simulated_fit
from app.operations.common.systems import priced_system, refusing_as_priced, system_input
from app.operations.common.units import unit_warnings
from app.runtime.settings import Limits
from pricing._internal import (
    Problem,
    equal_stages,
    require_exactly_solvable,
    require_solvable_by_simulation,
)
from schemas.calibrations import CalibrationRequest, CalibrationResult


def plan_calibration(request: CalibrationRequest, limits: Limits) -> list[PlannedFit]:
    """The fits to make. It refuses whatever can be refused before any of them is started."""
    require_solvable = require_exactly_solvable
    if is_simulated(request):
        require_simulated_terms(request, limits)
        require_solvable = require_solvable_by_simulation
    as_given = systems_to_fit(request)
    inputs = list(map(system_input, as_given))
    systems = list(map(priced_system, inputs))
    conventions = conventions_of(request, systems[0])

    def problem(at: int, quotes: Quotes) -> Problem:
        return problem_of(request, conventions, systems[at], quotes)

    if not conventions.any():  # A barrier share may find a ratio that admits a bank with no equity.
        for given, system in zip(inputs, systems, strict=True):
            with refusing_as_priced(given):
                system.require_standing()
    tasks = []
    for quotes in quotes_by_fit(request, systems[0], lambda own: require_solvable(problem(0, own))):
        for at, given in enumerate(inputs):
            with refusing_as_priced(given):
                tasks.append(PlannedFit(request, as_given[at], quotes, problem(at, quotes)))
    return tasks


def calibrate(
    request: CalibrationRequest, limits: Limits, progress: pricing.Progress
) -> CalibrationResult:
    tasks = plan_calibration(request, limits)
    stages = equal_stages(progress, len(tasks))
    fits = [
        simulated_fit(task, limits, own_progress)
        if task.is_simulated
        else exact_fit(task, own_progress)
        for task, own_progress in zip(tasks, stages, strict=True)
    ]
    doubts = unit_warnings(request)
    for fit in fits:
        fit["warnings"][:0] = doubts
    return {"fits": fits}
