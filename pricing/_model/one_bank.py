"""Closed forms for one bank with a fixed barrier and threshold.

Positions are logarithms of assets divided by the volatility, so the bank moves as a unit Brownian
motion with drift −σ/2. Two functions price everything: the default probability, and the `lost
annuity`, which is the discounted premium that default before maturity takes away.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point, formula, subroutine
from pricing._compiled.pack import (
    Pack,
    fill,
    lane,
    load,
    maximum,
    minimum,
    smallest,
    sqrt,
    store,
    where_less,
)
from pricing._compiled.rows import pack_count, padded
from pricing._compiled.special import (
    SQRT_TWO_PI,
    exp,
    gaussian_tail,
    mills_ratio,
    normal_tail,
    one_less_exp,
)
from pricing._curves.discount import riskless_annuity

# Half the least step of the difference quotient in `lost_annuity`. There, truncation and rounding
# are equal, and together about this share of it.
_LEAST_HALF_STEP = 2e-5
_QUOTIENT_ERROR = 6e-11
OUT_OF_REACH = 8.0  # Deviations beyond the drift; the chance of going so far is 1e-15.
NEGLIGIBLE = 1e-14  # A smaller chance comes from a stand-in barrier, and not from the bank.
_SERIES_REACH = 1.0  # Within it, a dozen terms cost less than four Mills ratios.
_FAR = 40.0  # The normal density is zero at this many deviations.
_INSTANT = 1e-20  # Stands in for no time left, in years.


@formula
def _distance_above(level: float, assets: float, deviation: float) -> float:
    """How many deviations the assets lie above `level`. It is exact when the two are close."""
    if level <= 0.0:
        return math.inf
    if level > 2.0 * assets:
        return math.log(assets / level) / deviation
    return math.log1p((assets - level) / level) / deviation


@formula
def start_above(barrier: float, assets: float, deviation: float) -> float:
    """The start's height above the barrier, in deviations at maturity.

    A barrier that is missing or out of reach is replaced by one that is just out of reach, so that
    the same formulas serve every bank.
    """
    return min(_distance_above(barrier, assets, deviation), 0.5 * deviation + OUT_OF_REACH)


@formula
def position_of(level: float, assets: float, deviation: float, start: float) -> float:
    """A level's height above the barrier that `start` is measured from, or zero if it is below."""
    return max(0.0, start - _distance_above(level, assets, deviation))


@formula
def default_probability(distance: Pack, gap: float, drift: float, time: float) -> Pack:
    """The chance of touching a barrier `distance` below, or ending less than `gap` above it.

    It is one less the paper's `chi1`.
    """
    root = math.sqrt(time)
    return touches_or_ends_below(distance * (1.0 / root), drift * root, gap / root)


@formula
def touches_or_ends_below(start: Pack, shift: Pack, level: Pack) -> Pack:
    """The default probability at time 1, written with Mills ratios so that nothing overflows."""
    direct = start + shift - level
    reflected = start - shift + level
    returns = exp(-2.0 * shift * start - 0.5 * reflected * reflected) * mills_ratio(reflected)
    return normal_tail(direct) + returns * (1.0 / SQRT_TWO_PI)


@formula
def touches(start: Pack, shift: Pack) -> Pack:
    """`touches_or_ends_below` with no threshold, whose two terms then share one exponential."""
    direct = start + shift
    density = exp(-0.5 * direct * direct) * (1.0 / SQRT_TWO_PI)
    tail = density * mills_ratio(abs(direct))
    return where_less(direct, 0.0, 1.0 - tail, tail) + density * mills_ratio(start - shift)


@formula
def density_and_slope(start: Pack, shift: Pack, level: Pack) -> tuple[Pack, Pack]:
    """The density at `level`, and its slope, of paths that have not touched by 1 (`Green1D`)."""
    offset = level - start - shift
    free = exp(-0.5 * offset * offset) * (1.0 / SQRT_TWO_PI)
    missed = one_less_exp(2.0 * start * level)
    return free * missed, free * (2.0 * start * (1.0 - missed) - offset * missed)


@formula
def lost_annuity(distance: Pack, drift: float, rate: float, time: float) -> Pack:
    """The expected integral of the discount factor from touching the barrier until `time`.

    This is (discounted − undiscounted chance of touching) / rate. Both chances are values of the
    entire function S(v) = M(start − √v) + M(start + √v), with M the Mills ratio. So it is a
    difference quotient of S, which a rate near zero or an imaginary root does not trouble. It takes
    the place of the paper's `I123`.
    """
    root = math.sqrt(time)
    start = distance * (1.0 / root)
    shift = drift * root
    growth = rate * time
    if smallest(start) + shift > OUT_OF_REACH:
        return fill(0.0)
    height = exp(-growth - 0.5 * (start + shift) * (start + shift))
    middle = shift * shift + growth
    if abs(middle) + abs(growth) < _SERIES_REACH:
        quotient = height * _series_quotient(start, middle + growth, middle - growth)
    else:
        half_step = max(abs(growth), _LEAST_HALF_STEP)
        upper = _scaled_mills_sum(start, shift, growth, middle + half_step, height)
        lower = _scaled_mills_sum(start, shift, growth, middle - half_step, height)
        quotient = (upper - lower) * (0.5 / half_step)
    return quotient * (2.0 * time / SQRT_TWO_PI)


