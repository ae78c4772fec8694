"""The solver for any number of banks on rolled-over debt, which simulates their contagion."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.checks import require_positions
from pricing._base.errors import InputError
from pricing._base.progress import Progress, stage
from pricing._calibration import diagnosis
from pricing._calibration.feasible_risk import LOWEST
from pricing._calibration.problem import Fit, Problem
from pricing._calibration.quotes import (
    MATCHED_BP,
    MATCHED_ERRORS,
    FittedParameter,
    FittedQuote,
    is_missed,
)
from pricing._calibration.simulated.passed_noise import with_passed_noise
from pricing._calibration.simulated.sample import Sample, sampled, system_at
from pricing._calibration.simulated.sensitivity import SIMULATED_STEP, volatility_sensitivity
from pricing._calibration.simulated.sweeps import Solution, solve
from pricing._calibration.targets import Targets
from pricing._engines.simulation.blocks import Draws
from pricing._model.system import System


class SimulatedFit(NamedTuple):
    """A fit, with the default risk of each quote's bank by that quote's maturity."""

    fit: Fit
    default_probability: Floats
    mutual_less_netted: MaskedFloats


def require_solvable_by_simulation(problem: Problem) -> Targets:
    """Raise the `InputError` that `fit_by_simulation` would."""
    for at, quote in enumerate(problem.quotes):
        if quote.bank is None:
            reason = "a fit by simulation takes CDS quotes and a given correlation: leave this out"
            raise InputError("contract", reason, (at,))
    require_positions("bank", [quote.bank or 0 for quote in problem.quotes], len(problem.system))
    if unquoted := set(problem.volatilities) - {quote.bank for quote in problem.quotes}:
        reason = "with no quote on the bank it cannot be fitted: give it, or add a quote"
        raise InputError("volatility", reason, (min(unquoted),))
    if not problem.volatilities and not problem.curves:
        reason = "there is nothing to fit: leave out a quoted bank's volatility or intensity"
        raise InputError("quotes", reason)
    return problem.targets


def _fitted_quotes(solution: Solution) -> list[FittedQuote]:
    by_row = {}
    for sample in solution.samples.values():
        bank = sample.bank
        fitted = bank.targets.fitted_quotes(*bank.legs(sample.on_barrier, sample.trial.rates))
        for row, quote, error in zip(bank.rows, fitted, sample.errors_bp.tolist(), strict=True):
            by_row[row] = dataclasses.replace(quote, standard_error_bp=error)
    return [by_row[row] for row in sorted(by_row)]


def _default_risk(problem: Problem, solution: Solution) -> tuple[Floats, MaskedFloats]:
    netted = problem.system.netted()
    defaults = np.empty(len(problem.quotes))
    effects = np.empty(len(problem.quotes))
    for position, sample in solution.samples.items():
        bank = sample.bank
        places = bank.places_of(bank.targets.maturities.years)
        survival = bank.survival(sample.on_barrier, sample.trial.rates)[places]
        alone = bank.touched(sample.trial.volatility, netted.barriers[position])
        defaults[bank.rows] = 1.0 - survival
        effects[bank.rows] = bank.survival(alone, sample.trial.rates)[places] - survival
    unknown = netted.in_default[[quote.bank or 0 for quote in problem.quotes]]
    return defaults, np.ma.MaskedArray(effects, unknown)


def _assessed_volatilities(
    problem: Problem,
    solution: Solution,
    system: System,
    quotes: Sequence[FittedQuote],
    draws: Draws,
    progress: Progress,
) -> Iterator[tuple[FittedParameter, list[str]]]:
    """Each fitted volatility, with any warning that the quotes do not determine it.

    Slopes come from one more simulation, at lower volatilities that give the same curves.
    """
    if not (free := problem.volatilities):
        return
    trials = solution.trials
    for bank in free:
        lowered = max(trials[bank].log_risk - SIMULATED_STEP, LOWEST)
        trials[bank] = solution.samples[bank].at(lowered)
    lower = sampled(problem, trials, draws, progress)
    noisy = with_passed_noise(problem, solution.samples, free, stage(progress, 1.0, 1.0))

    def sensitivity(bank: int) -> diagnosis.Sensitivity | str:
        if (distance := solution.distances[bank]) > MATCHED_ERRORS:
            return diagnosis.NOT_CONVERGED
        sample = solution.samples[bank]
        change, error = volatility_sensitivity(sample, noisy[bank], lower[bank], len(free) - 1)
        # The sweeps stop short by that distance.
        return diagnosis.Sensitivity(change, (error or 0.0) * math.hypot(1.0, distance))

    for bank in free:
        progress(1.0)
        own = functools.partial(sensitivity, bank)
        parameter, doubt = diagnosis.assessed_volatility(system, bank, own)
        if doubt:
            yield parameter, doubt
        else:
            yield diagnosis.doubted_if_missed(parameter, quotes, system.names)


def _curve_of(sample: Sample) -> diagnosis.FittedCurve:
    tolerance_bp = np.maximum(MATCHED_ERRORS * sample.piece_errors_bp, MATCHED_BP)
    return diagnosis.FittedCurve(sample.trial.volatility, sample.pieces, tolerance_bp)


def fit_by_simulation(problem: Problem, draws: Draws, progress: Progress) -> SimulatedFit:
    require_solvable_by_simulation(problem)
    free = problem.volatilities
    solution = solve(problem, free, draws, stage(progress, 0.0, 0.85))
    system = system_at(problem, solution.trials)
    # A given volatility keeps its digits, which a trial's logarithm would round.
    is_free = np.isin(np.arange(len(system)), free)
    volatility = np.where(is_free, system.banks.volatility, problem.system.banks.volatility)
    system = system.replace(volatility=volatility)
    quotes = _fitted_quotes(solution)
    assessing = stage(progress, 0.85, 0.95)
    assessed = list(_assessed_volatilities(problem, solution, system, quotes, draws, assessing))
    missed = {
        bank: _curve_of(sample)
        for bank, sample in solution.samples.items()
        if any(is_missed(quotes[row]) for row in sample.bank.rows)
    }

    @functools.cache
    def refitted() -> Solution:
        return solve(problem, missed.keys() | free, draws, stage(progress, 0.95, 1.0))

    misses = diagnosis.why_curves_miss(
        problem, missed, quotes, lambda bank: _curve_of(refitted().samples[bank])
    )
    warnings = (*misses, *(warning for _, doubt in assessed for warning in doubt))
    fit = Fit(system, tuple(quotes), tuple(parameter for parameter, _ in assessed), warnings)
    progress(1.0)
    return SimulatedFit(fit, *_default_risk(problem, solution))
