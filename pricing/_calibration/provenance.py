"""What set each parameter of a fit, and how much of each bank's risk its barrier explains."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from pricing._calibration.barriers import SHARE_YEARS, Barrier
from pricing._calibration.conventions import (
    five_year_hazard,
    five_year_spread_bp,
    log_risk_for,
)
from pricing._calibration.diagnosis import FittedCurve, Sensitivity
from pricing._calibration.problem import Fit, Problem
from pricing._calibration.quotes import FittedBank, FittedParameter, FittedQuote
from pricing._calibration.wording import quote_name, some_of
from pricing._model.one_bank import touch_probability
from pricing._model.system import System

_MOST_EXPLAINED = 5  # More lowered shares than this have one warning between them.
_SAME_SHARE = 5e-4
_STEP_BP = 1e-3
_STEP = 1e-6  # In log risk.
_FEWEST_MATURITIES = 3

Sensitivities = Callable[[int], Sensitivity | str]
"""Gives how far the log risk of a bank whose share was lowered moves with its quotes."""


def is_lowered(problem: Problem, bank: int, log_risk: float) -> bool:
    return log_risk < problem.barriers[bank].highest


def _explained_share(problem: Problem, system: System, bank: int) -> float | None:
    spread_bp = five_year_spread_bp(problem.targets, bank)
    if not (hazard := five_year_hazard(system, bank, spread_bp or 0.0)):
        return None
    banks = system.banks
    touched = touch_probability(
        banks.external_assets[bank],
        system.barriers[bank],
        banks.volatility[bank],
        system.clock.variance_times(SHARE_YEARS),
    )
    return -math.log1p(-min(float(touched), 1.0 - 1e-16)) / hazard


def _banks(problem: Problem, system: System) -> Iterator[FittedBank]:
    for bank in range(len(system)):
        estimate = problem.equity_volatilities.get(bank)
        returns = None
        if problem.share_prices and estimate is not None:
            returns = len(problem.share_prices.returns(bank).daily)
        yield FittedBank(bank, _explained_share(problem, system, bank), estimate, returns)


def _moves(
    problem: Problem, bank: int, log_risk: float, sensitivities: Sensitivities
) -> Sensitivity | str:
    """How far a bank's log risk moves with its quotes, and with a simulation's noise."""
    if is_lowered(problem, bank, log_risk):
        return sensitivities(bank)
    share = problem.shares[bank]
    wider = share._replace(spread_bp=share.spread_bp + _STEP_BP)
    return Sensitivity((log_risk_for(problem.system, bank, wider) - log_risk) / _STEP_BP)


def _is_raised(problem: Problem, bank: int, barrier: Barrier) -> bool:
    estimate = problem.barriers[bank].volatility
    return estimate is not None and barrier.volatility > estimate


def _by_share(
    problem: Problem, bank: int, log_risk: float, sensitivities: Sensitivities
) -> Iterator[FittedParameter]:
    barriers = problem.barriers[bank]
    barrier = barriers.at(log_risk)
    lower = barriers.at(log_risk - _STEP)
    moves = _moves(problem, bank, log_risk, sensitivities)
    solved = {
        "volatility": barriers.volatility is None or _is_raised(problem, bank, barrier),
        "barrier_ratio": barriers.volatility is not None,
    }
    for name in ("volatility", "barrier_ratio"):
        if not solved[name]:
            continue
        value = getattr(barrier, name)
        slope = (value - getattr(lower, name)) / _STEP
        change = error = None
        if not isinstance(moves, str) and math.isfinite(moves.change_per_bp):
            change = abs(moves.change_per_bp * slope)
            error = moves.standard_error and abs(moves.standard_error * slope)
        yield FittedParameter(name, bank, value, change, False, error, "barrier_share")


def _from_share_prices(
    problem: Problem, system: System, solved: Sequence[FittedParameter]
) -> Iterator[FittedParameter]:
    raised = {one.bank for one in solved if one.name == "volatility"}
    for bank in problem.equity_volatilities.keys() - raised:
        volatility = float(system.banks.volatility[bank])
        yield FittedParameter("volatility", bank, volatility, 0.0, False, None, "share_prices")
    if problem.estimated_correlation:
        mean = float(system.correlation[np.triu_indices(len(system), 1)].mean())
        yield FittedParameter("correlation", None, mean, 0.0, False, None, "share_prices")


def _why_not_the_share(
    problem: Problem, bank: FittedBank, curve: FittedCurve, quotes: Sequence[FittedQuote]
) -> Iterator[str]:
    """A warning if a bank's barrier explains another share than the one that was wanted."""
    wanted = problem.shares[bank.bank].wanted
    name = problem.system.names[bank.bank]
    barriers = problem.barriers[bank.bank]
    if bank.barrier_share is None or abs(bank.barrier_share - wanted) <= _SAME_SHARE:
        return
    found = f"{bank.barrier_share:.3f}"
    lowered = is_lowered(problem, bank.bank, curve.log_risk)
    if lowered and (curve.pieces.slack_bp > curve.tolerance_bp).all():
        yield (
            f"The barrier share of {name} is lowered from {wanted:g} to {found}, though none of "
            "its own intensities is zero: contagion ties the banks' quotes together, and the fit "
            "found no match at their shares. Other shares match too."
        )
    elif lowered:
        own = {one.maturity: one for one in quotes if one.quote.bank == bank.bank}
        binding = own[sorted(own)[int(curve.pieces.slack_bp.argmin())]]
        yield (
            f"The barrier share of {name} is lowered from {wanted:g} to {found}: any more would "
            f"need a negative intensity to match the {quote_name(binding, problem.system.names)}."
        )
    elif barriers.volatility is None or barriers.may_rise:
        yield (
            f"The barrier share of {name} is {found} and not {wanted:g}, as its volatility is at "
            "its bound: check its equity."
        )
    else:
        yield (
            f"The barrier share of {name} is {found} and not {wanted:g}: at its given volatility, "
            "even a barrier ratio of 1 explains no more. Leave the volatility out to solve for it."
        )


