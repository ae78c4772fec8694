"""Elementary and Gaussian functions on packs, each good to a few units of 1e-16."""

import math

from numpy.polynomial import Chebyshev, Polynomial

from pricing._compiled.decorators import formula
from pricing._compiled.pack import (
    Pack,
    binary_parts,
    low_bits_as_exponent,
    maximum,
    minimum,
    polynomial,
    smallest,
    where_less,
    whole_number_as_bits,
)

SQRT_TWO_PI = math.sqrt(2 * math.pi)


def _economised(taylor: list[float], reach: float, degree: int) -> tuple[float, ...]:
    """A nearly minimax polynomial on [-reach, reach], cut from a longer Taylor series."""
    series = Polynomial(taylor).convert(kind=Chebyshev, domain=[-reach, reach])
    return tuple(map(float, series.truncate(degree + 1).convert(kind=Polynomial).coef))


_EXP = _economised([1 / math.factorial(k) for k in range(16)], math.log(2) / 2, degree=10)
_LOG2_E = 1 / math.log(2)
_LN2_HIGH = round(math.log(2) * 2**32) / 2**32  # Few bits, so that its multiples are exact.
_LN2_LOW = -4.2009150726810846e-11
_ROUNDER = 1.5 * 2.0**52 + 1023  # Adding it leaves the nearest integer, biased, in the low bits.
LOG_OF_ZERO = -1e4
_UNDERFLOW = -300.0  # Products of two results stay clear of the slow subnormal range.

# The series of artanh(s) / s in s², to 1e-17 where (1 + s) / (1 − s) is within √2 of 1.
_ARC_TANH = tuple(1 / (2 * k + 1) for k in range(11))

# The Taylor series of `mean_decay`, to 1e-17 within its reach.
_DECAY = tuple((-1) ** k / math.factorial(k + 1) for k in range(10))
_DECAY_REACH = 0.1

# Taylor series in x², to the term that falls below 1e-17 at π/2.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(11))
# Likewise, at tan(π/8).
_ARC_TANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(20))

# Our weighted least-squares fit on [0, ∞), in 60 digits; its relative error is 4e-16.
_MILLS_NUMERATOR = (
    1.2533141373155003,
    2.0104908976942584,
    1.5895475345419203,
    0.7981438730047385,
    0.2781233404281987,
    0.06953078016611237,
    0.012481166896554242,
    0.0015583895420457881,
    0.00012397569919461997,
    4.876388091524191e-06,
)
_MILLS_DENOMINATOR = (
    1.0,
    2.40202420770776,
    2.684813466479722,
    1.8439473035020515,
    0.8646066806221672,
    0.2903565546293334,
    0.07107941695819664,
    0.01260514259542834,
    0.0015632659301393443,
    0.000123975699194615,
    4.876388091524193e-06,
)


@formula
def exp(x: Pack) -> Pack:
    """The exponential for x < 709. It is exactly zero far below any tolerance."""
    clipped = maximum(x, _UNDERFLOW)
    rounded = clipped * _LOG2_E + _ROUNDER
    twos = rounded - _ROUNDER
    remainder = clipped - twos * _LN2_HIGH - twos * _LN2_LOW
    power = polynomial(remainder, _EXP) * low_bits_as_exponent(rounded)
    return where_less(x, _UNDERFLOW, 0.0, power)


@formula
def exp_from_above(x: Pack) -> Pack:
    """A bound on the exponential of a single pack up to 0: under 7% too high, or below 1e-25.

    Read as a float, the bits of (y + 127) × 2²³ are the chord of 2ʸ between whole numbers.
    """
    return whole_number_as_bits(maximum(x, -60.0) * (_LOG2_E * 2.0**23) + 127.001 * 2.0**23)


@formula
def log(x: Pack) -> Pack:
    """The natural logarithm, for x from 1e-300 to 1e300."""
    twos, factor = binary_parts(x)
    ratio = (factor - 1.0) / (factor + 1.0)
    return twos * _LN2_HIGH + (twos * _LN2_LOW + 2.0 * ratio * polynomial(ratio * ratio, _ARC_TANH))


@formula
def mean_decay(x: Pack) -> Pack:
    """(1 − exp(−x)) / x, without cancellation near zero."""
    return where_less(abs(x), _DECAY_REACH, polynomial(x, _DECAY), (1.0 - exp(-x)) / x)


@formula
def one_less_exp(x: Pack) -> Pack:
    """1 − exp(−x), without cancellation near zero."""
    return x * mean_decay(x)


@formula
def sine_and_cosine(angle: Pack) -> tuple[Pack, Pack]:
    """The sine and the cosine of angles from 0 to π."""
    complement = math.pi / 2 - angle
    acute = where_less(complement, 0.0, math.pi - angle, angle)
    return (
        acute * polynomial(acute * acute, _SINE),
        complement * polynomial(complement * complement, _SINE),
    )


@formula
def angle_above(along: Pack, across: float, radius: Pack) -> Pack:
    """The polar angle, from 0 to π, of a point at this radius with a positive `across`."""
    run = abs(along)
    half_tangent = minimum(run, across) / (maximum(run, across) + radius)
    least = 2.0 * half_tangent * polynomial(half_tangent * half_tangent, _ARC_TANGENT)
    acute = where_less(across, run, least, math.pi / 2 - least)
    return where_less(along, 0.0, math.pi - acute, acute)


@formula
def mills_ratio(x: Pack) -> Pack:
    """Φ(−x) / φ(x), for 0 ≤ x < 1e30."""
    return polynomial(x, _MILLS_NUMERATOR) / polynomial(x, _MILLS_DENOMINATOR)


@formula
def gaussian_tail(x: Pack, height: Pack, log_peak: Pack) -> Pack:
    """The area beyond x under exp(log_peak − t²/2), whose value at x is `height`.

    Callers know both in forms that neither overflow nor cancel. The peak is used only where it
    lies beyond x.
    """
    tail = height * mills_ratio(abs(x))
    if smallest(x) >= 0.0:
        return tail
    return where_less(x, 0.0, SQRT_TWO_PI * exp(log_peak) - tail, tail)


@formula
def normal_tail(x: Pack) -> Pack:
    """Φ(−x)."""
    tail = exp(-0.5 * x * x) * mills_ratio(abs(x)) * (1.0 / SQRT_TWO_PI)
    return where_less(x, 0.0, 1.0 - tail, tail)
