"""One bank in one simulation: how far it is from fitted, and what to try next."""

import functools
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._calibration.bootstrap import Pieces
from pricing._calibration.quoted_bank import QuotedBank
from pricing._calibration.volatility_rule import (
    Root,
    least_over_volatilities,
    roomy_volatility,
)
from pricing._contracts.quoting import BASIS_POINT

_EXACT_BP = 1e-3  # Stands in for the standard error of a bank that feels no contagion.
_MOST_GROWTH = 20.0  # Of the contagion term, in a guess at another volatility.


class Trial(NamedTuple):
    log_volatility: float
    rates: Floats
    """Its intensity at each quoted maturity. They are unused if the intensity is given."""

    @property
    def volatility(self) -> float:
        return float(np.exp(self.log_volatility).clip(*ranges.ROLLED_OVER_VOLATILITY))


class Sample:
    """`by_group` has the contagion term of each group of paths, and is `None` for a bank with no
    claim on any other. `lifted` is the barrier on which it typically falls."""

    def __init__(
        self, bank: QuotedBank, trial: Trial, by_group: Floats | None, lifted: float, paths: int
    ) -> None:
        self.bank, self.trial, self._lifted, self._paths = bank, trial, lifted, paths
        self.is_exact, self._touched = by_group is None, bank.touched(trial.volatility)
        by_group = np.zeros((2, len(bank.times))) if by_group is None else by_group
        self.contagion = by_group.mean(axis=0)
        self.fallen = np.minimum(self._touched + self.contagion, 1.0)
        self.without_each = self.fallen + (self.contagion - by_group) / (len(by_group) - 1)
        """The same with each group left out in turn, for the jackknife."""

    def noise(self, without_each: Floats) -> Floats:
        """The standard error of a figure, from its values without each group."""
        return without_each.std(axis=0) * np.sqrt(len(without_each) - 1)

    @functools.cached_property
    def one_fall_bp(self) -> Floats:
        """What one more path with a fall would add to each quote."""
        annuity = np.maximum(self.bank.legs(self.fallen, self.trial.rates)[1], ranges.MATURITY.low)
        return self.bank.loss / annuity / BASIS_POINT / self._paths * (not self.is_exact)

    @functools.cached_property
    def errors_bp(self) -> Floats:
        """By quote. One more fall is allowed for, since a short contract's may never have come."""
        residuals = self.bank.spreads(self.without_each, self.trial.rates).residuals
        return np.hypot(self.noise(residuals), self.one_fall_bp)

    @functools.cached_property
    def piece_errors_bp(self) -> Floats:
        return np.maximum(self.bank.curve.by_piece(self.errors_bp), _EXACT_BP)

    @functools.cached_property
    def pieces(self) -> Pieces:
        return self.bank.pieces(self.fallen, self.trial.rates)

    def guessed_fallen(self, log_volatility: float) -> Floats:
        """At another volatility, where contagion is scaled as one typical lift's effect would be.
        That only steers the search: at the sample's own volatility it is exact."""
        volatility, bank = float(np.exp(log_volatility)), self.bank
        touched = bank.touched(volatility)
        if not self.contagion.any():
            return touched
        growth = (bank.touched(volatility, self._lifted) - touched + 1e-12) / self._lift_effect
        return np.minimum(touched + self.contagion * growth.clip(0.0, _MOST_GROWTH), 1.0)

    @functools.cached_property
    def _lift_effect(self) -> Floats:
        lifted = self.bank.touched(self.trial.volatility, self._lifted)
        return np.maximum(lifted - self._touched, 0.0) + 1e-12

    def at(self, log_volatility: float) -> Trial:
        """With the intensities that should match its quotes there."""
        if self.bank.given:
            return Trial(log_volatility, self.trial.rates)
        pieces = self.bank.pieces(self.guessed_fallen(log_volatility), self.trial.rates)
        return Trial(log_volatility, pieces.intensities)

    def by_rule(self, allowance_bp: Floats | float = 0.0) -> float:
        """The highest log volatility that leaves room, with this much added to each piece's."""

        @functools.cache
        def room(log_volatility: float) -> float:
            pieces = self.bank.pieces(self.guessed_fallen(log_volatility), self.trial.rates)
            return float(((pieces.room_bp + allowance_bp) / self.piece_errors_bp).min()) + 0.02

        return roomy_volatility(room, Root(self.trial.log_volatility, 0.0), 0.01).log_volatility

    def _by_least_squares(self) -> float:
        def cost(log_volatility: float) -> float:
            spreads = self.bank.spreads(self.guessed_fallen(log_volatility), self.trial.rates)
            return float(self.bank.quotes.targets.weights @ spreads.residuals**2)

        return least_over_volatilities(cost, 1e-10)

    def best_volatility(self) -> float:
        """Its logarithm, by the rule or by least squares."""
        return self._by_least_squares() if self.bank.given else self.by_rule()

    def distance_to(self, log_volatility: float) -> float:
        """In standard errors: how far it is from fitted, if that is the volatility to try next."""
        moved = log_volatility != self.trial.log_volatility
        if self.bank.given:
            now, then = (
                self.bank.spreads(fallen, self.trial.rates).residuals
                for fallen in (self.fallen, self.guessed_fallen(log_volatility))
            )
            return float((np.abs(then - now) / np.maximum(self.errors_bp, _EXACT_BP)).max())
        pieces, errors = self.pieces, self.piece_errors_bp
        misses = np.abs(pieces.slopes @ (pieces.intensities - self.trial.rates)) / errors
        return float(max(misses.max(), abs((pieces.room_bp / errors).min()) * moved))
