"""What to say about fitted curves, whichever solver found them: why a quote is missed, and how
well the quotes determine each volatility."""

import dataclasses
import decimal
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.bootstrap import Pieces
from pricing._calibration.feasible_risk import LOWEST
from pricing._calibration.problem import Problem
from pricing._calibration.quotes import MATCHED_BP, FittedParameter, FittedQuote, SetBy, is_missed
from pricing._calibration.wording import (
    as_fitted,
    as_quoted,
    at_bound,
    moved_too_far,
    parameter_name,
    pays_nothing,
    quote_name,
)
from pricing._model.system import System

IDENTIFIED_WITHIN = 0.25
"""A 1 bp change may move a volatility by this share of itself, or the correlation by this much."""

NOT_CONVERGED = (
    "The fit did not converge: one bank's default all but ensures another's, so their quotes are "
    "hardly independent. Check the debts between them, or give the volatilities."
)
_LOWEST, _HIGHEST = ranges.ROLLED_OVER_VOLATILITY
_FOUR_DIGITS_DOWN = decimal.Context(prec=4, rounding=decimal.ROUND_DOWN)


class FittedCurve(NamedTuple):
    """One bank, as a solver left it."""

    volatility: float
    log_risk: float
    pieces: Pieces
    tolerance_bp: Floats | float = MATCHED_BP
    """By piece: how far the model may be from a quote that it matches."""

    @property
    def exceeded(self) -> NDArray[np.bool_]:
        """By piece, whether the model's spread is above the quote even at an intensity of zero."""
        return self.pieces.slack_bp < -self.tolerance_bp

    @property
    def out_of_reach(self) -> NDArray[np.bool_]:
        """By piece, whether it is below the quote even at the highest intensity."""
        added_bp = np.diag(self.pieces.slopes) * self.pieces.intensities
        return self.pieces.slack_bp > added_bp + self.tolerance_bp


class WhatIf(NamedTuple):
    """What a solver can work out about one bank, to say why a quote is missed."""

    refit: Callable[[int], FittedCurve]
    """Gives its curve when its volatility is fitted too."""
    by_spillovers: Callable[[int], Floats]
    """Gives its chance of default by a spillover at its times, if nothing else ends it."""


def _negative_hazard(piece: int) -> str:
    if piece == 0:
        return "It needs a negative hazard rate: it is below the price with no risk at all."
    return (
        "It needs a negative hazard rate after the maturity before it, even in the standard "
        "model: check both quotes."
    )


def _too_much_contagion(system: System, bank: int) -> str:
    names = system.names
    if system.spillovers.matrix(len(system))[:, bank].any():
        return (
            f"Contagion alone exceeds it, by spillovers and debts together: lower the spillovers "
            f"onto {names[bank]}, or check what it is owed."
        )
    consequence = f"too much of the equity of {names[bank]} for any volatility to fit"
    if len(names) == 2:
        return (
            f"Contagion from {names[1 - bank]} alone exceeds it: as that bank is fitted, its "
            f"default takes {consequence}. Check the debts between them."
        )
    return (
        "Contagion alone exceeds it: as the other banks are fitted, their defaults take "
        f"{consequence}. Check their debts to it."
    )


def _wrong_volatility(problem: Problem, bank: int, given: float, refitted: FittedCurve) -> str:
    if bank in problem.equity_volatilities:
        return (
            f"It would need a negative intensity at the volatility of {given:.6g} from share "
            "prices: leave `barrier_ratio` out, so that the barrier share sets it."
        )
    if refitted.exceeded.any():
        return (
            f"It would need a negative intensity at the volatility of {given:.6g}. Another would "
            "fit it, but none fits every quote."
        )
    highest = float(_FOUR_DIGITS_DOWN.create_decimal(refitted.volatility))
    return (
        f"It would need a negative intensity, as the volatility of {given:.6g} is too "
        f"{'high' if given > refitted.volatility else 'low'}. The highest volatility that would "
        f"fit every quote is {highest:g}; leave `volatility` out to fit it."
    )


