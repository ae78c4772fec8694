"""Correlated Brownian motion, drawn only as finely as the barriers require.

Given both ends of a step, one bank's chance and time of touching its barrier are known exactly, and
so is the law of the others at that time. Only the joint law of two touches is not, so a step is
halved until at most one bank is likely to touch in it.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula

_NEVER = 40.0  # exp(−40) is below the generator's resolution.


class Motion(NamedTuple):
    correlation: Floats
    loadings: Floats
    """A row for each common factor."""
    own_loading: float
    """The loading on each bank's own factor. With one correlation, a draw then costs O(banks)."""


def motion_of(correlation: Floats) -> Motion:
    banks = len(correlation)
    pairs = correlation[np.triu_indices(banks, 1)]
    common = float(pairs[0]) if pairs.size else 0.0
    if common >= 0 and (pairs == common).all():
        return Motion(correlation, np.full((1, banks), math.sqrt(common)), math.sqrt(1 - common))
    # Unlike Cholesky's factor, the symmetric root exists for a singular matrix too.
    variances, directions = np.linalg.eigh(correlation)
    root = (directions * np.sqrt(variances.clip(0.0))) @ directions.T
    return Motion(correlation, np.ascontiguousarray(root), 0.0)


@formula
def add_noise(random: np.random.Generator, motion: Motion, variance: float, target: Floats) -> None:
    scale = math.sqrt(variance)
    for factor in range(len(motion.loadings)):
        shock = scale * random.standard_normal()
        loadings = motion.loadings[factor]
        for bank in range(len(target)):
            target[bank] += shock * loadings[bank]
    if motion.own_loading > 0.0:
        for bank in range(len(target)):
            target[bank] += scale * motion.own_loading * random.standard_normal()


@formula
def draw_between(
    random: np.random.Generator,
    motion: Motion,
    start: Floats,
    end: Floats,
    length: float,
    share: float,
    target: Floats,
) -> None:
    """The bridge, this share of the way through a step. `target` may be `start`."""
    for bank in range(len(target)):
        target[bank] = start[bank] + share * (end[bank] - start[bank])
    add_noise(random, motion, length * share * (1.0 - share), target)


@formula
def pin(motion: Motion, positions: Floats, toucher: int, barrier: float) -> None:
    """Condition a draw on one bank being at its barrier."""
    shift = barrier - positions[toucher]
    for bank in range(len(positions)):
        positions[bank] += shift * motion.correlation[toucher, bank]


@formula
def touch_chances(
    start: Floats, end: Floats, barriers: Floats, length: float, chances: Floats
) -> float:
    """Fill in each bank's chance of touching, and return their sum without the largest."""
    summed = 0.0
    largest = 0.0
    steepness = 2.0 / length
    for bank in range(len(start)):
        exponent = steepness * (start[bank] - barriers[bank]) * (end[bank] - barriers[bank])
        chances[bank] = 0.0
        if exponent < _NEVER:
            chances[bank] = math.exp(-exponent) if exponent > 0.0 else 1.0
            summed = summed + chances[bank]
            largest = max(largest, chances[bank])
    return summed - largest


@formula
def _touch_share(random: np.random.Generator, before: float, after: float, length: float) -> float:
    """Draw a touch's share of the step. Time before over time after is inverse Gaussian."""
    after = max(abs(after), 1e-100)
    spread = random.standard_normal() ** 2 * length / (2.0 * max(before, 1e-100) * after)
    root = 1.0 + spread + math.sqrt(spread) * math.sqrt(spread + 2.0)
    if random.random() * (1.0 + root) > root:
        root = 1.0 / root
    return before / (before + after * root)


@formula
def first_touch(
    random: np.random.Generator,
    start: Floats,
    end: Floats,
    barriers: Floats,
    length: float,
    chances: Floats,
    aligned: bool,
) -> tuple[int, float]:
    """The first bank to touch, or −1, and how far through the step it does.

    If the draws are `aligned`, each bank takes one whatever its chance.
    """
    toucher = -1
    earliest = math.inf
    for bank in range(len(start)):
        if (aligned or chances[bank] > 0.0) and random.random() < chances[bank]:
            share = _touch_share(
                random, start[bank] - barriers[bank], end[bank] - barriers[bank], length
            )
            if share < earliest:
                toucher = bank
                earliest = share
    return toucher, earliest
