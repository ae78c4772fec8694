"""The chance that a bank is alive after the other's default, with and without its spillover.

With Λ the other's integrated intensity and A that of the spillover, let

    struck(s) = ∫₀^s exp(A(u) − A(s)) d(1 − exp(−Λ(u)))

be the chance that the other's shock has come, and the spillover has not followed. Then the chance
is (docs/method.md, "Spillovers")

    struck(t) above(t) + ∫₀^t exp(A(s) − A(t)) [ (exp(−Λ(s)) + struck(s)) outliving(s, t − s)
                                                − struck(s) density(s) escape(t − s) ] ds

where `above` and `density` are the mass above the bank's raised barrier and the density on it,
while neither bank has touched its own.
"""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Record, Records
from pricing._compiled.decorators import formula, subroutine
from pricing._compiled.legendre import NODES, PROJECTIONS, coefficients_of, value_at
from pricing._compiled.pack import LANES, Pack, fill, lane, load, sqrt, store
from pricing._compiled.special import exp, mean_decay, one_less_exp
from pricing._curves.panels import share_of
from pricing._engines.analytic.rolled_over.last_passage import (
    arc_over,
    escape_times_root,
    is_clear,
    node_on,
)
from pricing._engines.analytic.rolled_over.outliving import (
    Outliving,
    outliving_each_touch,
    outliving_one_touch,
)

# What multiplies `outliving`, and `escape` with the spillover and without it.
_LEFT, _STRUCK, _STRUCK_UNHARMED = range(3)

HISTORY = np.dtype(
    [
        ("touch", np.int64),  # The panel of the first touches in which this one lies.
        ("rate", np.float64),  # That of the spillover,
        ("integrated", np.float64),  # and its integral up to the panel's origin.
        ("struck", np.float64),  # At the panel's end.
        ("values", np.float64, (3, LANES)),
        ("coefficients", np.float64, (3, LANES)),
    ]
)
"""What later panels need of one panel, for one survivor."""

MOST_E_FOLDINGS = 2.0
"""The most that a spillover may integrate to over a panel, for sixteen nodes to resolve it."""


class Aftermath(NamedTuple):
    """All that is known of one survivor."""

    spans: Records
    history: Records
    touches: Records
    outliving: Outliving
    bank: int
    drift: float
    scratch: Floats


class Standing(NamedTuple):
    """A bank at one panel's nodes, while neither bank has touched its barrier."""

    below: Pack
    """Its mass below its raised barrier."""
    density: Pack
    """Its density on that barrier."""


class Alive(NamedTuple):
    """The chance that the other bank has defaulted and this one has not, if its own shocks miss."""

    spared: Pack
    unharmed: Pack
    """What it would be with no spillover."""


@subroutine
def _struck(before: float, shocks: float, rate: float, spillover: float, since: Pack) -> Pack:
    """`struck`, some time after it was `before` and the other's integrated intensity `shocks`."""
    arriving = exp(-shocks - min(rate, spillover) * since)
    added = rate * since * arriving * mean_decay(abs(rate - spillover) * since)
    return before * exp(-spillover * since) + added


@formula
def _from_afar(past: Aftermath, panel: int, lags: Records, time: Pack, spilled: Pack) -> Alive:
    span = past.spans[panel]
    history = past.history[panel]
    width = span.high_root - span.low_root
    roots = span.low_root + width * load(NODES, 0)
    shares = share_of(past.touches[history.touch], sqrt(span.origin + roots * roots))
    spared = fill(0.0)
    unharmed = fill(0.0)
    for node in range(LANES):
        since = lane(roots, node) ** 2
        lag_root = sqrt(time - span.origin - since)
        outliving = outliving_one_touch(lags, lane(shares, node), lag_root, past.scratch)
        escape = escape_times_root(past.drift, lag_root) / lag_root
        left, struck, struck_unharmed = history.values[:, node]
        weight = 2.0 * width * lane(roots, node) * PROJECTIONS[0, node]
        escaped = exp(history.integrated + history.rate * since - spilled)
        spared += weight * escaped * (left * outliving - struck * escape)
        unharmed += weight * (outliving - struck_unharmed * escape)
    return Alive(spared, unharmed)


@formula
def _from_nearby(past: Aftermath, panel: int, lags: Records, time: Pack, spilled: Pack) -> Alive:
    span = past.spans[panel]
    history = past.history[panel]
    spared = fill(0.0)
    unharmed = fill(0.0)
    arc = arc_over(span, time)
    for node in range(LANES):
        root, lag_root, weight = node_on(arc, node)
        share = share_of(past.touches[history.touch], sqrt(span.origin + root * root))
        outliving = lag_root * outliving_each_touch(lags, share, lag_root, past.scratch)
        escape = escape_times_root(past.drift, lag_root)
        share = share_of(span, root)
        left = value_at(history.coefficients, _LEFT, share)
        struck = value_at(history.coefficients, _STRUCK, share)
        struck_unharmed = value_at(history.coefficients, _STRUCK_UNHARMED, share)
        escaped = exp(history.integrated + history.rate * root * root - spilled)
        spared += weight * escaped * (left * outliving - struck * escape)
        unharmed += weight * (outliving - struck_unharmed * escape)
    return Alive(spared, unharmed)


@formula
def begin_panel(past: Aftermath, last: int, touch: int, spillover: float) -> None:
    """Note where the `last` panel lies, and the spillover's intensity in it."""
    before = past.history[last - 1]
    history = past.history[last]
    since = past.spans[last].origin - past.spans[last - 1].origin
    history.touch = touch
    history.rate = spillover
    history.integrated = before.integrated + before.rate * since


@formula
def _record(history: Record, row: int, values: Pack) -> None:
    store(history.values, row, values)
    store(history.coefficients, row, coefficients_of(values))


@subroutine
def alive_after(
    past: Aftermath, last: int, untouched: Pack, standing: Standing, rate: float, shocks: Pack
) -> Alive:
    """The chances at the nodes of the `last` panel, which it adds to the history.

    `untouched` is the chance that neither bank has touched its barrier. The other bank's shock has
    the intensity `rate`, and the integrals `shocks`.
    """
    span = past.spans[last]
    history = past.history[last]
    roots = span.low_root + (span.high_root - span.low_root) * load(NODES, 0)
    since = roots * roots - span.low_root**2
    at_start = lane(shocks - rate * since, 0)
    before = past.history[last - 1].struck
    length = fill(span.high_root**2 - span.low_root**2)
    history.struck = lane(_struck(before, at_start, rate, history.rate, length), 0)
    struck = _struck(before, at_start, rate, history.rate, since)
    struck_unharmed = one_less_exp(shocks)
    _record(history, _LEFT, exp(-shocks) + struck)
    _record(history, _STRUCK, struck * standing.density)
    _record(history, _STRUCK_UNHARMED, struck_unharmed * standing.density)

    time = span.origin + roots * roots
    spilled = history.integrated + history.rate * roots * roots
    above = untouched - standing.below
    spared = struck * above
    unharmed = struck_unharmed * above
    first = past.outliving.first[past.bank]
    for panel in range(1, last + 1):
        touch = past.history[panel].touch
        lags = past.outliving.lags[first[touch] : first[touch + 1]]
        if is_clear(past.spans[panel], time):
            part = _from_afar(past, panel, lags, time, spilled)
        else:
            part = _from_nearby(past, panel, lags, time, spilled)
        spared += part.spared
        unharmed += part.unharmed
    return Alive(spared, unharmed)
