"""The expected positive value of trades when their counterparty fails in the first cascade.

It is an integral over that time and over the other bank's place (docs/method.md, "Counterparty
risk"). A `mix` weights the two legs, so trades that differ in coupon or side share the work.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers, Record, Records
from pricing._compiled.decorators import entry_point, formula
from pricing._compiled.legendre import (
    NODES,
    PROJECTIONS,
    coefficients_of,
    coefficients_of_integral,
    error_of_mean,
    gauss_rule,
    row_at,
    value_at,
)
from pricing._compiled.pack import (
    LANES,
    Pack,
    lane,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    store,
    total,
    where_less,
)
from pricing._curves.close_out import CloseOut
from pricing._engines.analytic.quadrature import next_half
from pricing._engines.analytic.rolled_over.patches import TIME_NODES
from pricing._engines.analytic.rolled_over.survivor_value import (
    MOST_NODES_A_CELL,
    SPARE_NODES,
    WAIT_COLUMNS,
    Survivor,
    legs_above_barrier,
    survivor_at,
)

# A stretch of time is short, and what is integrated over it is all but a cubic.
_STRETCH_NODES = 6
_SHARES, _PROJECTIONS = gauss_rule(_STRETCH_NODES)
_KEPT_OF_KINK = 0.2  # Of the last coefficients, by Gauss's rule, if they hardly decay.
_DEEPEST = 8
_GAP_STARTS = np.arange(LANES)[None] / LANES
_CLEAR_OF_ZERO = 0.03  # Of a value's range: more than it can move beyond the outer nodes.
_MASS, _VALUE, _INTEGRAL = range(3)  # The rows of `scratch`.


class _Work(NamedTuple):
    mixes: Floats
    """By mix and leg."""
    largest_mix: tuple[float, float]
    tolerance: float
    scratch: Floats
    waits: Floats


@formula
def _positive_part(value: Pack, mass: Pack, scratch: Floats) -> float:
    """The integral of mass × max(value, 0). The kinks are sought in sixteen even gaps at once."""
    low = smallest(value)
    high = largest(value)
    if low >= _CLEAR_OF_ZERO * (high - low):
        return total(value * mass * load(PROJECTIONS, 0))
    if high <= -_CLEAR_OF_ZERO * (high - low):
        return 0.0
    store(scratch, _VALUE, coefficients_of(value))
    store(scratch, _INTEGRAL, coefficients_of_integral(value * mass, 0.0))
    left = load(_GAP_STARTS, 0)
    right = left + 1.0 / LANES
    before = value_at(scratch, _VALUE, left)
    after = value_at(scratch, _VALUE, right)
    slope = where_less(before * after, 0.0, (after - before) * LANES, math.inf)
    kink = left - before / slope
    kink = minimum(maximum(kink - value_at(scratch, _VALUE, kink) / slope, left), right)
    start = where_less(0.0, before, left, kink)
    end = where_less(0.0, after, right, kink)
    end = where_less(0.0, before, where_less(after, 0.0, kink, right), end)
    return total(value_at(scratch, _INTEGRAL, end) - value_at(scratch, _INTEGRAL, start))


@formula
def _mass_at(patch: Record, root: float) -> Pack:
    """The patch's coefficients over place, at one time."""
    x = 2.0 * (root - patch.low_root) / (patch.high_root - patch.low_root) - 1.0
    return row_at(patch.coefficients, TIME_NODES, x)


@formula
def _add_payouts(survivor: Survivor, rate: float, work: _Work, rates: Floats) -> None:
    for mix in range(len(rates)):
        payout = work.mixes[mix, 0] * survivor.payout[0] + work.mixes[mix, 1] * survivor.payout[1]
        rates[mix] += rate * max(payout, 0.0)


@formula
def _add_survivors(
    patch: Record,
    root: float,
    survivor: Survivor,
    rate: float,
    years: float,
    work: _Work,
    rates: Floats,
) -> float:
    """Integrate over the patch's places, whose mass is in `scratch`. It returns the error."""
    bottom = patch.bottom[0] + root * (patch.bottom[1] + root * patch.bottom[2])
    top = patch.top[0] + root * (patch.top[1] + root * patch.top[2])
    depth = 0
    index = 0
    error = 0.0
    while (depth, index) != (0, 1):
        width = 1.0 / (1 << depth)
        share = width * (index + load(NODES, 0))
        mass = value_at(work.scratch, _MASS, share) * (rate * width)
        height = bottom + (top - bottom) * (share * share if patch.crowded else share)
        protection, premium = legs_above_barrier(survivor, work.waits, abs(height))
        local_error = work.largest_mix[0] * error_of_mean(mass * protection, False)
        local_error += work.largest_mix[1] * error_of_mean(mass * premium, False)
        if local_error * years > work.tolerance and depth < _DEEPEST:
            depth = depth + 1
            index = 2 * index
            continue
        for mix in range(len(rates)):
            value = work.mixes[mix, 0] * protection + work.mixes[mix, 1] * premium
            rates[mix] += _positive_part(value, mass, work.scratch)
        error += local_error
        depth, index = next_half(depth, index)
    return error


