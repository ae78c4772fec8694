"""The change of time that makes volatilities constant (docs/method.md, "The volatility profile").

`Variance time` is the integral of the profile's squared scale. Assets move in variance time, while
contracts and discounting stay in calendar time.
"""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._curves.forwards import last_at_or_before
from pricing._curves.intensity import Schedule


class Clock(NamedTuple):
    """Variance time, which is linear in calendar time on each piece. The last goes on for ever."""

    starts: Floats
    """The calendar time at which each piece starts. The first is zero."""
    speeds: Floats
    """The variance time that passes in a year."""
    elapsed: Floats
    """The variance time at each piece's start."""

    def speed_from(self, times: Floats) -> Floats:
        """The speed just after each calendar time."""
        return self.speeds[self.starts[1:].searchsorted(times, side="right")]

    def variance_times(self, times: Floats | float) -> Floats:
        piece = self.starts[1:].searchsorted(times)
        return self.elapsed[piece] + self.speeds[piece] * (times - self.starts[piece])

    def calendar_times(self, variance_times: Floats) -> Floats:
        piece = self.elapsed[1:].searchsorted(variance_times)
        return self.starts[piece] + (variance_times - self.elapsed[piece]) / self.speeds[piece]

    def split(self, schedule: Schedule) -> Schedule:
        """The same intensities, on pieces within which the clock's speed is constant too."""
        return schedule.on_pieces(np.union1d(schedule.starts, self.starts))

    def in_variance_time(self, schedule: Schedule) -> Schedule:
        """The intensities that give the same chances of a shock, on the pieces of `split`."""
        starts, rates = self.split(schedule)
        return Schedule(self.variance_times(starts), rates / self.speed_from(starts))


def clock_through(starts: Floats, speeds: Floats) -> Clock:
    return Clock(starts, speeds, np.append(0.0, np.cumsum(speeds[:-1] * np.diff(starts))))


CALENDAR = clock_through(np.zeros(1), np.ones(1))
"""The clock of constant volatilities."""


@formula
def variance_time(clock: Clock, time: float) -> float:
    piece = last_at_or_before(clock.starts, time, 0, len(clock.starts))
    return clock.elapsed[piece] + clock.speeds[piece] * (time - clock.starts[piece])


@formula
def calendar_time(clock: Clock, elapsed: float) -> float:
    piece = last_at_or_before(clock.elapsed, elapsed, 0, len(clock.elapsed))
    return clock.starts[piece] + (elapsed - clock.elapsed[piece]) / clock.speeds[piece]
