"""Random numbers as functions of a key, so that each step of each path has its own.

A key starts a sequence of Steele, Lea and Flood's SplitMix64, whose words may serve as keys in
turn. So a change of parameters that alters one step moves no other step's numbers, and it does not
matter how the paths are shared among threads.

Packs take the words from the place 0 upwards, so any other use of a key takes a negative place.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from pricing._compiled.decorators import formula
from pricing._compiled.pack import (
    LANES,
    Pack,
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


def _fitted(
    function: Callable[[float], float], low: float, high: float, degree: int
) -> tuple[float, ...]:
    series = Chebyshev.interpolate(np.vectorize(function), degree, domain=[low, high])
    return tuple(map(float, series.convert(kind=Polynomial).coef))


def _quarter_turn(function: Callable[[float], float], power: int) -> tuple[float, ...]:
    """The polynomial in x² that gives the function of πx/2, once it is multiplied by x ** power."""
    return _fitted(
        lambda square: function(math.pi / 2 * square**0.5) / square ** (power / 2), 0, 1, 4
    )


# With the rounding of single precision, a normal number is good to 1e-5.
_LOG_RATIO = _fitted(lambda x: math.log1p(x) / x, math.sqrt(0.5) - 1.0, math.sqrt(2.0) - 1.0, 6)
_SINE = _quarter_turn(math.sin, 1)
_COSINE = _quarter_turn(math.cos, 0)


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
def normal_pair(key: np.uint64, pair: int) -> tuple[Pack, Pack]:
    """Two single packs of standard normal numbers, by Box and Muller's method.

    They reach 6.6 deviations. One number gives the radius and the half of the plane, and another
    the angle within that half.
    """
    signed = _signed_uniforms(key, 2 * pair)
    angle = _signed_uniforms(key, 2 * pair + 1)
    twos, factor = binary_parts(abs(signed))
    logarithm = twos * _LN2 + (factor - 1.0) * polynomial(factor - 1.0, _LOG_RATIO)
    radius = sqrt(-2.0 * logarithm)
    cosine = polynomial(angle * angle, _COSINE)
    sine = angle * polynomial(angle * angle, _SINE)
    return radius * where_less(signed, 0.0, -cosine, cosine), radius * sine
