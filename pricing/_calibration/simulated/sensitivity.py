"""How far the quotes, and the simulation's noise, could move a fitted log risk."""

import numpy as np

from pricing._base.arrays import Floats
from pricing._calibration.diagnosis import Sensitivity
from pricing._calibration.feasible_risk import HIGHEST, LOWEST
from pricing._calibration.quotes import MATCHED_ERRORS
from pricing._calibration.simulated.sample import Sample

# In log risk. A simulation needs the longer, or it is lost among the paths that it changes.
_STEP = 0.03
SIMULATED_STEP = 0.1
_LEAST_SHARE = 0.25  # Of a slope, that feedback between the banks is taken to leave.


def _feedback(own: Floats, together: Floats, others: int) -> float:
    """What is left of a bank's `own` slopes when volatilities move against each other.

    A higher one brings more contagion to the others, whose own must then fall, which allows
    it to rise again. The slopes when all move `together` show how strong that is.
    """
    ratio = float(own @ together / max(float(own @ own), 1e-300))
    return max(min(ratio, 1.0 - (ratio - 1.0) / max(others, 1)), _LEAST_SHARE)


def _of_least_squares(
    sample: Sample, without_each: Floats, lower: Sample, others: int
) -> Sensitivity:
    bank = sample.bank
    log_risk, rates = sample.trial
    guesses = (sample.guessed_on_barrier(log_risk - step) for step in (_STEP, SIMULATED_STEP))
    now, near, alone, together = (
        bank.spreads(on_barrier, rates).residuals
        for on_barrier in (sample.on_barrier, *guesses, lower.on_barrier)
    )
    slopes = (now - near) / _STEP * _feedback(now - alone, now - together, others)
    weighted = bank.targets.weights * slopes
    response = weighted / max(float(weighted @ slopes), 1e-150)
    noise = sample.noise(bank.spreads(without_each, rates).residuals @ response)
    error = np.hypot(noise, np.linalg.norm(response * sample.one_default_bp))
    return Sensitivity(float(np.linalg.norm(response)) if slopes.any() else np.inf, float(error))


def _of_the_rule(sample: Sample, without_each: Floats, lower: Sample, others: int) -> Sensitivity:
    """The sensitivity of the highest feasible risk.

    Any piece with little slack may be the one that binds, so the error spans them all.
    """
    bank = sample.bank
    log_risk, rates = sample.trial
    pieces = sample.pieces
    responses = np.diag(pieces.slopes)[:, None] * np.linalg.pinv(pieces.slopes)
    misses = bank.curve.by_piece(bank.spreads(without_each, rates).residuals.T)
    errors = np.hypot(
        sample.noise((responses @ misses).T), bank.curve.by_piece(sample.one_default_bp)
    )

    def slack(move: float) -> Floats:
        moved = min(max(log_risk + move, LOWEST), max(HIGHEST, log_risk + _STEP))
        return bank.pieces(sample.guessed_on_barrier(moved), rates).slack_bp

    binding = int(np.argmin(slack(_STEP) / sample.piece_errors_bp))
    near, alone, together = (
        (moved - pieces.slack_bp)[[binding]]
        for moved in (slack(-_STEP), slack(-SIMULATED_STEP), lower.pieces.slack_bp)
    )
    share = _feedback(alone, together, others)
    slope = max(abs(near[0]) / _STEP * share, 1e-150)
    least, most = (sample.by_rule(sign * MATCHED_ERRORS * errors) for sign in (-1.0, 1.0))
    reach = 0.0 if sample.is_exact else max(log_risk - least, most - log_risk)
    return Sensitivity(
        float(np.linalg.norm(responses[binding]) / slope), reach / share / MATCHED_ERRORS
    )


def risk_sensitivity(
    sample: Sample, without_each: Floats, lower: Sample, others: int
) -> Sensitivity:
    """How far the quotes and the noise could move a bank's fitted log risk.

    In `lower`, its log risk and those of so many `others` are a `SIMULATED_STEP` down.
    """
    measure = _of_least_squares if sample.bank.given else _of_the_rule
    return measure(sample, without_each, lower, others)
