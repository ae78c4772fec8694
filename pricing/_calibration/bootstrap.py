"""One bank's intensities from its quotes, given every other cause of its default.

Its own shock only multiplies its survival by exp(−Λ), so this needs no engine.
"""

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

    def _misses(
        self, pricer: StripPricer, rule: Rule, survival: Floats, exposures: Floats
    ) -> tuple[Floats, Floats]:
        """Each piece's miss of its quote in basis points, and the slopes of those misses."""
        defaults = np.column_stack([1.0 - survival, survival[:, None] * exposures])
        paid, lost = (part[self._terms] for part in pricer.paid_and_lost(rule, defaults))
        riskless = pricer.riskless_annuities[self._terms]
        values = self._loss * paid + self._coupons[:, None] * lost
        values[:, 0] -= self._coupons * riskless + self._values
        per_bp = self._mean @ np.maximum(riskless - lost[:, 0], LEAST_ANNUITY) * BASIS_POINT
        spreads = self._mean @ values / per_bp[:, None]
        return spreads[:, 0], spreads[:, 1:]

    def bootstrap(
        self, pricer: StripPricer, rule: Rule, otherwise: Floats, start: Floats
    ) -> Pieces:
        """The intensities that match the quotes, by Newton's method from `start`.

        `otherwise` is the bank's survival at the rule's times with no shock of its own. No piece
        moves an earlier quote, so a step is solved piece by piece, each held in range.
        """
        exposures = time_in_pieces(rule.times, self.ends.years)
        intensities = start.copy()
        slack = np.zeros(len(start))
        for _ in range(_MOST_STEPS):
            survival = otherwise * np.exp(-exposures @ intensities)
            misses, slopes = self._misses(pricer, rule, survival, exposures)
            step = np.zeros(len(start))
            for piece, row in enumerate(slopes):
                slack[piece] = row[piece] * intensities[piece] - misses[piece] - row @ step
                wanted = slack[piece] / row[piece] if row[piece] > _LEAST_SLOPE_BP else 0.0
                step[piece] = min(max(wanted, 0.0), ranges.INTENSITY.high) - intensities[piece]
            intensities = (intensities + step).clip(*ranges.INTENSITY)
            if np.abs(slopes * step).max() < _SETTLED_BP:
                break
        return Pieces(intensities, slack, slopes)
