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
from pricing._calibration.provenance import Sensitivities, is_lowered, with_provenance
from pricing._calibration.quotes import (
    MATCHED_BP,
    MATCHED_ERRORS,
    FittedParameter,
    FittedQuote,
    is_missed,
)
from pricing._calibration.simulated.passed_noise import with_passed_noise
from pricing._calibration.simulated.sample import Sample, sampled, shared_times, system_at
from pricing._calibration.simulated.sensitivity import SIMULATED_STEP, risk_sensitivity
from pricing._calibration.simulated.sweeps import Solution, solve
from pricing._calibration.targets import Targets
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.contagion import simulate_contagion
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


def _netted_contagion(
    problem: Problem, netted: System, draws: Draws, progress: Progress
) -> dict[int, Floats | float]:
    """By bank, what is left of contagion once the debts are netted: that of the spillovers."""
    if not netted.has_spillovers or netted.in_default.any():
        return dict.fromkeys(problem.quoted, 0.0)
    times = shared_times(problem)
    added = simulate_contagion(netted, times, draws, progress).by_group.mean(axis=0)
    return {
        bank: added[bank, times.searchsorted(own.times)] for bank, own in problem.quoted.items()
    }


def _default_risk(
    problem: Problem, solution: Solution, system: System, draws: Draws, progress: Progress
) -> tuple[Floats, MaskedFloats]:
    netted = system.netted()
    spilled = _netted_contagion(problem, netted, draws, progress)
    defaults = np.empty(len(problem.quotes))
    effects = np.empty(len(problem.quotes))
    for position, sample in solution.samples.items():
        bank = sample.bank
        places = bank.places_of(bank.targets.maturities.years)
        survival = bank.survival(sample.on_barrier, sample.trial.rates)[places]
        alone = bank.touched(sample.barrier._replace(level=netted.barriers[position]))
        on_barrier = np.minimum(alone + spilled[position], 1.0)
        defaults[bank.rows] = 1.0 - survival
        effects[bank.rows] = bank.survival(on_barrier, sample.trial.rates)[places] - survival
    unknown = netted.in_default | (netted.has_spillovers and netted.in_default.any())
    return defaults, np.ma.MaskedArray(effects, unknown[[one.bank or 0 for one in problem.quotes]])


def _sensitivities(
    problem: Problem, solution: Solution, draws: Draws, progress: Progress
) -> Sensitivities:
    """How far each log risk moves that the quotes set or limit.

    Slopes come from one more simulation, at lower risks that give the same curves.
    """
    trials = solution.trials
    lowered = [bank for bank in problem.shares if is_lowered(problem, bank, trials[bank].log_risk)]
    free = problem.volatilities + lowered
    for bank in free:
        log_risk = max(trials[bank].log_risk - SIMULATED_STEP, LOWEST)
        trials[bank] = solution.samples[bank].at(log_risk)
    if free:
        lower = sampled(problem, trials, draws, progress)
        noisy = with_passed_noise(problem, solution.samples, free, stage(progress, 1.0, 1.0))

    def sensitivity(bank: int) -> diagnosis.Sensitivity | str:
        progress(1.0)
        if (distance := solution.distances[bank]) > MATCHED_ERRORS:
            return diagnosis.NOT_CONVERGED
        sample = solution.samples[bank]
        change, error = risk_sensitivity(sample, noisy[bank], lower[bank], len(free) - 1)
        # The sweeps stop short by that distance.
        return diagnosis.Sensitivity(change, (error or 0.0) * math.hypot(1.0, distance))

    return sensitivity


def _assessed_volatilities(
    problem: Problem, system: System, quotes: Sequence[FittedQuote], sensitivities: Sensitivities
) -> Iterator[tuple[FittedParameter, list[str]]]:
    """Each volatility with no barrier share, with any warning that the quotes leave it free."""
    for bank in problem.volatilities:
        own = functools.partial(sensitivities, bank)
        parameter, doubt = diagnosis.assessed_volatility(problem, system, bank, own)
        if doubt:
            yield parameter, doubt
        else:
            yield diagnosis.doubted_if_missed(parameter, quotes, system.names)


def _curve_of(sample: Sample) -> diagnosis.FittedCurve:
    tolerance_bp = np.maximum(MATCHED_ERRORS * sample.piece_errors_bp, MATCHED_BP)
    volatility = sample.barrier.volatility
    return diagnosis.FittedCurve(volatility, sample.trial.log_risk, sample.pieces, tolerance_bp)


def fit_by_simulation(problem: Problem, draws: Draws, progress: Progress) -> SimulatedFit:
    require_solvable_by_simulation(problem)
    free = problem.free
    solution = solve(problem, free, draws, stage(progress, 0.0, 0.85))
    system = system_at(problem, solution.trials)
    # A given volatility keeps its digits, which a trial's logarithm would round.
    is_free = np.isin(np.arange(len(system)), free)
    volatility = np.where(is_free, system.banks.volatility, problem.system.banks.volatility)
    system = system.replace(volatility=volatility)
    quotes = _fitted_quotes(solution)
    sensitivities = _sensitivities(problem, solution, draws, stage(progress, 0.85, 0.9))
    assessed = list(_assessed_volatilities(problem, system, quotes, sensitivities))
    curves = {bank: _curve_of(sample) for bank, sample in solution.samples.items()}
    missed = {
        bank: curve
        for bank, curve in curves.items()
        if any(is_missed(quotes[row]) for row in problem.quoted[bank].rows)
    }
    parameters = tuple(parameter for parameter, _ in assessed)
    doubts = tuple(warning for _, doubt in assessed for warning in doubt)
    fit = Fit(system, tuple(quotes), parameters, doubts)
    fit = with_provenance(problem, fit, curves, sensitivities)
    risk = _default_risk(problem, solution, system, draws, stage(progress, 0.9, 0.95))

    @functools.cache
    def refitted() -> Solution:
        return solve(problem, missed.keys() | free, draws, stage(progress, 0.95, 1.0))

    what_if = diagnosis.WhatIf(
        lambda bank: _curve_of(refitted().samples[bank]),
        lambda bank: solution.samples[bank].by_spillovers,
    )
    misses = diagnosis.why_curves_miss(problem, missed, quotes, what_if)
    fit = fit._replace(warnings=(*misses, *fit.warnings))
    progress(1.0)
    return SimulatedFit(fit, *risk)