def _changed_estimates(problem: Problem, system: System) -> Iterator[str]:
    changed = []
    for bank, estimate in problem.equity_volatilities.items():
        assets = system.banks.external_assets[bank]
        used = system.banks.volatility[bank] * assets / system.equity[bank]
        if not math.isclose(used, estimate, rel_tol=1e-9):
            changed.append(f"{system.names[bank]} from {estimate:.1%} to {used:.1%}")
    if changed:
        yield (
            "Equity volatilities from share prices are changed where a barrier ratio of 1 would "
            "explain less than the barrier share, or where they are out of range: "
            f"{some_of(changed)}."
        )


def _undetermined_short_term(problem: Problem, system: System) -> Iterator[str]:
    maturities: dict[int | None, set[float]] = {}
    for quote, years in zip(problem.quotes, problem.targets.maturities.years.tolist(), strict=True):
        maturities.setdefault(quote.bank, set()).add(years)
    names = [
        system.names[bank]
        for bank in problem.by_highest_volatility
        if len(maturities[bank]) < _FEWEST_MATURITIES and system.barriers[bank] > 0.0
    ]
    if names:
        yield (
            f"The short-term risk of {some_of(names)} is not determined. With so few maturities, "
            "the highest volatility leaves little or nothing to shocks, and so short spreads are "
            "too low. Give `barrier_share`, or add quotes."
        )


def with_provenance(
    problem: Problem, fit: Fit, curves: Mapping[int, FittedCurve], sensitivities: Sensitivities
) -> Fit:
    """The fit, with what its conventions set. `curves` has each bank that has a barrier share."""
    system = fit.system
    if system.debt.falls_due:
        return fit
    banks = tuple(_banks(problem, system))
    parameters = list(fit.parameters)
    warnings = [*fit.warnings, *problem.warnings]
    lowered = [bank for bank in problem.shares if is_lowered(problem, bank, curves[bank].log_risk)]
    together = lowered if len(lowered) > _MOST_EXPLAINED else []
    for bank in problem.shares:
        parameters += _by_share(problem, bank, curves[bank].log_risk, sensitivities)
        if bank not in together:
            warnings += _why_not_the_share(problem, banks[bank], curves[bank], fit.quotes)
    if together:
        warnings.append(
            f"The barrier shares of {len(together):,} banks are lowered, as their quotes leave no "
            f"room for more: {some_of([system.names[bank] for bank in together])}. The fit lists "
            "each share. If debts or spillovers take that room, check their size."
        )
    parameters += list(_from_share_prices(problem, system, parameters))
    parameters.sort(key=lambda one: (one.bank is None, one.bank, one.name != "volatility"))
    warnings += _changed_estimates(problem, system)
    warnings += _undetermined_short_term(problem, system)
    return Fit(system, fit.quotes, tuple(parameters), tuple(warnings), banks)
