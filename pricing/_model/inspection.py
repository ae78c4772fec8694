"""Checking an array of pairs and finding their boundaries."""

from typing import Any

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._compiled.decorators import entry_point
from pricing._model import rules
from pricing._model.debt import DEBT_MODELS
from pricing._model.fields import PAIR, PAIR_FIELDS, supported_range

LIMITS = {
    debt: np.array(
        [*zip(*(supported_range(name, debt) for name in PAIR_FIELDS), strict=True)], PAIR
    )
    for debt in DEBT_MODELS.values()
}
"""By debt model: a pair of all the lowest supported values, and one of all the highest."""


@entry_point
def inspect_pairs(pairs: Records, limits: Records) -> tuple[bool, bool]:
    """Whether all the pairs' inputs are supported, and whether no bank is in default."""
    supported = True
    standing = True
    numbers = pairs.view(np.float64)
    ends = limits.view(np.float64)
    width = len(ends) // 2
    for index in range(len(pairs)):
        for at in range(width):
            supported &= ends[at] <= numbers[index * width + at] <= ends[width + at]
        for bank in range(2):
            barrier = rules.boundaries(pairs[index], bank).barrier
            standing &= pairs[index].external_assets[bank] > barrier
    return supported, standing


@entry_point
def levels_of(pairs: Records, due: bool) -> Floats:
    """The pairs' levels, by field of `Boundaries`, pair and bank."""
    levels = np.empty((4, len(pairs), 2))
    for index in range(len(pairs)):
        for bank in range(2):
            own = rules.boundaries(pairs[index], bank)
            if not due:
                none: Any = 0.0
                own = rules.Boundaries(own.barrier, none, own.barrier_after_default, none)
            for level in range(len(own)):
                levels[level, index, bank] = own[level]
    return levels
