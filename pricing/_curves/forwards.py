"""A discount curve, as forward rates that are constant piece by piece."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._compiled.decorators import formula
from pricing._curves.discount import riskless_annuity


class Forwards(NamedTuple):
    """A discount curve, as forward rates on pieces. The last piece goes on for ever."""

    starts: Floats
    """The time at which each piece starts. The first is zero."""
    rates: Floats
    integrated: Floats
    """The integral of the rate, up to each piece's start."""

    def shifted(self, rate: float) -> "Forwards":
        return Forwards(self.starts, self.rates + rate, self.integrated + rate * self.starts)

    def piece_at(self, times: Floats) -> Integers:
        """The piece that leads up to each time."""
        return self.starts[1:].searchsorted(times)

    def factors(self, times: Floats) -> Floats:
        piece = 0 if len(self.starts) == 1 else self.piece_at(times)
        return np.exp(self.rates[piece] * (self.starts[piece] - times) - self.integrated[piece])

    def annuities(self, times: Floats) -> Floats:
        """The value of 1 a year, paid continuously until each time."""
        if len(self.starts) == 1:
            return riskless_annuity(self.rates[0], times)
        at_starts = np.exp(-self.integrated)
        piece = self.piece_at(times)
        whole = at_starts[:-1] * riskless_annuity(self.rates[:-1], np.diff(self.starts))
        rest = at_starts[piece] * riskless_annuity(self.rates[piece], times - self.starts[piece])
        return np.append(0.0, whole.cumsum())[piece] + rest

    def error_growth(self, times: Floats) -> Floats:
        """The most that an error in a survival curve is multiplied by in a leg up to each time.

        That is the last discount factor plus all its rises and falls: 1, unless a rate is negative.
        """
        if min(self.rates.tolist()) >= 0.0:
            return np.ones(times.shape)
        if len(self.starts) == 1:
            return 2.0 * self.factors(times) - 1.0
        at_starts = np.exp(-self.integrated)
        piece = self.piece_at(times)
        rises = np.append(0.0, np.diff(at_starts).clip(0.0).cumsum())[piece]
        return 1.0 + 2.0 * (rises + (self.factors(times) - at_starts[piece]).clip(0.0))


def forwards_through(times: Floats, integrated: Floats) -> Forwards:
    """Log-linear from 1 today through the factors exp(−integrated), at times that ascend."""
    times = np.append(0.0, times)
    integrated = np.append(0.0, integrated)
    return Forwards(times[:-1], np.diff(integrated) / np.diff(times), integrated[:-1])


NO_DISCOUNT = forwards_through(np.ones(1), np.zeros(1))


@formula
def last_at_or_before(times: Floats, time: float, low: int, high: int) -> int:
    """The last of times[low:high], which ascend, that is not after `time`; or else `low`."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle] <= time else (low, middle)
    return low


@formula
def piece_from(forwards: Forwards, time: float) -> int:
    return last_at_or_before(forwards.starts, time, 0, len(forwards.starts))


@formula
def integrated_rate(forwards: Forwards, piece: int, time: float) -> float:
    return forwards.integrated[piece] + forwards.rates[piece] * (time - forwards.starts[piece])
