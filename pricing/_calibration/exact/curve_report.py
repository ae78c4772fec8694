"""What to say about fitted curves: how firm each volatility is, and why a quote is missed."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from pricing import ranges
from pricing._calibration import reasons as why
from pricing._calibration.exact.curve_problem import CurveProblem
from pricing._calibration.exact.curves import CurveFit, fit_curves
from pricing._calibration.exact.identification import IDENTIFIED_WITHIN
from pricing._calibration.quotes import MATCHED_BP, FittedParameter, FittedQuote, is_missed
from pricing._calibration.wording import (
    at_bound,
    moved_too_far,
    no_barrier,
    parameter_name,
)
from pricing._model.pair import BankPair, on_barriers, varied

_LOWEST, _HIGHEST = ranges.ROLLED_OVER_VOLATILITY
_STEP = 1e-4  # In log volatility.


def _with_volatility(pair: BankPair, bank: int, volatility: float) -> BankPair:
    return varied(pair, (), volatility=np.where(np.arange(2) == bank, volatility, pair.volatility))


def _change_per_bp(problem: CurveProblem, fit: CurveFit, bank: int) -> float:
    """In log volatility, for independent changes in the bank's own quotes."""
    pieces, volatility = fit.pieces[bank], float(fit.pair.volatility[bank])
    higher = problem.pieces_on(
        _with_volatility(fit.pair, bank, volatility * np.exp(_STEP)), fit.trial, bank
    )
    tight = int(np.argmin(higher.room_bp))
    slope = (higher.room_bp[tight] - pieces.room_bp[tight]) / _STEP
    response = pieces.slopes[tight, tight] * np.linalg.pinv(pieces.slopes)[tight]
    return float(np.linalg.norm(response) / max(abs(slope), 1e-300))


def ruled_volatilities(
    problem: CurveProblem, fit: CurveFit, names: Sequence[str]
) -> tuple[list[FittedParameter], list[str]]:
    """The volatilities that follow from the rule, and warnings about them."""
    parameters, warnings = [], []
    for bank in fit.trial.roots:
        value, subject = float(fit.pair.volatility[bank]), parameter_name(bank, names)
        change = None
        if fit.pair.boundaries.barrier_after_default[bank] <= 0.0:
            warnings.append(no_barrier(subject))
        elif not _LOWEST * (1 + 1e-9) < value < _HIGHEST * (1 - 1e-9):
            warnings.append(at_bound(subject, value))
        elif fit.pieces[bank].room_bp.min() > MATCHED_BP:
            warnings.append(
                f"{subject} is not identified: it stops before any of its intensities is zero, as "
                "the other bank's quotes leave no room for more contagion. Other values fit too."
            )
        elif (change := _change_per_bp(problem, fit, bank) * value) > IDENTIFIED_WITHIN * value:
            change = change if change < _HIGHEST else None
            warnings.append(moved_too_far(subject, change))
        identified = change is not None and change <= IDENTIFIED_WITHIN * value
        parameters.append(FittedParameter("volatility", bank, value, change, identified))
    return parameters, warnings


def _without_barrier(pair: BankPair, bank: int) -> BankPair:
    return varied(pair, (), barrier_ratio=pair.barrier_ratio * (np.arange(2) != bank))


def _without_contagion(pair: BankPair, bank: int) -> BankPair:
    """The bank at the lowest volatility, on a barrier that nothing lifts."""
    return _with_volatility(on_barriers(pair, pair.boundaries.barrier), bank, _LOWEST)


class _Diagnosis:
    """Of one bank's curve."""

    def __init__(
        self, problem: CurveProblem, fit: CurveFit, bank: int, names: Sequence[str]
    ) -> None:
        self._problem, self._fit, self._bank, self._names = problem, fit, bank, names

    @functools.cached_property
    def _with_free_volatility(self) -> CurveFit:
        fit, bank = self._fit, self._bank
        if bank in fit.trial.roots:
            return fit
        roots = fit.trial.roots | {bank: self._problem.first_guess(bank)}
        return fit_curves(self._problem, fit.pair, fit.trial._replace(roots=roots))

    def _why_exceeded(self, piece: int) -> str:
        """Add the causes of default one at a time, and blame the first that leaves no room."""
        problem, fit, bank, names = self._problem, self._fit, self._bank, self._names

        def exceeded_on(pair: BankPair, *, common_shock: bool = True) -> bool:
            pieces = problem.pieces_on(pair, fit.trial, bank, common_shock=common_shock)
            return bool(pieces.room_bp[piece] < -MATCHED_BP)

        pair, name = fit.pair, names[bank]
        if exceeded_on(_without_barrier(pair, bank), common_shock=False):
            return why.negative_hazard(piece)
        if exceeded_on(_without_barrier(pair, bank)):
            return why.COMMON_SHOCK
        if exceeded_on(_without_contagion(pair, bank)):
            return why.too_near_barrier(name)
        refit = self._with_free_volatility
        room = refit.pieces[bank].room_bp
        if room[piece] < -MATCHED_BP:
            return (
                f"Contagion from {names[1 - bank]} alone exceeds it: as that bank is fitted, its "
                f"default takes too much of the equity of {name} for any volatility to leave room. "
                "Check the debts between them."
            )
        given, highest = float(pair.volatility[bank]), float(refit.pair.volatility[bank])
        return why.wrong_volatility(given, highest if room.min() >= -MATCHED_BP else None)

    def why_missed(self, piece: int) -> str:
        fit, bank = self._fit, self._bank
        pieces = fit.pieces[bank]
        if fit.pair.recovery[bank] == 1.0:
            return why.pays_nothing(self._names[bank])
        if pieces.room_bp[piece] < -MATCHED_BP:
            return self._why_exceeded(piece)
        if (
            pieces.room_bp[piece]
            > pieces.slopes[piece, piece] * pieces.intensities[piece] + MATCHED_BP
        ):
            return why.OUT_OF_REACH
        if np.count_nonzero(self._problem.curves[bank].pieces_quoted == piece) > 1:
            return why.DISAGREEMENT
        return (
            "No fit of both curves was found: each bank's default all but fells the other, so "
            "their quotes are hardly independent. Check the debts between them."
        )


def why_curves_miss(
    problem: CurveProblem, fit: CurveFit, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> Iterator[str]:
    for bank, curve in problem.curves.items():
        diagnosis = _Diagnosis(problem, fit, bank, names)
        quoted = zip(curve.pieces_quoted.tolist(), curve.rows.tolist(), strict=True)
        for piece, row in sorted(quoted):
            if is_missed(quote := quotes[row]):
                yield why.missed(quote, names) + diagnosis.why_missed(piece)
