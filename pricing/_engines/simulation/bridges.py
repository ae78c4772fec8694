"""Correlated Brownian motion, drawn only as finely as the barriers require.

Given both ends of a step, one bank's chance and time of touching its barrier are known exactly, and
so is the law of the others at that time. Only the joint law of two touches is not, so a step is
halved until at most one bank is likely to touch in it.

Every array by bank is padded to whole packs, with banks that have no barrier. Steps are in single
precision, whose rounding is a millionth of a year's move.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Singles
from pricing._compiled.decorators import formula
from pricing._compiled.pack import (
    LANES,
    Pack,
    fill,
    lane,
    largest,
    load,
    maximum,
    minimum,
    narrowed,
    store,
    total,
    widened,
)
from pricing._compiled.rows import pack_count, padded, padded_length
from pricing._compiled.special import exp, exp_from_above
from pricing._engines.simulation.streams import normal_pair, nth_word, uniform

# The places of a step's words.
FIRST_PART, REMAINDER, _TOUCH = -1, -2, -3
_AT_ONCE = 4  # Factors that are summed apart, since each addition must wait for the one before.


class Motion(NamedTuple):
    drift: Singles
    correlation: Floats
    loadings: Singles
    """An upper triangle, by pack of banks, factor and lane. One correlation for all needs none."""
    own_loading: float
    """With one correlation: a bank's loading on its own factor. A draw then costs O(banks)."""
    common_loading: float
    """With one correlation: its loading on the sum of all the factors."""


def motion_of(volatility: Floats, correlation: Floats) -> Motion:
    banks = len(correlation)
    shared = padded(-0.5 * volatility).astype(np.float32), padded(correlation)
    pairs = correlation[np.triu_indices(banks, 1)]
    common = float(pairs[0]) if pairs.size else 0.0
    if common >= 0 and (pairs == common).all():
        factors = padded_length(banks)
        own = math.sqrt(1.0 - common)
        on_sum = (math.sqrt(1.0 + (factors - 1) * common) - own) / factors
        return Motion(*shared, np.empty((0, 0, LANES), np.float32), own, on_sum)
    # Unlike Cholesky's method, this gives a triangle for a singular matrix too.
    variances, directions = np.linalg.eigh(correlation)
    triangle = np.array(np.linalg.qr((directions * np.sqrt(variances.clip(0.0))).T, mode="r"))
    triangle *= np.copysign(1.0, triangle.diagonal())[:, None]
    by_factor = padded(np.pad(triangle, ((0, -banks % _AT_ONCE), (0, 0))))
    by_pack = by_factor.reshape(len(by_factor), -1, LANES).swapaxes(0, 1)
    return Motion(*shared, np.ascontiguousarray(by_pack, np.float32), 0.0, 0.0)


@formula
def draw_noise(motion: Motion, key: np.uint64, noise: Singles) -> None:
    """Fill in correlated standard normal numbers."""
    rows = pack_count(noise)
    for pair in range((rows + 1) // 2):
        first, second = normal_pair(key, pair)
        store(noise, min(2 * pair + 1, rows - 1), second)  # An odd last row is then replaced.
        store(noise, 2 * pair, first)
    if not len(motion.loadings):
        summed = load(noise, 0)
        for row in range(1, rows):
            summed += load(noise, row)
        common = total(motion.common_loading * summed)
        for row in range(rows):
            store(noise, row, motion.own_loading * load(noise, row) + common)
        return
    # A row of banks needs no later row's factors, so from the last row down it can replace its own.
    for row in range(rows - 1, -1, -1):
        summed = narrowed(fill(0.0))
        loadings = motion.loadings[row]
        for group in range(min(len(loadings), LANES * (row + 1)) // _AT_ONCE):
            first = _AT_ONCE * group
            own = noise[first] * load(loadings, first)
            for factor in range(1, _AT_ONCE):
                own += noise[first + factor] * load(loadings, first + factor)
            summed += own
        store(noise, row, summed)


@formula
def step_from(motion: Motion, start: Singles, noise: Singles, length: float, end: Singles) -> None:
    deviation = math.sqrt(length)
    for row in range(pack_count(end)):
        move = length * load(motion.drift, row) + deviation * load(noise, row)
        store(end, row, load(start, row) + move)


@formula
def bridge(
    start: Singles, end: Singles, noise: Singles, length: float, share: float, target: Singles
) -> None:
    """The positions this share of the way through a step. `target` may be `start`."""
    deviation = math.sqrt(length * share * (1.0 - share))
    for row in range(pack_count(start)):
        mean = load(start, row) + share * (load(end, row) - load(start, row))
        store(target, row, mean + deviation * load(noise, row))


@formula
def pin(motion: Motion, positions: Floats, toucher: int, barrier: float) -> None:
    """Condition a draw on one bank being at its barrier."""
    shift = barrier - positions[toucher]
    correlations = motion.correlation[toucher]
    for row in range(pack_count(positions)):
        store(positions, row, load(positions, row) + shift * load(correlations, row))


@formula
def _log_chances(start: Singles, end: Singles, barriers: Singles, length: float, row: int) -> Pack:
    heights = (load(start, row) - load(barriers, row)) * (load(end, row) - load(barriers, row))
    return minimum(heights * (-2.0 / length), 0.0)


@formula
def chance_bounds(
    start: Singles, end: Singles, barriers: Singles, length: float
) -> tuple[float, float]:
    """Bounds on the sum of the banks' chances of touching, and on that sum without the largest."""
    summed = likeliest = narrowed(fill(0.0))
    for row in range(pack_count(start)):
        bounds = exp_from_above(_log_chances(start, end, barriers, length, row))
        summed += bounds
        likeliest = maximum(likeliest, bounds)
    return total(summed), total(summed) - largest(likeliest)


@formula
def may_touch(key: np.uint64, bound: float) -> bool:
    """Whether `first_touch` can find one, given a bound on the sum of the chances."""
    return uniform(key, _TOUCH) < bound


@formula
def _touch_share(key: np.uint64, before: float, after: float, length: float) -> float:
    """Draw a touch's share of the step. Time before over time after is inverse Gaussian."""
    after = max(abs(after), 1e-100)
    spread = (
        lane(widened(normal_pair(key, 0)[0]), 0) ** 2 * length / (2.0 * max(before, 1e-100) * after)
    )
    root = 1.0 + spread + math.sqrt(spread) * math.sqrt(spread + 2.0)
    if uniform(key, -1) * (1.0 + root) > root:
        root = 1.0 / root
    return max(before, 0.0) / (max(before, 0.0) + after * root)


@formula
def first_touch(
    key: np.uint64, start: Singles, end: Singles, barriers: Singles, length: float, chances: Floats
) -> tuple[int, float]:
    """The first bank to touch, or −1, and how far through the step it does.

    One uniform number passes over the banks until it finds one that touches, and then another.
    """
    for row in range(pack_count(start)):
        store(chances, row, exp(widened(_log_chances(start, end, barriers, length, row))))
    toucher = -1
    earliest = math.inf
    level = uniform(key, _TOUCH)
    untouched = 1.0
    for bank in range(len(start)):
        untouched *= 1.0 - chances[bank]
        if level < 1.0 - untouched:
            own = nth_word(key, _TOUCH - 1 - bank)
            barrier = np.float64(barriers[bank])
            share = _touch_share(own, start[bank] - barrier, end[bank] - barrier, length)
            if share < earliest:
                toucher = bank
                earliest = share
            level = uniform(own, -2)
            untouched = 1.0
    return toucher, earliest
