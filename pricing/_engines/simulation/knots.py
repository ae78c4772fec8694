"""Times at which a smooth curve is worth simulating, and cubics that give it between them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy

from pricing._base.arrays import Floats
from pricing._model.system import System

# Gauss and Lobatto's nodes. The integral of a cubic through them is then as good as a quintic's.
_SHARES = np.array([0.0, 0.5 - 0.5 / math.sqrt(5.0), 0.5 + 0.5 / math.sqrt(5.0), 1.0])
_DEGREE = len(_SHARES) - 1
_EARLIEST = 1e-4  # In years.
_GREATEST_RATIO = 1.5  # Of an interval's ends, since a barrier's law is smooth in log time.
_MOST_SHOCKS = 1.0  # That an interval may expect, over all the banks.
_MOST_PARTS = 8


class Knots(NamedTuple):
    edges: Floats
    """The ends of the intervals, from today on."""

    @property
    def times(self) -> Floats:
        inside = self.edges[:-1, None] + np.diff(self.edges)[:, None] * _SHARES[:-1]
        return np.append(inside, self.edges[-1])

    def interpolation(self, wanted: Floats) -> scipy.sparse.csr_array:
        """The matrix from a curve at the knots' `times` to that at these, up to the last."""
        intervals = self.edges[1:-1].searchsorted(wanted)
        shares = (wanted - self.edges[intervals]) / np.diff(self.edges)[intervals]
        weights = np.vander(shares, len(_SHARES)) @ np.linalg.inv(np.vander(_SHARES))
        columns = _DEGREE * intervals[:, None] + np.arange(len(_SHARES))
        starts = len(_SHARES) * np.arange(len(wanted) + 1)
        shape = len(wanted), len(self.times)
        return scipy.sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=shape)


def knots_for(system: System, horizon: float) -> Knots:
    """Knots up to the horizon. No intensity changes in an interval, nor the volatilities' scale."""
    clock = system.clock
    starts, rates = clock.split(system.shocks)
    edges = [0.0]
    for piece, end in enumerate(np.append(starts[1:], np.inf).clip(max=horizon).tolist()):
        speed = float(clock.speed_from(starts[piece]))
        while (time := edges[-1]) < end:
            age = min(time, float(clock.variance_times(time)) / speed)
            graded = max((_GREATEST_RATIO - 1.0) * age, _EARLIEST)
            by_shocks = _MOST_SHOCKS / max(float(rates[:-1, piece].sum()), 1e-100)
            # After a piece's first few shocks, the curve changes ever more slowly.
            since = time - starts[piece]
            longest = min(graded, max(by_shocks, since / 2.0, graded / _MOST_PARTS))
            parts = math.ceil((end - time) / longest)
            edges.append(end if parts == 1 else time + (end - time) / parts)
    return Knots(np.array(edges))