@formula
def _fill_rates(
    patches: Records,
    cell: Record,
    root: float,
    survivor: Survivor,
    years: float,
    work: _Work,
    rates: Floats,
) -> float:
    """Each mix's exposure a year at one time, in a stretch of so many `years`; and the error."""
    since = root * root - cell.start
    spared = cell.spared * math.exp((cell.spillover - cell.own_shock) * since)
    at_once = 0.0
    error = 0.0
    for index in range(len(patches)):
        patch = patches[index]
        if not patch.low_root <= root < patch.high_root:
            continue
        mass = _mass_at(patch, root)
        shock = cell.reference_shock if patch.of_counterparty else cell.own_shock
        rate = spared * (1.0 if patch.of_flux else shock)
        whole = lane(mass, 0)
        if not (patch.of_flux or patch.of_counterparty):
            at_once += spared * cell.common_shock * whole
        if patch.brought_down:
            at_once += rate * whole
        elif abs(rate * whole) * years > 0.01 * work.tolerance:
            store(work.scratch, _MASS, mass)
            error += _add_survivors(patch, root, survivor, rate, years, work, rates)
    _add_payouts(survivor, at_once, work, rates)
    return error


@formula
def _mean_and_doubt(rates: Floats, mix: int) -> tuple[float, float]:
    mean = 0.0
    middle = 0.0
    last = 0.0
    for degree in range(_STRETCH_NODES):
        coefficient = 0.0
        for node in range(_STRETCH_NODES):
            coefficient += _PROJECTIONS[degree, node] * rates[node, mix]
        mean += coefficient * (degree == 0)
        middle += abs(coefficient) * (2 <= degree < 4)
        last += abs(coefficient) * (degree >= 4)
    return mean, _KEPT_OF_KINK * last * min(1.0, 3.0 * last / (middle + 1e-300))


@entry_point
def exposures(
    patches: Records,
    drift: float,
    close_out: CloseOut,
    edges: Floats,
    cell_of: Integers,
    mixes: Floats,
    tolerance: float,
) -> tuple[Floats, float]:
    """Each mix's expected exposure between these roots of time, and the error.

    Each stretch between them lies in one cell.
    """
    largest_mix = np.abs(mixes[:, 0]).max(), np.abs(mixes[:, 1]).max()
    waits = np.empty((MOST_NODES_A_CELL * len(close_out.cells) + SPARE_NODES, WAIT_COLUMNS))
    work = _Work(mixes, largest_mix, tolerance, np.empty((3, LANES)), waits)
    rates = np.empty((_STRETCH_NODES, len(mixes)))
    means = np.empty(len(mixes))
    sums = np.zeros(len(mixes))
    error = 0.0
    for stretch, first in enumerate(cell_of):
        depth = 0
        index = 0
        while (depth, index) != (0, 1):
            width = (edges[stretch + 1] - edges[stretch]) / (1 << depth)
            low = edges[stretch] + index * width
            inner = 0.0
            local_error = 0.0
            years = width * (2.0 * low + width)
            for node in range(_STRETCH_NODES):
                root = low + width * _SHARES[node]
                own = rates[node]
                own[:] = 0.0
                survivor = survivor_at(close_out, first, root * root, drift, waits)
                inner += _fill_rates(
                    patches, close_out.cells[first], root, survivor, years, work, own
                )
                for mix in range(len(mixes)):
                    own[mix] *= 2.0 * root * width
            for mix in range(len(mixes)):
                means[mix], own_error = _mean_and_doubt(rates, mix)
                local_error = max(local_error, own_error)
            if local_error > tolerance and depth < _DEEPEST:
                depth = depth + 1
                index = 2 * index
                continue
            for mix in range(len(mixes)):
                sums[mix] += means[mix]
            error += local_error + inner * years / _STRETCH_NODES
            depth, index = next_half(depth, index)
    return sums, error
