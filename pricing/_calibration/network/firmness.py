"""How far the quotes, and the simulation's noise, could move a fitted volatility."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._calibration.network.sample import Sample
from pricing._calibration.quotes import MATCHED_ERRORS
from pricing._calibration.volatility_rule import HIGHEST, LOWEST

STEP = 0.03  # In log volatility. A smaller one would be lost among the paths that it changes.
_LEAST_SHARE = 0.25  # Of a slope, that feedback between the banks is taken to leave.


class Firmness(NamedTuple):
    """In log volatility."""

    change_per_bp: float
    standard_error: float


def _feedback(own: Floats, together: Floats, others: int) -> float:
    """What is left of a bank's `own` slopes when volatilities move against each other.

    A higher one brings more contagion to the others, whose own must then fall, which leaves room
    for it to rise again. The slopes when all move `together` show how strong that is.
    """
    ratio = float(own @ together / max(float(own @ own), 1e-300))
    return max(min(ratio, 1.0 - (ratio - 1.0) / max(others, 1)), _LEAST_SHARE)


def _of_least_squares(sample: Sample, lower: Sample, others: int) -> Firmness:
    bank, (log_volatility, rates) = sample.bank, sample.trial
    now, alone, together = (
        bank.spreads(fallen, rates).residuals
        for fallen in (sample.fallen, sample.guessed_fallen(log_volatility - STEP), lower.fallen)
    )
    slopes = (now - alone) / STEP * _feedback(now - alone, now - together, others)
    weighted = bank.quotes.targets.weights * slopes
    response = weighted / max(float(weighted @ slopes), 1e-150)
    noise = sample.noise(bank.spreads(sample.without_each, rates).residuals @ response)
    error = np.hypot(noise, np.linalg.norm(response * sample.one_fall_bp))
    return Firmness(float(np.linalg.norm(response)) if slopes.any() else np.inf, float(error))


def _of_the_rule(sample: Sample, lower: Sample, others: int) -> Firmness:
    """Any piece with little room may be the one that binds, so the error spans them all."""
    bank, (log_volatility, rates), pieces = sample.bank, sample.trial, sample.pieces
    responses = np.diag(pieces.slopes)[:, None] * np.linalg.pinv(pieces.slopes)
    misses = bank.curve.by_piece(bank.spreads(sample.without_each, rates).residuals.T)
    errors = np.hypot(sample.noise((responses @ misses).T), bank.curve.by_piece(sample.one_fall_bp))

    def room(move: float) -> Floats:
        moved = min(max(log_volatility + move, LOWEST), HIGHEST)
        return bank.pieces(sample.guessed_fallen(moved), rates).room_bp

    own = room(-STEP) - pieces.room_bp
    tight = int(np.argmin(room(STEP) / sample.piece_errors_bp))
    share = _feedback(own[[tight]], (lower.pieces.room_bp - pieces.room_bp)[[tight]], others)
    slope = max(abs(own[tight]) / STEP * share, 1e-150)
    least, most = (sample.by_rule(sign * MATCHED_ERRORS * errors) for sign in (-1.0, 1.0))
    reach = max(log_volatility - least, most - log_volatility) * (not sample.is_exact)
    return Firmness(float(np.linalg.norm(responses[tight]) / slope), reach / share / MATCHED_ERRORS)


def firmness(sample: Sample, lower: Sample, others: int) -> Firmness:
    """In the `lower` sample its volatility is a `STEP` down, with those of so many `others`."""
    return (_of_least_squares if sample.bank.given else _of_the_rule)(sample, lower, others)
