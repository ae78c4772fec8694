"""Drawing the times of the shocks, by inverting their integrated intensities."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._curves.intensity import Intensity, schedule_of


class Shocks(NamedTuple):
    """The intensities as tables, with a row for each bank and a last for the common shock.

    Rows keep their own pieces, and are padded with pieces that are never reached. If no shock can
    come there are no rows.
    """

    starts: Floats
    rates: Floats
    integrated: Floats
    """The integral of the intensity, up to each piece's start."""


def shocks_of(intensities: Sequence[Intensity]) -> Shocks:
    if not any(any(one.intensity) for one in intensities):
        intensities = []
    shape = len(intensities), max((len(one.until) for one in intensities), default=1)
    shocks = Shocks(np.zeros(shape), np.zeros(shape), np.full(shape, np.inf))
    for row, intensity in enumerate(intensities):
        own = schedule_of([intensity])
        at = row, slice(len(own.starts))
        shocks.starts[at] = own.starts
        shocks.rates[at] = own.rates[0]
        shocks.integrated[at] = own.integrated(own.starts)[0]
    return shocks


@formula
def draw_shock_times(
    random: np.random.Generator, shocks: Shocks, passed: Floats, times: Floats
) -> None:
    """Draw each shock, given that it has not come while so much of its intensity `passed`."""
    for row in range(len(times)):
        level = passed[row] + random.standard_exponential()
        piece = 0
        while piece + 1 < shocks.rates.shape[1] and shocks.integrated[row, piece + 1] <= level:
            piece += 1
        rate = shocks.rates[row, piece]
        rest = level - shocks.integrated[row, piece]
        times[row] = shocks.starts[row, piece] + rest / rate if rate > 0.0 else math.inf


@formula
def next_shock(times: Floats, until: float) -> tuple[int, float]:
    """The row and time of the first shock before `until`, or else −1 and `until`."""
    first = -1
    for row in range(len(times)):
        if times[row] < until:
            first = row
            until = times[row]
    return first, until


@formula
def integrated_intensity(shocks: Shocks, row: int, time: float) -> float:
    if not len(shocks.rates):
        return 0.0
    piece = 0
    pieces = shocks.rates.shape[1]
    while piece + 1 < pieces and 0.0 < shocks.starts[row, piece + 1] <= time:
        piece += 1
    since = time - shocks.starts[row, piece]
    return shocks.integrated[row, piece] + shocks.rates[row, piece] * since
