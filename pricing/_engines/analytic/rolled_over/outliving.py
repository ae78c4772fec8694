"""The rate at which one bank touches its barrier first, and the other outlives it by some lag.

A spillover acts for as long as the survivor lasts, so it needs this function of two times. It does
not depend on the intensities, and is tabulated once: on each panel of the first touches, and on
panels in the root of the lag.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers, Record, Records
from pricing._compiled.decorators import entry_point, formula, subroutine
from pricing._compiled.legendre import (
    LEFT_BY_INTEGRATING,
    NODES,
    PROJECTIONS,
    RECURRENCE,
    coefficients_of_integral,
    error_between_nodes,
    row_at,
    value_at,
    value_at_end,
)
from pricing._compiled.pack import (
    LANES,
    Pack,
    fill,
    lane,
    largest,
    load,
    smallest,
    sqrt,
    store,
    where_less,
)
from pricing._compiled.special import SQRT_TWO_PI, exp, gaussian_tail
from pricing._curves.panels import share_of, with_capacity
from pricing._engines.analytic.flux import unseen_below
from pricing._engines.analytic.quadrature import next_half
from pricing._engines.analytic.rolled_over.touches import Octave, octave_at, touching_rate
from pricing._engines.analytic.rolled_over.walks import LAST_ROOT, Accuracy, walk_of

LAGS = np.dtype(
    [
        ("low_root", np.float64),
        ("high_root", np.float64),
        # Legendre coefficients in the root of the time of the touch, and then in that of the lag.
        ("coefficients", np.float64, (LANES, LANES)),
    ]
)
NO_LAGS = np.zeros(0, LAGS), np.zeros((2, 0), np.int64)
"""The parts of the `Outliving` of a pair with no spillovers."""
SCRATCH_ROWS = LANES
"""The rows of `LANES` numbers that reading the table needs."""

_DEEPEST = 16  # A survivor next to the corner gives a power of the lag, and so endless halving.
# The table goes on to twice the last time, and a stand-in barrier must stay out of reach of it.
_BEYOND_ANY_LAG = 2.0 * LAST_ROOT


class Outliving(NamedTuple):
    lags: Records
    first: Integers
    """By survivor and panel of touches: its first panel of lags. A last column ends them."""


class _Survivor(NamedTuple):
    """The bank that is left, with the end of an octave as the unit of time."""

    octave: Octave
    bank: int
    barrier: float
    """Its raised barrier, above the wedge's edge. It is negative if that edge is a stand-in."""


@formula
def _falling(survivor: _Survivor, time: float, lag_root: Pack) -> Pack:
    """The rate, by the root of the lag, at which those left at this time touch their barrier.

    Each term of the flux is a Gaussian along the barrier, and the density of the wait is a Gaussian
    times the height. So their product has a closed integral.
    """
    octave = survivor.octave
    flux = octave.fluxes[1 - survivor.bank]
    toucher = octave.walks[1 - survivor.bank]
    root = math.sqrt(time)
    lowest = max(survivor.barrier, 0.0)
    edge = lowest / (octave.wedge.sine * root)
    place = edge - (flux.start_along + flux.drift_along * time) / root
    log_direct = -0.5 * (toucher.start + toucher.drift * time) ** 2 / time - 0.5 * place * place
    rise = octave.wedge.sine * root  # The survivor's height, for a deviation along the barrier.
    clearance = lowest - survivor.barrier
    per_lag = 1.0 / (lag_root * lag_root)
    left = clearance + octave.walks[survivor.bank].drift * lag_root * lag_root
    width = 1.0 / sqrt(1.0 + rise * rise * per_lag)
    result = fill(0.0)
    for row in range(len(flux.terms)):
        decay = flux.terms[row, 1] / root
        log_edge = log_direct - decay * edge
        if log_edge + 0.5 * min(place + decay, 0.0) ** 2 < unseen_below(flux):
            continue
        log_height = log_edge - 0.5 * left * left * per_lag
        score = (place + decay + left * rise * per_lag) * width
        height = exp(log_height)
        tail = gaussian_tail(score, height, log_height + 0.5 * score * score)
        result += flux.terms[row, 0] * (clearance * tail + rise * width * (height - score * tail))
    scale = octave.wedge.radius / (math.pi * SQRT_TWO_PI * time * root)
    return scale * result * width * per_lag


@formula
def _fill_lags(
    survivor: _Survivor, roots: Pack, left: Floats, low: float, width: float, by_node: Floats
) -> float:
    """Continue each node's rate from what is `left` of it, and return the largest error."""
    lag_roots = low + width * load(NODES, 0)
    worst = 0.0
    for node in range(LANES):
        falling = width * _falling(survivor, lane(roots, node) ** 2, lag_roots)
        store(by_node, node, coefficients_of_integral(-falling, left[0, node]))
        worst = max(worst, LEFT_BY_INTEGRATING * error_between_nodes(falling))
    return worst


