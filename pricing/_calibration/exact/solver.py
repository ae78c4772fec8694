"""The calibrator's Python face."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress, stage
from pricing._calibration.exact.curve_problem import CurveProblem
from pricing._calibration.exact.curve_report import ruled_volatilities, why_curves_miss
from pricing._calibration.exact.curves import fit_curves
from pricing._calibration.exact.explanation import (
    first_to_default_conflicts,
    impossible_upfronts,
    parameter_warnings,
    unfitted_misses,
    why_unmatched,
)
from pricing._calibration.exact.identification import Assessment, choose, fitted_parameters
from pricing._calibration.exact.missed import doubted
from pricing._calibration.exact.objective import Objective
from pricing._calibration.exact.search import search
from pricing._calibration.quotes import Calibration, FittedParameter, Quote, is_missed, read_quotes
from pricing._calibration.targets import Targets
from pricing._contracts.quoting import BASIS_POINT
from pricing._model.debt import checked_debt
from pricing._model.pair import BankPair, in_pairs_order, require_single
from pricing._pricers.analytic import ACCURACY
from pricing._pricers.late_default import late_default_warnings

_FAR_UPFRONT = 0.01
_SHORT_TERMS = np.array([0.05, 0.2])  # Shares of a quoted maturity: of five years, 3M and 1Y.


def require_enough_quotes(quotes: Sequence[Quote], unknowns: int) -> None:
    """Raise `InputError` unless there is something to fit, and a quote for each unknown."""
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


class _Plan(NamedTuple):
    targets: Targets
    curves: list[int]
    """The banks whose intensities are fitted."""
    ruled: list[int]
    """Those of them whose volatilities follow from the rule."""
    searched: list[bool]
    """Which of the volatilities and the correlation are left to least squares."""
    others: list[int]
    """The quotes that no curve takes."""


def _plan(
    pair: BankPair,
    quotes: Sequence[Quote],
    fit_volatility: tuple[bool, bool],
    fit_correlation: bool,
    fit_intensity: tuple[bool, bool],
) -> _Plan:
    require_single(pair)
    pair.require_standing()
    for field, flags in (("fit_volatility", fit_volatility), ("fit_intensity", fit_intensity)):
        if np.shape(flags) != (2,):
            raise InputError(field, "needs one flag for each of the two banks")
    checked_debt(pair.debt, fit_intensity=any(fit_intensity) or None)
    curves = [bank for bank in (0, 1) if fit_intensity[bank] and bank in (q.bank for q in quotes)]
    free = [bank for bank in range(pair.banks) if fit_volatility[bank]]
    searched = [bank in free and bank not in curves for bank in (0, 1)]
    searched.append(fit_correlation and pair.banks == 2)
    others = [at for at, quote in enumerate(quotes) if quote.bank not in curves]
    if not curves:
        require_enough_quotes(quotes, sum(searched))
    elif len({(quotes[at].bank, quotes[at].maturity) for at in others}) < sum(searched):
        wanted = "the correlation" if searched[-1] else "the other bank's volatility"
        raise InputError(
            "quotes",
            f"a CDS quote on a bank with no `shock_intensity` sets a piece of it, which leaves too "
            f"few quotes to fit {wanted}: give it, or add a first-to-default quote",
        )
    ruled = [bank for bank in curves if bank in free]
    return _Plan(Targets(pair, quotes), curves, ruled, searched, others)


def _completer(problem: CurveProblem | None, plan: _Plan) -> Callable[[BankPair], BankPair] | None:
    """What fits the curves at each point of a search, starting from the last."""
    if problem is None:
        return None
    last = problem.first_trial(plan.ruled)

    def completed(pair: BankPair) -> BankPair:
        nonlocal last
        fitted, last, _ = fit_curves(problem, pair, last, in_search=True)
        return fitted

    return completed


def _misses_an_upfront(objective: Objective, targets: Targets, found: Assessment) -> bool:
    if found.solution.matched:
        return False
    protection, annuity = objective.legs(found.solution.point[None])
    misses = protection - targets.coupons_bp * BASIS_POINT * annuity - targets.values
    return bool(((np.abs(misses) > _FAR_UPFRONT) & (targets.values != 0.0)).any())


def _short_term_warnings(
    pair: BankPair, targets: Targets, names: Sequence[str], progress: Progress
) -> Iterator[str]:
    for bank in set(targets.contracts.tolist()) & {0, 1}:
        longest = float(targets.maturities.years[targets.contracts == bank].max())
        short = (longest * _SHORT_TERMS).clip(ranges.MATURITY.low)
        yield from late_default_warnings(
            pair, bank, f"the CDS on {names[bank]}", short, longest, progress
        )


def require_calibratable(
    pair: BankPair,
    quotes: Sequence[Quote],
    *,
    fit_volatility: tuple[bool, bool] = (True, True),
    fit_correlation: bool = True,
    fit_intensity: tuple[bool, bool] = (False, False),
) -> None:
    """Raise the `InputError` that `calibrate` would, without fitting anything."""
    _plan(pair, read_quotes(quotes, ()), fit_volatility, fit_correlation, fit_intensity)


def calibrate(
    pair: BankPair,
    quotes: Sequence[Quote],
    *,
    fit_volatility: tuple[bool, bool] = (True, True),
    fit_correlation: bool = True,
    fit_intensity: tuple[bool, bool] = (False, False),
    names: tuple[str, str] = ("bank 0", "bank 1"),
    progress: Progress = ignore_progress,
) -> Calibration:
    """Fit volatilities, the correlation and, on rolled-over debt, shock intensities.

    A fitted intensity has a piece for each of its bank's quoted maturities, and matches them all.
    That bank's volatility, if fitted, is the highest that allows it. The rest is weighted least
    squares on running spreads. The pair's own values of the fitted parameters are ignored.
    `quotes` may be a data frame with the fields of a `Quote`.

    Quotes that cannot be reached give the closest fit, with `matched` false and the reason among
    the warnings, which call the banks by `names`.
    """
    quotes = read_quotes(quotes, names)
    fit_volatility = in_pairs_order(pair, names, "fit_volatility", fit_volatility, True)
    fit_intensity = in_pairs_order(pair, names, "fit_intensity", fit_intensity, False)
    plan = _plan(pair, quotes, fit_volatility, fit_correlation, fit_intensity)
    parameters: list[FittedParameter] = []
    warnings: list[str] = []
    objective = problem = None

    def heartbeat(_share: float = 0.0) -> None:
        (objective.report if objective else progress)(0.0)

    if plan.curves:
        problem = CurveProblem(pair, plan.targets, plan.curves, heartbeat)
    if any(plan.searched):
        others = Targets(pair, [quotes[at] for at in plan.others]) if problem else plan.targets
        objective = Objective(pair, others, plan.searched, progress, _completer(problem, plan))
        found = choose(objective, search(objective))
        if _misses_an_upfront(objective, others, found):
            others = Targets(pair, others.quotes, riskless_annuities=True)
            done = stage(progress, objective.share_done, 1.0)
            objective = Objective(pair, others, plan.searched, done, _completer(problem, plan))
            found = choose(objective, search(objective))
        pair = objective.pair_at(found.solution.point)
        parameters = fitted_parameters(objective, found)
        warnings += parameter_warnings(parameters, found, names)
    if problem:
        curves = fit_curves(problem, pair, problem.first_trial(plan.ruled))
        pair, (ruled, doubts) = curves.pair, ruled_volatilities(problem, curves, names)
        parameters, warnings = ruled + parameters, doubts + warnings

    fitted = plan.targets.fitted_quotes(*plan.targets.legs(pair, ACCURACY, heartbeat))
    if missed := any(map(is_missed, fitted)):
        rest = [fitted[at] for at in plan.others]
        warnings[:0] = (
            *impossible_upfronts(pair, fitted, names),
            *first_to_default_conflicts(fitted, names),
            *(why_curves_miss(problem, curves, fitted, names) if problem else ()),
            *(why_unmatched(objective, rest, names) if objective else unfitted_misses(rest, names)),
        )
        for at, parameter in enumerate(parameters):
            parameters[at], doubts = doubted(pair, parameter, fitted, names, heartbeat)
            warnings += doubts
    warnings += _short_term_warnings(pair, plan.targets, names, heartbeat)
    progress(1.0)
    parameters.sort(key=lambda one: (one.bank is None, one.bank))
    return Calibration(pair, not missed, tuple(fitted), tuple(parameters), tuple(warnings))
