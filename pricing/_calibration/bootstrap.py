"""One bank's intensities from its quotes, given every other cause of its default.

Its own shock only multiplies its survival by exp(−Λ), so this needs no engine.
"""

import operator
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.targets import LEAST_ANNUITY, Targets
from pricing._contracts.kinds import Cds
from pricing._contracts.on_curves import Rule, StripPricer
from pricing._contracts.quoting import BASIS_POINT
from pricing._curves.intensity import time_in_pieces

_MOST_STEPS = 40
_SETTLED_BP = 1e-5  # After a Newton step this small, the next would be lost in rounding.
_LEAST_SLOPE_BP = 1e-7  # A piece with less effect on its quote comes after default is certain.


class Pieces(NamedTuple):
    """One bank's bootstrapped intensity. Each array has an element for each quoted maturity."""

    intensities: Floats
    slack_bp: Floats
    """What the piece adds to its quote's spread. If it is negative, the quote is exceeded by so
    much although the intensity is zero."""
    slopes: Floats
    """The slope of each quote's spread in basis points, by each intensity."""


class Bootstrap(NamedTuple):
    """A bank's quotes as weights on its chance of default at some times."""

    values: Floats
    """By piece and time: the weights that give its contracts' protection and lost premium."""
    wanted: Floats
    """By piece: what that should come to."""
    protection: Floats
    """By quote and time: the weights that give the protection leg."""
    lost: Floats
    """By quote and time: the weights that give the lost annuity."""
    riskless: Floats
    means: Floats
    """By piece and quote: the quote's share in the piece."""
    exposures: Floats
    """By piece and time: the years spent in the piece."""

    def legs(self, defaults: Floats) -> tuple[Floats, Floats]:
        """The protection leg and annuity by quote, from the chance of default by time."""
        return defaults @ self.protection.T, self.riskless - defaults @ self.lost.T

    def solved(self, otherwise: Floats, start: Floats) -> Pieces:
        """The intensities that match the quotes, by Newton's method from `start`.

        `otherwise` is the bank's survival with no shock of its own.
        """
        intensities = start.copy()
        slack = np.zeros(len(start))
        for _ in range(_MOST_STEPS):
            survival = otherwise * np.exp(-intensities @ self.exposures)
            defaults = 1.0 - survival
            annuities = np.maximum(self.riskless - self.lost @ defaults, LEAST_ANNUITY)
            per_bp = self.means @ annuities * BASIS_POINT
            misses = (self.values @ defaults - self.wanted) / per_bp
            slopes = (self.values * survival) @ self.exposures.T / per_bp[:, None]
            step = _newton_step(misses, slopes, intensities, slack)
            intensities = (intensities + step).clip(*ranges.INTENSITY)
            if np.abs(slopes * step).max() < _SETTLED_BP:
                break
        return Pieces(intensities, slack, slopes)


def _newton_step(misses: Floats, slopes: Floats, intensities: Floats, slack: Floats) -> Floats:
    """The next step, with each piece held in range. It fills in the `slack`.

    No piece moves an earlier quote, so the step is solved piece by piece.
    """
    step: list[float] = []
    pieces = zip(misses.tolist(), slopes.tolist(), intensities.tolist(), strict=True)
    for piece, (miss, row, intensity) in enumerate(pieces):
        slack[piece] = own = row[piece] * intensity - miss - sum(map(operator.mul, row, step))
        wanted = own / row[piece] if row[piece] > _LEAST_SLOPE_BP else 0.0
        step.append(min(max(wanted, 0.0), ranges.INTENSITY.high) - intensity)
    return np.array(step)


class QuotedCurve:
    """A bank's CDS quotes, with a piece for each maturity. Quotes at one maturity are averaged."""

    def __init__(self, targets: Targets, bank: int, loss: float) -> None:
        self.rows = rows = np.flatnonzero(targets.on(Cds(bank)))
        _, first, piece = np.unique(
            targets.maturities.years[rows], return_index=True, return_inverse=True
        )
        self.ends = targets.maturities.at(rows[first])
        self._loss = loss
        self.pieces_quoted = piece
        self._terms = targets.terms[rows]
        self._values = targets.values[rows]
        self._coupons = targets.coupons_bp[rows] * BASIS_POINT
        shares = (piece == np.arange(len(first))[:, None]) * targets.weights[rows]
        self._mean = shares / shares.sum(axis=1, keepdims=True)

    def by_piece(self, by_quote: Floats) -> Floats:
        """The mean of each piece's quotes, from a figure for every one of the targets."""
        return self._mean @ by_quote[self.rows]

    def on_rule(self, pricer: StripPricer, rule: Rule) -> Bootstrap:
        paid, lost = pricer.as_matrices(rule, self._terms)
        protection = self._loss * paid
        riskless = pricer.riskless_annuities[self._terms]
        return Bootstrap(
            self._mean @ (protection + self._coupons[:, None] * lost),
            self._mean @ (self._coupons * riskless + self._values),
            protection,
            lost,
            riskless,
            self._mean,
            time_in_pieces(rule.times, self.ends.years).T,
        )
