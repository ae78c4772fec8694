"""Random numbers as functions of a key, so that each step of each path has its own.

A key starts a sequence of Steele, Lea and Flood's SplitMix64, whose words may serve as keys in
turn. So a change of parameters that alters one step moves no other step's numbers, and it does not
matter how the paths are shared among threads.

Packs take the words from the place 0 upwards, so any other use of a key takes a negative place.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from pricing._compiled.decorators import formula
from pricing._compiled.pack import (
    LANES,
    Pack,
    any_less,
    binary_parts,
    mixed_counters,
    polynomial,
    sqrt,
    where_less,
    widened,
)

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)
_WORDS_IN_A_PACK = LANES // 2

_LN2 = math.log(2.0)
# As Giles does for the inverse error function, the normal quantile at (1 + x) / 2 is found from
# its ratio to x, which is smooth in the `depth` −ln(1 − x²), and in the tail in its root.
_TAIL_DEPTH = 6.0
_TAIL_CHANCE = 1.0 - math.sqrt(-math.expm1(-_TAIL_DEPTH))
_GREATEST_DEPTH = 21.5
_TAIL_MIDDLE = 3.5


def _fitted(
    function: Callable[[float], float], low: float, high: float, degree: int
) -> tuple[float, ...]:
    series = Chebyshev.interpolate(np.vectorize(function), degree, domain=[low, high])
    return tuple(map(float, series.convert(kind=Polynomial).coef))


def _quantile_ratio(depth: float) -> float:
    x = math.sqrt(-math.expm1(-depth))
    return -NormalDist().inv_cdf(0.5 * math.exp(-depth) / (1.0 + x)) / x


# With the rounding of single precision, a normal number is good to 1e-5.
_LOG_RATIO = _fitted(lambda x: math.log1p(x) / x, math.sqrt(0.5) - 1.0, math.sqrt(2.0) - 1.0, 6)
_CENTRE = _fitted(_quantile_ratio, 0.0, _TAIL_DEPTH, 7)
_TAIL = _fitted(
    lambda excess: _quantile_ratio((_TAIL_MIDDLE + excess) ** 2),
    math.sqrt(_TAIL_DEPTH) - _TAIL_MIDDLE,
    math.sqrt(_GREATEST_DEPTH) - _TAIL_MIDDLE,
    9,
)


def key_of(seed: int) -> np.uint64:
    return keys_of(seed, 1)[0]


def keys_of(seed: int, count: int, *branch: int) -> list[np.uint64]:
    """Keys to a seed's paths, or to a `branch` of others that are independent of them."""
    return list(np.random.SeedSequence(seed, spawn_key=branch).generate_state(count, np.uint64))


@formula
def _counter(key: np.uint64, place: int) -> np.uint64:
    return key + np.uint64(place + 1) * _STRIDE


@formula
def nth_word(key: np.uint64, place: int) -> np.uint64:
    """A word of the sequence that starts from the key."""
    bits = _counter(key, place)
    bits = (bits ^ (bits >> _SHIFTS[0])) * _MULTIPLIERS[0]
    bits = (bits ^ (bits >> _SHIFTS[1])) * _MULTIPLIERS[1]
    return bits ^ (bits >> _SHIFTS[2])


@formula
def uniform(key: np.uint64, place: int) -> float:
    """A number from 0 up to 1."""
    return np.int64(nth_word(key, place) >> np.uint64(11)) * 2.0**-53


@formula
def _signed_uniforms(key: np.uint64, row: int) -> Pack:
    """A single pack of numbers from −1 to 1, which near zero are as fine as 32 bits allow."""
    first = _counter(key, _WORDS_IN_A_PACK * row)
    return mixed_counters(first, _STRIDE, _SHIFTS, _MULTIPLIERS) * 2.0**-31 + 2.0**-32


@formula
def uniforms(key: np.uint64, row: int) -> Pack:
    """The key's pack of uniform numbers in this row. None is 0 or 1."""
    return widened(abs(_signed_uniforms(key, row))) * (1.0 - 2.0**-32)


@formula
def normals(key: np.uint64, row: int) -> Pack:
    """The key's single pack of standard normal numbers in this row. They reach 6.3 deviations."""
    signed = _signed_uniforms(key, row)
    tails = abs(signed)  # It is 1 − |x|.
    twos, factor = binary_parts(tails * (2.0 - tails))
    depth = twos * -_LN2 - (factor - 1.0) * polynomial(factor - 1.0, _LOG_RATIO)
    ratio = polynomial(depth, _CENTRE)
    if any_less(tails, _TAIL_CHANCE):
        far = polynomial(sqrt(depth) - _TAIL_MIDDLE, _TAIL)
        ratio = where_less(tails, _TAIL_CHANCE, far, ratio)
    return ratio * where_less(signed, 0.0, tails - 1.0, 1.0 - tails)
