"""What to say about a network's fit: how firm each volatility is, and why a quote is missed."""

import functools
import math
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from pricing._base.progress import Progress, stage
from pricing._calibration import reasons as why
from pricing._calibration.exact.identification import IDENTIFIED_WITHIN
from pricing._calibration.quotes import (
    MATCHED_BP,
    MATCHED_ERRORS,
    FittedParameter,
    FittedQuote,
    is_missed,
)
from pricing._calibration.simulated.passed_noise import with_passed_noise
from pricing._calibration.simulated.problem import NetworkProblem
from pricing._calibration.simulated.sample import Sample
from pricing._calibration.simulated.sensitivity import SIMULATED_STEP, firmness
from pricing._calibration.simulated.sweeps import Solution
from pricing._calibration.volatility_rule import HIGHEST, LOWEST
from pricing._calibration.wording import at_bound, moved_too_far, no_barrier, parameter_name
from pricing._engines.simulation.contagion import Draws

_UNSETTLED = (
    "The fit did not come to rest: the banks' defaults all but fell each other, so their quotes "
    "are hardly independent. Check the debts between them, or give the volatilities."
)


def fitted_volatilities(
    problem: NetworkProblem,
    solution: Solution,
    free: Collection[int],
    quotes: Sequence[FittedQuote],
    names: Sequence[str],
    draws: Draws,
    progress: Progress,
) -> tuple[list[FittedParameter], list[str]]:
    """Slopes come from one more simulation, at lower volatilities that give the same curves."""
    if not free:
        return [], []
    trials = solution.trials
    for bank in free:
        lowered = max(trials[bank].log_volatility - SIMULATED_STEP, LOWEST)
        trials[bank] = solution.samples[bank].at(lowered)
    lower, parameters, warnings = problem.sampled(trials, draws, progress), [], []
    noisy = with_passed_noise(problem, solution.samples, free, stage(progress, 1.0, 1.0))
    for bank in free:
        progress(1.0)
        sample, subject = solution.samples[bank], parameter_name(bank, names)
        value, change, error, doubt = sample.trial.volatility, None, None, None
        if problem.highest_barriers[bank] <= 0.0:
            doubt = no_barrier(subject)
        elif not LOWEST + 1e-9 < sample.trial.log_volatility < HIGHEST - 1e-9:
            doubt = at_bound(subject, value)
        elif solution.distances[bank] > MATCHED_ERRORS:
            doubt = f"{subject} is not identified. {_UNSETTLED}"
        else:
            firm = firmness(sample, noisy[bank], lower[bank], len(free) - 1)
            change, error = (value * one for one in firm)
            error *= math.hypot(1.0, solution.distances[bank])  # The sweeps stop short by that.
            if change > np.exp(HIGHEST):
                change = error = None
            if change is None or change > IDENTIFIED_WITHIN * value:
                doubt = moved_too_far(subject, change)
            elif error and error > IDENTIFIED_WITHIN * value:
                doubt = (
                    f"{subject} is not identified: its standard error is {error:.2g}. Add paths."
                )
            elif any(is_missed(quotes[row]) for row in sample.bank.quotes.rows):
                doubt = f"{subject} is not identified: the fit misses a quote that sets it."
        parameters.append(FittedParameter("volatility", bank, value, change, not doubt, error))
        warnings += [doubt] if doubt else []
    return parameters, warnings


def _slack_bp(sample: Sample) -> np.ndarray:
    return np.maximum(MATCHED_ERRORS * sample.piece_errors_bp, MATCHED_BP)


def _why_exceeded(sample: Sample, piece: int, name: str, freed: Callable[[], Sample]) -> str:
    """Add the causes of default one at a time, and blame the first that leaves no room."""
    bank, rates = sample.bank, sample.trial.rates
    for fallen, common_shock, reason in (
        (0.0 * bank.times, False, why.negative_hazard(piece)),
        (0.0 * bank.times, True, why.COMMON_SHOCK),
        (bank.touched(float(np.exp(LOWEST))), True, why.too_near_barrier(name)),
    ):
        if bank.pieces(fallen, rates, common_shock=common_shock).room_bp[piece] < -MATCHED_BP:
            return reason
    refit = freed()
    exceeded = refit.pieces.room_bp < -_slack_bp(refit)
    if exceeded[piece]:
        return (
            "Contagion alone exceeds it: as the other banks are fitted, their defaults take too "
            f"much of the equity of {name} for any volatility to leave room. Check their debts "
            "to it."
        )
    if refit is sample:
        return _UNSETTLED
    highest = None if exceeded.any() else refit.trial.volatility
    return why.wrong_volatility(sample.trial.volatility, highest)


def _why_missed(sample: Sample, piece: int, name: str, freed: Callable[[], Sample]) -> str:
    bank = sample.bank
    if not bank.loss:
        return why.pays_nothing(name)
    if bank.given:
        return "Its `shock_intensity` is given: leave that out to match every quote."
    pieces, slack = sample.pieces, _slack_bp(sample)[piece]
    if pieces.room_bp[piece] < -slack:
        return _why_exceeded(sample, piece, name, freed)
    if pieces.room_bp[piece] > pieces.slopes[piece, piece] * pieces.intensities[piece] + slack:
        return why.OUT_OF_REACH
    return why.DISAGREEMENT if (bank.curve.pieces_quoted == piece).sum() > 1 else _UNSETTLED


def why_curves_miss(
    solution: Solution,
    quotes: Sequence[FittedQuote],
    names: Sequence[str],
    with_free_volatility: Callable[[int], Sample],
) -> Iterator[str]:
    for bank, sample in solution.samples.items():
        pieces, rows = sample.bank.curve.pieces_quoted.tolist(), sample.bank.quotes.rows
        for piece, row in sorted(zip(pieces, rows, strict=True)):
            if is_missed(quotes[row]):
                freed = functools.partial(with_free_volatility, bank)
                yield why.missed(quotes[row], names) + _why_missed(
                    sample, piece, names[bank], freed
                )
