"""Value at risk and expected shortfall of a loss that has atoms (docs/method.md, "The tail")."""

from typing import NamedTuple

import numpy as np
import scipy

from pricing._base.arrays import Floats
from pricing._engines.simulation.losses import Atoms


class Tail(NamedTuple):
    value_at_risk: float
    expected_shortfall: float
    contributions: Floats


def _chances_of_being_the_quantile(below: Floats, level: float) -> Floats:
    """By loss: the chance that another run would find it as the value at risk.

    `below` has the paths with each loss or less. This is Maritz and Jarrett's method.
    """
    paths = below[-1]
    deviation = np.sqrt(paths * level * (1.0 - level))
    reached = scipy.special.ndtr((below[:-1] - level * paths) / deviation)
    return np.diff(reached, prepend=0.0, append=1.0)


def tail_of(atoms: Atoms, stakes: Floats, level: float) -> tuple[Tail, Tail]:
    """The tail beyond a level, and the standard error of each of its figures."""
    losses, counts, failures = atoms
    paths = counts.sum()
    below = counts.cumsum()
    in_tail = (1.0 - level) * paths
    # The share of each atom that the tail takes: all, none, or at the value at risk a part.
    taken = ((below - level * paths) / counts).clip(0.0, 1.0)
    at_risk = losses[below.searchsorted(level * paths * (1.0 - 1e-14))]
    contributions = stakes * (taken @ failures) / in_tail

    chances = _chances_of_being_the_quantile(below, level)
    quantile = chances @ losses
    # A path that enters the tail pushes out one at its edge, so it adds its excess over that.
    excess = taken * (losses - quantile)
    of_shortfall = counts @ excess**2 - (counts @ excess) ** 2 / paths
    at_edge = (chances / counts) @ failures
    squares = (1.0 - 2.0 * at_edge) * (taken**2 @ failures) + at_edge**2 * (taken**2 @ counts)
    of_shares = squares - (taken @ failures - at_edge * in_tail) ** 2 / paths
    errors = Tail(
        float(np.sqrt(chances @ (losses - quantile) ** 2)),
        float(np.sqrt(max(of_shortfall, 0.0)) / in_tail),
        stakes * np.sqrt(of_shares.clip(0.0)) / in_tail,
    )
    return Tail(float(at_risk), float(contributions.sum()), contributions), errors