def _why_exceeded(
    problem: Problem, bank: int, curve: FittedCurve, piece: int, what_if: WhatIf
) -> str:
    """Why the model exceeds a quote: the first cause of default that takes it above."""
    quoted = problem.quoted[bank]
    no_barrier = np.zeros_like(quoted.times)

    def is_exceeded(on_barrier: Floats, *, common_shock: bool = True) -> bool:
        pieces = quoted.pieces(on_barrier, curve.pieces.intensities, common_shock=common_shock)
        return bool(pieces.slack_bp[piece] < -MATCHED_BP)

    if is_exceeded(no_barrier, common_shock=False):
        return _negative_hazard(piece)
    if is_exceeded(no_barrier):
        return "The common shock alone exceeds it: lower `common_shock_intensity`."
    if problem.system.has_spillovers and is_exceeded(what_if.by_spillovers(bank)):
        with_common = any(problem.system.common_shock_intensity.intensity)
        return (
            f"Spillovers alone exceed it{', with the common shock' if with_common else ''}: lower "
            f"`spillover_intensity`, or the `spillovers` onto {problem.system.names[bank]}."
        )
    if is_exceeded(quoted.touched(quoted.barriers.at(LOWEST))):
        return (
            f"{problem.system.names[bank]} is so near its barrier that even the lowest volatility "
            "is too high: lower its `barrier_ratio`, or check its equity."
        )
    refitted = curve if bank in problem.free else what_if.refit(bank)
    if refitted.exceeded[piece]:
        return _too_much_contagion(problem.system, bank)
    return _wrong_volatility(problem, bank, curve.volatility, refitted)


def _why_missed(
    problem: Problem, bank: int, curve: FittedCurve, piece: int, what_if: WhatIf
) -> str:
    quoted = problem.quoted[bank]
    if not quoted.loss:
        return pays_nothing(problem.system.names[bank])
    if quoted.given:
        return "Its `shock_intensity` is given: leave that out to match every quote."
    if curve.exceeded[piece]:
        return _why_exceeded(problem, bank, curve, piece, what_if)
    if curve.out_of_reach[piece]:
        return (
            f"No intensity up to {ranges.INTENSITY.high:g} a year reaches it: check the quote, its "
            "unit and the recovery."
        )
    if np.count_nonzero(quoted.curve.pieces_quoted == piece) > 1:
        return "The quotes at that maturity disagree, and the fit takes their weighted mean."
    return NOT_CONVERGED


def why_curves_miss(
    problem: Problem,
    curves: Mapping[int, FittedCurve],
    quotes: Sequence[FittedQuote],
    what_if: WhatIf,
) -> Iterator[str]:
    """A warning for each missed quote on these banks, by bank and then by maturity."""
    for bank, curve in curves.items():
        quoted = problem.quoted[bank]
        for piece, row in sorted(
            zip(quoted.curve.pieces_quoted.tolist(), quoted.rows, strict=True)
        ):
            if is_missed(quote := quotes[row]):
                yield (
                    f"The {quote_name(quote, problem.system.names)} is quoted at "
                    f"{as_quoted(quote)}, and the closest fit gives {as_fitted(quote)}. "
                    + _why_missed(problem, bank, curve, piece, what_if)
                )


class Sensitivity(NamedTuple):
    """How far a bank's fitted log risk may move."""

    change_per_bp: float
    standard_error: float | None = None


def assessed_volatility(
    problem: Problem, system: System, bank: int, sensitivity: Callable[[], Sensitivity | str]
) -> tuple[FittedParameter, list[str]]:
    """A volatility of the fitted system, with a warning if the quotes do not determine it.

    The solver's `sensitivity` gives a sentence instead, if it knows why there can be none.
    """
    value = float(system.banks.volatility[bank])
    subject = parameter_name(bank, system.names)
    change = error = warning = None
    if system.highest_barriers[bank] <= 0.0:
        warning = f"{subject} is not identified: with no barrier, it moves no price."
    elif not _LOWEST * (1 + 1e-9) < value < _HIGHEST * (1 - 1e-9):
        warning = at_bound(subject, value)
    elif isinstance(found := sensitivity(), str):
        warning = f"{subject} is not identified. {found}"
    else:
        if found.change_per_bp * value < _HIGHEST:
            change = found.change_per_bp * value
            error = found.standard_error and found.standard_error * value
        if change is None or change > IDENTIFIED_WITHIN * value:
            warning = moved_too_far(subject, change)
        elif error and error > IDENTIFIED_WITHIN * value:
            warning = f"{subject} is not identified: its standard error is {error:.2g}. Add paths."
    by_rule = bank in problem.by_highest_volatility
    set_by: SetBy = "highest_volatility" if by_rule else "quotes"
    identified = not (warning or by_rule)
    parameter = FittedParameter("volatility", bank, value, change, identified, error, set_by)
    return parameter, [warning] if warning else []


def doubted_if_missed(
    parameter: FittedParameter, quotes: Sequence[FittedQuote], names: Sequence[str]
) -> tuple[FittedParameter, list[str]]:
    """The parameter, with a warning if a quote of its own is missed, or any if it has none."""
    own = [fitted for fitted in quotes if fitted.quote.bank == parameter.bank]
    if not any(map(is_missed, own or quotes)):
        return parameter, []
    subject = parameter_name(parameter.bank, names)
    warning = f"{subject} is not identified: the fit misses a quote that sets it."
    return dataclasses.replace(parameter, identified=False), [warning]
