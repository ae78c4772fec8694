"""The most even debts that meet the totals, when no debt may pass its lender's cap.

Each debt is then the lesser of that cap and a product of two factors. Here the products are kept
whole, as the `uncapped` debts.
"""

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._networks.entropy import CLOSE, MOST_STEPS, movable_pairs, newton_step
from pricing._networks.totals import Totals

_MOST_HALVINGS = 4


def _rows_met(uncapped: Floats, caps: Floats, wanted: Floats) -> Floats:
    """Scale each row to its total. Each pass caps more debts, and shares out what they leave."""
    is_capped = np.zeros(uncapped.shape, bool)
    scale = np.zeros(len(wanted))
    while True:
        free = np.where(is_capped, 0.0, uncapped).sum(axis=1)
        left = wanted - (is_capped * caps).sum(axis=1)
        scale = np.maximum(scale, left / np.where(free > 0.0, free, np.inf))
        scaled = uncapped * scale[:, None]
        if not (newly_capped := (scaled > caps) & ~is_capped).any():
            return scaled
        is_capped |= newly_capped


def under_caps(totals: Totals, network: Floats, caps: Floats, progress: Progress) -> Floats:
    """The debts of maximum entropy with the totals of this network, which is within the caps.

    Scaling always gains, and Newton's step is taken as well whenever it does too.
    """
    pairs = movable_pairs(totals, network)
    rows = np.flatnonzero(pairs.any(axis=1))
    columns = np.flatnonzero(pairs.any(axis=0))
    movable = np.where(pairs, network, 0.0)[np.ix_(rows, columns)]
    to_borrow = movable.sum(axis=1)
    to_lend = movable.sum(axis=0)
    caps = caps[columns]
    whole = totals.whole[1, columns]

    def misses_of(uncapped: Floats) -> Floats:
        return to_lend - np.minimum(uncapped, caps).sum(axis=0)

    uncapped = pairs[np.ix_(rows, columns)] * to_lend
    for _ in range(MOST_STEPS):
        progress(1.0)
        uncapped = _rows_met(_rows_met(uncapped.T, caps[:, None], to_lend).T, caps, to_borrow)
        misses = misses_of(uncapped)
        if (np.abs(misses) <= CLOSE * whole).all():
            break
        free = np.where(uncapped < caps, uncapped, 0.0) + 1e-12 * np.minimum(uncapped, caps)
        step = newton_step(free, free.sum(axis=1), misses)
        for halvings in range(_MOST_HALVINGS):
            tried = _rows_met(uncapped * np.exp(step / 2**halvings), caps, to_borrow)
            if misses_of(tried) ** 2 @ (1.0 / to_lend) < misses**2 @ (1.0 / to_lend):
                uncapped = tried
                break
    matrix = np.where(pairs, 0.0, network)
    matrix[np.ix_(rows, columns)] += np.minimum(uncapped, caps)
    return totals.without_dust(matrix)
