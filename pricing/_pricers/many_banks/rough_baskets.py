"""A basket's law of default if its banks were independent. It only guides the simulation."""

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._engines.simulation.cells import MASS, MOMENT


def rough_law(members: Floats, needed: Integers) -> Floats:
    """By state: the law of the default that is `needed`, from the laws of the basket's banks."""
    chances = members[:, :, MASS].cumsum(axis=-1)
    counts = np.zeros((max(needed.max(), 1), *chances[:, 0].shape))
    counts[0] = 1.0
    for chance in chances.swapaxes(0, 1):
        moving_up = counts * chance
        counts -= moving_up
        counts[1:] += moving_up[:-1]
    too_few = counts.cumsum(axis=0)[np.maximum(needed - 1, 0), np.arange(len(needed))]
    law = np.empty((len(needed), 2, chances.shape[-1]))
    law[:, MASS] = np.diff(1.0 - too_few, prepend=0.0) * (needed[:, None] > 0)
    law[:, MOMENT] = law[:, MASS] / 2
    return law
