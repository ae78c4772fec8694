"""Contagion through the raised barrier, as an integral over the last time that a bank is on it.

A bank that is never at or below its raised barrier after the other's default survives it. So the
paths that contagion takes are those that leave that barrier for good after the other defaults:

    ∫ source(u) × escape(t − u) du

with `source` their density at the barrier, and `escape` half the slope there of one-bank survival.
"""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Record, Records
from pricing._compiled.decorators import formula
from pricing._compiled.legendre import NODES, PROJECTIONS, coefficients_of, value_at
from pricing._compiled.pack import (
    LANES,
    Pack,
    fill,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    sqrt,
    store,
)
from pricing._compiled.special import SQRT_TWO_PI, exp, mills_ratio
from pricing._curves.panels import share_of

SOURCES = np.dtype(
    [
        ("times", np.float64, (1, LANES)),
        ("masses", np.float64, (2, LANES)),  # By bank: the source times each node's weight.
        ("coefficients", np.float64, (2, LANES)),
    ]
)

LONGEST_SINKING = 4.0
"""The most deviations that a bank may drift over a panel, for sixteen nodes to resolve `escape`."""

# A time this share of a panel's width beyond it leaves Gauss's rule there an error of 5e-14.
_CLEAR = 0.25
_TINY = 1e-300


class Arc(NamedTuple):
    """Part of a circle, between two tangents of half the angle."""

    radius: Pack
    first: Pack
    last: Pack


@formula
def escape_times_root(drift: float, root: Pack) -> Pack:
    """root × escape(root²), which is smooth."""
    sunk = -drift * root
    return exp(-0.5 * sunk * sunk) * (1.0 - sunk * mills_ratio(sunk)) * (1.0 / SQRT_TWO_PI)


@formula
def record_source(sources: Record, bank: int, time: Pack, elapsing: Pack, source: Pack) -> None:
    """Store a bank's source on a panel. `elapsing` is the time per share of the panel."""
    store(sources.times, 0, time)
    store(sources.masses, bank, source * elapsing * load(PROJECTIONS, 0))
    store(sources.coefficients, bank, coefficients_of(source))


@formula
def _from_afar(sources: Record, bank: int, drift: float, time: Pack) -> Pack:
    result = fill(0.0)
    for node in range(LANES):
        root = sqrt(time - sources.times[0, node])
        result += sources.masses[bank, node] * escape_times_root(drift, root) / root
    return result


@formula
def is_clear(span: Record, time: Pack) -> bool:
    """Whether the times are so far beyond a panel that its own nodes can integrate over it."""
    clear = span.high_root + _CLEAR * (span.high_root - span.low_root)
    return smallest(time) > span.origin + clear * clear


@formula
def arc_over(span: Record, time: Pack) -> Arc:
    """The way to integrate over a panel, up to times within or just after it.

    The panel's root and the root of the time since lie on a circle, so integrate around it. In the
    tangent of half the angle, both are rational and the integrand has no singularity.
    """
    since_start = sqrt(maximum(time - span.start, 0.0))
    since_end = sqrt(maximum(time - span.end, 0.0))
    radius = sqrt(span.low_root**2 + since_start * since_start)
    first = span.low_root / (radius + since_start + _TINY)
    last = minimum(span.high_root / (radius + since_end + _TINY), 1.0)
    return Arc(radius, first, last)


@formula
def node_on(arc: Arc, node: int) -> tuple[Pack, Pack, Pack]:
    """The panel's root, the root of the time since, and a weight for the integrand times that."""
    radius, first, last = arc
    tangent = first + (last - first) * NODES[0, node]
    inverse = 1.0 / (1.0 + tangent * tangent)
    root = 2.0 * radius * tangent * inverse
    weight = 4.0 * (last - first) * PROJECTIONS[0, node] * root * inverse
    return root, radius * (2.0 * inverse - 1.0), weight


@formula
def _from_nearby(span: Record, sources: Record, bank: int, drift: float, time: Pack) -> Pack:
    arc = arc_over(span, time)
    result = fill(0.0)
    for node in range(LANES):
        root, root_since, weight = node_on(arc, node)
        source = value_at(sources.coefficients, bank, share_of(span, root))
        result += weight * source * escape_times_root(drift, root_since)
    return result


@formula
def taken_by_contagion(
    spans: Records, sources: Records, last: int, bank: int, drift: float, time: Pack
) -> Pack:
    """The integral up to each of the times, which lie in the `last` panel."""
    result = fill(0.0)
    for panel in range(last + 1):
        span = spans[panel]
        if largest(abs(load(sources[panel].masses, bank))) == 0.0:
            continue
        if is_clear(span, time):
            result += _from_afar(sources[panel], bank, drift, time)
        else:
            result += _from_nearby(span, sources[panel], bank, drift, time)
    return result