@formula
def _keep(lags: Record, by_node: Floats, left: Floats, years: float) -> None:
    """Turn the nodes' polynomials into coefficients a year, and note what is left after them."""
    for degree in range(LANES):
        row = fill(0.0)
        for node in range(LANES):
            row += PROJECTIONS[degree, node] * load(by_node, node)
        store(lags.coefficients, degree, row / years)
    for node in range(LANES):
        left[0, node] = value_at_end(by_node, node)


@entry_point
def outliving(
    pairs: Records,
    touches: Records,
    wanted: tuple[bool, bool],
    promised: float,
    least_chance: float,
) -> tuple[Records, Integers]:
    """The parts of the `Outliving` of the first pair, for the survivors that are `wanted`."""
    lags = np.zeros(16, LAGS)
    first = np.zeros((2, len(touches) + 1), np.int64)
    by_node = np.empty((LANES, LANES))
    left = np.empty((1, LANES))
    count = 0
    for bank in range(2):
        walk = walk_of(pairs[0], bank, _BEYOND_ANY_LAG)
        height = (walk.start - walk.raised_barrier) * _BEYOND_ANY_LAG
        first[bank] = count
        for touch in range(1, len(touches) if wanted[bank] else 0):
            panel = touches[touch]
            unit = 2.0 ** math.ceil(math.log2(panel.high_root) - 1e-9)
            octave = octave_at(pairs[0], unit, Accuracy(promised, least_chance))
            barrier = octave.walks[bank].start - height / unit
            survivor = _Survivor(octave, bank, barrier)
            roots = (panel.low_root + (panel.high_root - panel.low_root) * load(NODES, 0)) / unit
            length = (panel.high_root**2 - panel.low_root**2) / unit**2
            radius = max(barrier, 0.0) / octave.wedge.sine
            store(left, 0, touching_rate(octave, 1 - bank, radius, roots))
            low = 0.0
            while low * unit < touches[-1].high_root and largest(abs(load(left, 0))) > 0.0:
                high = max(2.0 * low, 1.0)
                depth = 0
                index = 0
                while (depth, index) != (0, 1):
                    width = (high - low) / (1 << depth)
                    start = low + index * width
                    error = length * _fill_lags(survivor, roots, left, start, width, by_node)
                    if error > octave.tolerance.absolute and depth < _DEEPEST:
                        depth = depth + 1
                        index = 2 * index
                        continue
                    lags = with_capacity(lags, count)
                    lags[count].low_root = start * unit
                    lags[count].high_root = (start + width) * unit
                    _keep(lags[count], by_node, left, unit * unit)
                    count += 1
                    depth, index = next_half(depth, index)
                low = high
            first[bank, touch + 1] = count
    return lags[:count], first


@formula
def _covers(lags: Record, lag_root: Pack) -> bool:
    return lags.low_root <= largest(lag_root) and smallest(lag_root) <= lags.high_root


@subroutine
def outliving_one_touch(lags: Records, share: float, lag_root: Pack, scratch: Floats) -> Pack:
    """The rate for a touch at this share of its panel, whose panels of `lags` are given."""
    result = fill(0.0)
    x = 2.0 * share - 1.0
    for at in range(len(lags)):
        if not _covers(lags[at], lag_root):
            continue
        store(scratch, 0, row_at(lags[at].coefficients, LANES, x))
        rate = value_at(scratch, 0, share_of(lags[at], lag_root))
        result = where_less(lag_root, lags[at].low_root, result, rate)
    return result


@subroutine
def outliving_each_touch(lags: Records, share: Pack, lag_root: Pack, scratch: Floats) -> Pack:
    """The rate for a touch at each share of its panel, whose panels of `lags` are given."""
    result = fill(0.0)
    x = 2.0 * share - 1.0
    store(scratch, 0, fill(1.0))
    store(scratch, 1, x)
    for degree in range(1, LANES - 1):
        rising = RECURRENCE[degree, 0] * x * load(scratch, degree)
        store(scratch, degree + 1, rising - RECURRENCE[degree, 1] * load(scratch, degree - 1))
    for at in range(len(lags)):
        if not _covers(lags[at], lag_root):
            continue
        # Clenshaw's recurrence in the lag, on coefficients that differ by lane.
        y = 2.0 * share_of(lags[at], lag_root) - 1.0
        later = fill(0.0)
        latest = fill(0.0)
        for lag_degree in range(LANES - 1, -1, -1):
            rest = -RECURRENCE[lag_degree + 1, 1] * latest
            for degree in range(LANES):
                rest += lags[at].coefficients[degree, lag_degree] * load(scratch, degree)
            latest = later
            later = RECURRENCE[lag_degree, 0] * y * later + rest
        result = where_less(lag_root, lags[at].low_root, result, later)
    return result
