"""The one-bank closed forms on arrays, for a bank whose levels no longer move."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point
from pricing._compiled.pack import fill, lane
from pricing._model import one_bank

_INSTANT = 1e-20  # Stands in for no time left, in years.


class Alone(NamedTuple):
    default_probability: Floats
    protection_leg: Floats
    annuity: Floats


@entry_point
def _closed_forms(rows: Floats) -> Floats:
    results = np.empty((3, len(rows)))
    for index in range(len(rows)):
        assets, barrier, threshold, recovery, volatility, rate, years = rows[index]
        if assets <= barrier:
            results[:, index] = 1.0, 1.0 - recovery, 0.0
            continue
        deviation, growth = volatility * math.sqrt(max(years, _INSTANT)), rate * years
        start = one_bank.start_above(barrier, assets, deviation)
        gap = one_bank.position_of(threshold, assets, deviation, start)
        drift = -0.5 * deviation
        defaults = lane(one_bank.default_probability(fill(start), gap, drift, 1.0), 0)
        lost = lane(one_bank.lost_annuity(fill(start), drift, growth, 1.0), 0)
        riskless = lane(one_bank.riskless_annuity(growth, fill(1.0)), 0)
        protection = one_bank.protection_leg(recovery, defaults, lost, growth, 1.0)
        results[:, index] = defaults, protection, years * max(riskless - lost, 0.0)
    return results


def price_alone(
    *,
    assets: ArrayLike,
    barrier: ArrayLike,
    threshold: ArrayLike,
    recovery: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike,
    years: ArrayLike,
) -> Alone:
    """A CDS on one bank; the arguments broadcast. At or below its barrier it pays at once."""
    arrays = np.broadcast_arrays(assets, barrier, threshold, recovery, volatility, rate, years)
    rows = np.stack(arrays, axis=-1, dtype=np.float64).reshape(-1, len(arrays))
    return Alone(*_closed_forms(np.ascontiguousarray(rows)).reshape(3, *arrays[0].shape))


def riskless_annuity(rate: float, years: Floats) -> Floats:
    """The annuity of a bank that cannot default."""
    safe = price_alone(
        assets=1.0, barrier=0.0, threshold=0.0, recovery=1.0, volatility=1.0, rate=rate, years=years
    )
    return safe.annuity