@formula
def error_of_lost_annuity(lost: float, growth: float) -> float:
    """The rounding error of `lost_annuity`, which falls as its step, the growth, widens."""
    return lost * _QUOTIENT_ERROR * _LEAST_HALF_STEP / max(abs(growth), _LEAST_HALF_STEP)


@subroutine
def _scaled_mills_sum(
    start: Pack, shift: float, growth: float, square: float, height: Pack
) -> Pack:
    """height × S(square). Over the supported rates, `square` is at least −10."""
    if square < 0.0:
        return height * (2.0 * mills_ratio(start) + square * _series_quotient(start, square, 0.0))
    root = math.sqrt(square)
    log_peak = 0.5 * (square - shift * shift) - growth - start * (root + shift)
    return gaussian_tail(start - root, height, log_peak) + height * mills_ratio(start + root)


@formula
def _series_quotient(start: Pack, upper: float, lower: float) -> Pack:
    """(S(upper) − S(lower)) / (upper − lower), from the Taylor series of S."""
    start = minimum(start, _FAR)
    even = mills_ratio(start)  # M's derivatives, up to sign, by their recurrence.
    odd = 1.0 - start * even
    result = fill(0.0)
    power_quotient = 1.0
    lower_power = 1.0
    scale = 2.0
    bound = 1.0
    order = 0
    while bound > 1e-14:
        even = (order + 1) * even - start * odd
        odd = (order + 2) * odd - start * even
        order += 2
        scale /= order * (order - 1)
        result += (scale * power_quotient) * even
        lower_power *= lower
        power_quotient = upper * power_quotient + lower_power
        bound *= max(abs(upper), abs(lower)) / order
    return result


class OneBankLaw(NamedTuple):
    default_probability: Floats
    lost_annuity: Floats
    """In years."""


@entry_point
def _laws(rows: Floats) -> Floats:
    results = np.empty((2, len(rows)))
    for index in range(len(rows)):
        assets, barrier, threshold, volatility, rate, years = rows[index]
        deviation = volatility * math.sqrt(max(years, _INSTANT))
        start = max(start_above(barrier, assets, deviation), 0.0)
        gap = position_of(threshold, assets, deviation, start)
        drift = -0.5 * deviation
        results[0, index] = lane(default_probability(fill(start), gap, drift, 1.0), 0)
        results[1, index] = years * lane(lost_annuity(fill(start), drift, rate * years, 1.0), 0)
    return results


def one_bank_law(
    *,
    assets: ArrayLike,
    barrier: ArrayLike,
    threshold: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike,
    years: ArrayLike,
) -> OneBankLaw:
    """Both closed forms on arrays, which broadcast. A bank at its barrier or below defaults now."""
    arrays = np.broadcast_arrays(assets, barrier, threshold, volatility, rate, years)
    rows = np.stack(arrays, axis=-1, dtype=np.float64).reshape(-1, len(arrays))
    defaults, lost = _laws(np.ascontiguousarray(rows)).reshape(2, *arrays[0].shape)
    in_default = np.less_equal(assets, barrier)
    return OneBankLaw(
        np.where(in_default, 1.0, defaults),
        np.where(in_default, riskless_annuity(rate, years), lost),
    )


@entry_point
def _touch_curve(height: float, volatility: float, years: Floats) -> Floats:
    """From this logarithm of the assets over the barrier, at times that fill whole packs."""
    curve = np.empty(len(years))
    for row in range(pack_count(years)):
        deviation = volatility * sqrt(maximum(load(years, row), _INSTANT))
        start = minimum(height / deviation, 0.5 * deviation + OUT_OF_REACH)
        store(curve, row, touches(start, -0.5 * deviation))
    return curve


def touch_curve(assets: float, barrier: float, volatility: float, years: Floats) -> Floats:
    """The `touch_probability` of one bank at many times, which is far quicker this way."""
    if assets <= barrier:
        return np.ones(len(years))
    height = _distance_above(float(barrier), float(assets), 1.0)
    return _touch_curve(height, float(volatility), padded(years))[: len(years)]


def touch_probability(
    assets: ArrayLike, barrier: ArrayLike, volatility: ArrayLike, years: ArrayLike
) -> Floats:
    """The chance of having touched a fixed barrier. The arguments broadcast."""
    return one_bank_law(
        assets=assets, barrier=barrier, threshold=0.0, volatility=volatility, rate=0.0, years=years
    ).default_probability
