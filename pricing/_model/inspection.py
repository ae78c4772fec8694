"""Checking an array of pairs and finding their boundaries, in one compiled pass."""

from typing import get_args

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._compiled.decorators import entry_point
from pricing._model import rules
from pricing._model.debt import Debt
from pricing._model.fields import FIELDS, PAIR, supported_range

# The least and the greatest pair that are supported.
LIMITS = {
    debt: np.array(list(zip(*(supported_range(name, debt) for name in FIELDS), strict=True)), PAIR)
    for debt in get_args(Debt)
}


@entry_point
def inspect_pairs(pairs: Records, limits: Records) -> tuple[bool, bool, Floats]:
    """Whether all inputs are supported, whether all banks stand, and their boundaries."""
    supported, standing, levels = True, True, np.empty((4, len(pairs), 2))
    least, greatest = limits[:1].view(np.float64), limits[1:].view(np.float64)
    for at, number in enumerate(pairs.view(np.float64)):
        supported &= least[at % len(least)] <= number <= greatest[at % len(least)]
    for index, pair in enumerate(pairs):
        for bank in range(2):
            own = rules.boundaries(pair, bank)
            for level in range(len(own)):
                levels[level, index, bank] = own[level]
            standing &= pair.external_assets[bank] > own.barrier
    return supported, standing, levels
