"""Drawing the times of the shocks, by inverting their integrated intensities."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._compiled.pack import LANES, any_less, fill, load, minimum, smallest, store, where_less
from pricing._compiled.rows import pack_count
from pricing._curves.intensity import Intensity
from pricing._engines.simulation.streams import uniforms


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
    shocks = Shocks(np.zeros(shape), np.zeros(shape), np.zeros(shape))
    is_used = np.zeros(shape, bool)
    for row, intensity in enumerate(intensities):
        pieces = len(intensity.intensity)
        shocks.starts[row, 1:pieces] = intensity.until[:-1]
        shocks.rates[row, :pieces] = intensity.intensity
        is_used[row, :pieces] = True
    added = shocks.rates[:, :-1] * np.diff(shocks.starts)
    shocks.integrated[:, 1:] = np.where(is_used[:, 1:], added.cumsum(axis=1), np.inf)
    return shocks


@formula
def _time_of(shocks: Shocks, row: int, level: float) -> float:
    """When a shock's integrated intensity reaches this level."""
    piece = 0
    while piece + 1 < shocks.rates.shape[1] and shocks.integrated[row, piece + 1] <= level:
        piece += 1
    rate = shocks.rates[row, piece]
    rest = level - shocks.integrated[row, piece]
    return shocks.starts[row, piece] + rest / rate if rate > 0.0 else math.inf


@formula
def draw_shock_times(
    key: np.uint64, shocks: Shocks, passed: Floats, to_come: Floats, times: Floats
) -> None:
    """Draw each shock, of whose integrated intensity so much has `passed` and is `to_come`.

    The three arrays are padded to whole packs. A shock that comes too late may be given no time,
    which is infinity.
    """
    for pack in range(pack_count(times)):
        # An exponential wait is above its uniform number, so most need no logarithm.
        chances = uniforms(key, pack)
        store(times, pack, where_less(chances, load(to_come, pack), chances, math.inf))
        if any_less(chances, load(to_come, pack)):
            for row in range(LANES * pack, LANES * (pack + 1)):
                if times[row] < math.inf:
                    times[row] = _time_of(shocks, row, passed[row] - math.log(1.0 - times[row]))


@formula
def next_shock(times: Floats, until: float) -> tuple[int, float]:
    """The row and time of the first shock before `until`, or else −1 and `until`."""
    earliest = fill(until)
    for pack in range(pack_count(times)):
        earliest = minimum(earliest, load(times, pack))
    if any_less(earliest, until):
        time = smallest(earliest)
        for row in range(len(times)):
            if times[row] == time:
                return row, time
    return -1, until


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
