"""The exact solver, for one bank or two (docs/calibration.md).

Curves are bootstrapped, and their banks' barriers follow from a share or from the rule. What is
left is found by least squares, with the curves fitted anew at each point.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing._base.progress import Progress, stage
from pricing._calibration import diagnosis
from pricing._calibration.exact import explanation
from pricing._calibration.exact.curve_problem import CurveProblem
from pricing._calibration.exact.curves import CurveFit, fit_curves, risk_sensitivity
from pricing._calibration.exact.identification import Assessment, choose, fitted_parameters
from pricing._calibration.exact.objective import CORRELATION, Objective, quoted_legs
from pricing._calibration.exact.search import search
from pricing._calibration.problem import Fit, Problem
from pricing._calibration.provenance import with_provenance
from pricing._calibration.quotes import FittedParameter, FittedQuote, Quote, is_missed
from pricing._calibration.targets import Targets
from pricing._contracts.kinds import Cds
from pricing._contracts.quoting import BASIS_POINT
from pricing._model.pair import BankPair, pair_of, system_of
from pricing._model.system import System
from pricing._pricers.analytic import ACCURACY
from pricing._pricers.late_default import late_default_warnings

_FAR_UPFRONT = 0.01
_SHORT_TERMS = np.array([0.05, 0.2])  # Shares of a quoted maturity: of five years, 3M and 1Y.


def require_enough_quotes(quotes: Sequence[Quote], unknowns: int) -> None:
    """Raise `InputError` unless there is something to fit, and a quote for each unknown.

    Args:
        quotes: Those on the same contract and maturity count once.
        unknowns: The number of parameters to fit.

    Example:
        >>> from pricing import Quote, require_enough_quotes
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> require_enough_quotes([quote], unknowns=1)
    """
    if unknowns == 0:
        raise InputError(
            "quotes", "there is nothing to fit: leave out a volatility or the correlation"
        )
    distinct = len({(quote.bank, quote.maturity) for quote in quotes})
    if distinct < unknowns:
        raise InputError(
            "quotes",
            f"{unknowns} unknown parameters need quotes on at least as many different contracts, "
            f"not {distinct}: add a quote, or give the correlation or a volatility",
        )


def _searched(problem: Problem) -> list[bool]:
    """Which of the two volatilities and the correlation are left to least squares."""
    banks = set(problem.volatilities) - set(problem.curves)
    return [0 in banks, 1 in banks, problem.fits_correlation]


def _off_curves(problem: Problem) -> list[int]:
    """The places of the quotes that no curve takes."""
    return [at for at, quote in enumerate(problem.quotes) if quote.bank not in problem.curves]


def require_exactly_solvable(problem: Problem) -> Targets:
    """Raise the `InputError` that `fit_exactly` would."""
    unknowns = sum(_searched(problem))
    others = [problem.quotes[at] for at in _off_curves(problem)]
    if not problem.curves:
        require_enough_quotes(others, unknowns)
    elif len({(quote.bank, quote.maturity) for quote in others}) < unknowns:
        wanted = "the correlation" if problem.fits_correlation else "the other bank's volatility"
        raise InputError(
            "quotes",
            f"a CDS quote on a bank with no `shock_intensity` sets a piece of it, which leaves too "
            f"few quotes to fit {wanted}: give it, or add a first-to-default quote",
        )
    return problem.targets


def _misses_an_upfront(objective: Objective, found: Assessment) -> bool:
    if found.solution.matched:
        return False
    targets = objective.targets
    protection, annuity = objective.legs(found.solution.point[None])
    misses = protection - targets.coupons_bp * BASIS_POINT * annuity - targets.values
    return bool(((np.abs(misses) > _FAR_UPFRONT) & (targets.values != 0.0)).any())


def _curves_of(fit: CurveFit) -> dict[int, diagnosis.FittedCurve]:
    curves = {}
    for bank, pieces in fit.pieces.items():
        volatility = float(fit.pair.volatility[bank])
        root = fit.trial.roots.get(bank)
        log_risk = root.log_risk if root else math.log(volatility)
        curves[bank] = diagnosis.FittedCurve(volatility, log_risk, pieces)
    return curves


class _Solver:
    def __init__(self, problem: Problem, progress: Progress) -> None:
        self._problem = problem
        self._progress = progress
        self._names = problem.system.names
        self._objective: Objective | None = None
        self._ruled = [bank for bank in problem.curves if bank in problem.free]
        self._curves = CurveProblem(problem, self._heartbeat) if problem.curves else None

    def _heartbeat(self, _share: float = 0.0) -> None:
        (self._objective.report if self._objective else self._progress)(0.0)

    def _curve_fitter(self) -> Callable[[BankPair], BankPair] | None:
        """What fits the curves at each point of a search, starting from the last."""
        if (curves := self._curves) is None:
            return None
        last = curves.first_trial(self._ruled)

        def with_curves(pair: BankPair) -> BankPair:
            nonlocal last
            fitted, last, _ = fit_curves(curves, pair, last, in_search=True)
            return fitted

        return with_curves

    def _least_squares(self, pair: BankPair) -> tuple[Objective, Assessment]:
        problem = self._problem
        quotes = [problem.quotes[at] for at in _off_curves(problem)]
        progress = self._progress
        for riskless_annuities in (False, True):
            targets = Targets(problem.system, quotes, riskless_annuities=riskless_annuities)
            objective = Objective(pair, targets, _searched(problem), progress, self._curve_fitter())
            self._objective = objective
            found = choose(objective, search(objective))
            if not _misses_an_upfront(objective, found):
                break
            progress = stage(progress, objective.share_done, 1.0)
        return objective, found

    def _why_curves_miss(self, fit: CurveFit, quotes: Sequence[FittedQuote]) -> Iterator[str]:
        problem = self._curves
        assert problem

        @functools.cache
        def refit(bank: int) -> diagnosis.FittedCurve:
            start = fit.trial._replace(roots=fit.trial.roots | {bank: problem.first_guess(bank)})
            return _curves_of(fit_curves(problem, fit.pair, start))[bank]

        @functools.cache
        def by_spillovers(bank: int) -> Floats:
            times = self._problem.quoted[bank].times
            return problem.by_spillovers(fit.pair, fit.trial, bank, times)

        what_if = diagnosis.WhatIf(refit, by_spillovers)
        return diagnosis.why_curves_miss(self._problem, _curves_of(fit), quotes, what_if)

    def _value_that_matches(
        self, system: System, parameter: FittedParameter, quotes: Sequence[FittedQuote]
    ) -> str:
        """A sentence on the value that would match a parameter's one quote, if there is one."""
        own = [fitted.quote for fitted in quotes if fitted.quote.bank == parameter.bank]
        if not len(own) == 1 < len(quotes):
            return ""
        place = CORRELATION if parameter.bank is None else parameter.bank
        alone = [at == place for at in range(CORRELATION + 1)]
        objective = Objective(pair_of(system), Targets(system, own), alone, self._heartbeat)
        solution = choose(objective, search(objective)).solution
        if not solution.matched:
            return ""
        value = objective.parameters(solution.point)[0]
        return f" With the rest as fitted, {value:.4g} would match that quote, at the others' cost."

    def _short_term_warnings(self, system: System) -> Iterator[str]:
        targets = self._problem.targets
        for cds in map(Cds, range(len(system))):
            if (quoted := targets.on(cds)).any():
                longest = float(targets.maturities.years[quoted].max())
                short = (longest * _SHORT_TERMS).clip(ranges.MATURITY.low)
                yield from late_default_warnings(system, cds, short, longest, self._heartbeat)

    def solve(self) -> Fit:
        problem = self._problem
        names = self._names
        pair = pair_of(problem.system)
        parameters: list[FittedParameter] = []
        doubts: list[str] = []
        if any(_searched(problem)):
            objective, found = self._least_squares(pair)
            pair = objective.pair_at(found.solution.point)
            parameters = fitted_parameters(objective, found)
            doubts += explanation.parameter_warnings(parameters, found, names)
        fitted: dict[int, diagnosis.FittedCurve] = {}

        def sensitivity(bank: int) -> diagnosis.Sensitivity | str:
            assert self._curves
            return risk_sensitivity(self._curves, curves, bank)

        if self._curves:
            curves = fit_curves(self._curves, pair, self._curves.first_trial(self._ruled))
            pair = curves.pair
            fitted = _curves_of(curves)
            for bank in reversed(problem.by_highest_volatility):
                parameter, doubt = diagnosis.assessed_volatility(
                    problem, system_of(pair, names), bank, functools.partial(sensitivity, bank)
                )
                parameters.insert(0, parameter)
                doubts[:0] = doubt
        system = system_of(pair, names)
        legs = quoted_legs(problem.targets, pair, ACCURACY, self._heartbeat)
        quotes = problem.targets.fitted_quotes(*legs)

        misses: list[str] = []
        if any(map(is_missed, quotes)):
            misses += explanation.impossible_upfronts(system, quotes)
            misses += explanation.first_to_default_conflicts(quotes, names)
            if self._curves:
                misses += self._why_curves_miss(curves, quotes)
            rest = [quotes[at] for at in _off_curves(problem)]
            if self._objective:
                misses += explanation.why_unmatched(self._objective, rest, names)
            else:
                misses += explanation.unfitted_misses(rest, names)
        for at, parameter in enumerate(parameters):
            parameters[at], doubt = diagnosis.doubted_if_missed(parameter, quotes, names)
            doubts += [one + self._value_that_matches(system, parameter, quotes) for one in doubt]
        warnings = (*misses, *doubts, *self._short_term_warnings(system))
        parameters.sort(key=lambda one: (one.bank is None, one.bank))
        fit = Fit(system, tuple(quotes), tuple(parameters), warnings)
        return with_provenance(problem, fit, fitted, sensitivity)


def fit_exactly(problem: Problem, progress: Progress) -> Fit:
    require_exactly_solvable(problem)
    fit = _Solver(problem, progress).solve()
    progress(1.0)
    return fit
