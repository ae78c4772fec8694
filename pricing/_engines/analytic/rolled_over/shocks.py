"""From the first touches and the intensities to the whole law of default, panel by panel."""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Record, Records
from pricing._base.progress import Progress
from pricing._compiled.decorators import entry_point, formula, subroutine
from pricing._compiled.legendre import (
    LEFT_BY_INTEGRATING,
    NODES,
    coefficients_of,
    coefficients_of_integral,
    error_between_nodes,
    value_at,
    value_at_end,
)
from pricing._compiled.pack import Pack, fill, lane, load, sqrt, store
from pricing._compiled.special import exp, one_less_exp
from pricing._curves.intensity import Schedule
from pricing._curves.panels import COEFFICIENTS, SPAN, share_of, with_capacity
from pricing._engines.analytic.quadrature import next_half
from pricing._engines.analytic.rolled_over.last_passage import (
    LONGEST_SINKING,
    SOURCES,
    record_source,
    taken_by_contagion,
)
from pricing._engines.analytic.rolled_over.walks import (
    Accuracy,
    Walk,
    panel_tolerance,
    walk_in_years,
)
from pricing._model import one_bank
from pricing._model.fields import COMMON

_PAIR = 2  # The position of the pair's own curves, after each bank's.
_DEEPEST = 20  # Halving towards a piece's start stops at 1e-12 of its length in time.
_MOST_PARTS = 100  # Of one stretch; it bounds the work. A panel that fails is kept, and reported.
_CARRIED = 0.1  # Over a whole panel an integral errs far less than part of the way through.
_PANELS_AT_ONCE = 128  # Each reads all those before it, so hundreds of pieces take seconds.

_Place = tuple[int, int, int, float, float, tuple[float, float, float]]
"""The next panel, piece and panel of touches; the time; the error so far; the integrals."""


class _Stretch(NamedTuple):
    """A time in which no intensity changes, within one panel of the first touches."""

    walks: tuple[Walk, Walk]
    rates: tuple[float, float, float]
    integrated: tuple[float, float, float]
    """Each intensity's integral up to the origin."""


class _Law(NamedTuple):
    """The panels of the law of default so far. An empty one comes first."""

    spans: Records
    curves: Records
    sources: Records


class _Nodes(NamedTuple):
    time: Pack
    root_time: Pack
    elapsing: Pack
    """The time per share of the panel."""
    share_of_touches: Pack
    shocks: tuple[Pack, Pack, Pack]
    """Each intensity's integral."""
    unshocked: Pack
    """The chance that none of the three has come."""


@formula
def _nodes(stretch: _Stretch, touches: Record, span: Record) -> _Nodes:
    width = span.high_root - span.low_root
    root = span.low_root + width * load(NODES, 0)
    since = root * root
    time = span.origin + since
    rates = stretch.rates
    before = stretch.integrated
    shocks = (
        before[0] + rates[0] * since,
        before[1] + rates[1] * since,
        before[COMMON] + rates[COMMON] * since,
    )
    unshocked = exp(-shocks[0] - shocks[1] - shocks[COMMON])
    root_time = sqrt(time)
    return _Nodes(
        time, root_time, 2.0 * width * root, share_of(touches, root_time), shocks, unshocked
    )


@subroutine
def _accumulate(before: Floats, curves: Floats, row: int, rate: Pack, nodes: _Nodes) -> float:
    """Continue a curve that grows at this rate, and return the error."""
    growth = rate * nodes.elapsing
    store(curves, row, coefficients_of_integral(growth, value_at_end(before, row)))
    return LEFT_BY_INTEGRATING * error_between_nodes(growth)


@formula
def _fill_bank(
    stretch: _Stretch, touches: Record, law: _Law, panel: int, bank: int, nodes: _Nodes
) -> tuple[float, float]:
    """One bank's curves. It returns their error, and the default probability at the first node."""
    walk = stretch.walks[bank]
    other = 1 - bank
    local_error = 0.0
    span = law.spans[panel]
    before = law.curves[panel - 1]
    curves = law.curves[panel]
    start = walk.start / nodes.root_time
    shift = walk.drift * nodes.root_time
    otherwise = one_bank.touches_or_ends_below(start, shift, fill(0.0))
    brought_down = fill(0.0)
    if walk.raised_barrier > 0.0:
        level = walk.raised_barrier / nodes.root_time
        share = nodes.share_of_touches
        density = one_bank.density_and_slope(start, shift, level)[0] / nodes.root_time
        below = one_bank.touches_or_ends_below(start, shift, level) - otherwise
        deficit_below = value_at(touches.deficit_below, bank, share)
        # The other has defaulted by its own shock, or else by its barrier.
        struck = one_less_exp(nodes.shocks[other])
        source = struck * density + (1.0 - struck) * value_at(touches.deficit, bank, share)
        record_source(law.sources[panel], bank, nodes.time, nodes.elapsing, source)
        otherwise += struck * below + (1.0 - struck) * deficit_below
        otherwise += taken_by_contagion(law.spans, law.sources, panel, bank, walk.drift, nodes.time)
        brought_down = value_at(touches.cascade, bank, share)
        brought_down += stretch.rates[other] * (below - deficit_below)
        local_error += error_between_nodes(source) * math.sqrt(
            LEFT_BY_INTEGRATING * (span.end - span.start)
        )
    shocks = nodes.shocks[bank] + nodes.shocks[COMMON]
    survival = exp(-shocks) * (1.0 - otherwise)
    store(curves.shocks, bank, coefficients_of(shocks))
    store(curves.otherwise, bank, coefficients_of(otherwise))
    local_error += error_between_nodes(otherwise)
    local_error += _accumulate(
        before.contagion, curves.contagion, bank, nodes.unshocked * brought_down, nodes
    )
    own = stretch.rates[bank] * survival
    common = stretch.rates[COMMON] * survival
    local_error += _accumulate(before.own_shock, curves.own_shock, bank, own, nodes)
    local_error += _accumulate(before.common_shock, curves.common_shock, bank, common, nodes)
    return local_error, 1.0 - lane(survival, 0)


@formula
def _fill_pair(stretch: _Stretch, touches: Record, law: _Law, panel: int, nodes: _Nodes) -> float:
    """The curves of the first default, and their error."""
    before = law.curves[panel - 1]
    curves = law.curves[panel]
    shocks = nodes.shocks
    touched = value_at(touches.touched, 0, nodes.share_of_touches)
    store(curves.shocks, _PAIR, coefficients_of(shocks[0] + shocks[1] + shocks[COMMON]))
    store(curves.otherwise, _PAIR, coefficients_of(touched))
    local_error = error_between_nodes(touched)
    for cause in range(len(shocks)):
        rate = stretch.rates[cause] * (1.0 - touched)
        if cause != COMMON:
            rate += value_at(touches.flux, cause, nodes.share_of_touches)
        local_error += _accumulate(before.first, curves.first, cause, nodes.unshocked * rate, nodes)
    return local_error


@formula
def _fill_panel(stretch: _Stretch, touches: Record, law: _Law, panel: int) -> tuple[float, float]:
    """Fill in a panel.

    Return its error, and the safer bank's default probability at its first node.
    """
    nodes = _nodes(stretch, touches, law.spans[panel])
    local_error = _fill_pair(stretch, touches, law, panel, nodes)
    chance = 1.0
    for bank in range(2):
        own_error, own_chance = _fill_bank(stretch, touches, law, panel, bank, nodes)
        local_error = local_error + own_error
        chance = min(chance, own_chance)
    return local_error, chance


@formula
def _place(span: Record, start: float, end: float, origin: float, depth: int, index: int) -> None:
    """Make the span part number `index` of the 2^depth parts of a stretch, equal in their roots."""
    low = math.sqrt(start - origin)
    parts = 1 << depth
    width = (math.sqrt(end - origin) - low) / parts
    span.origin = origin
    span.low_root = low + index * width
    span.high_root = low + (index + 1) * width
    span.start = start if index == 0 else origin + span.low_root**2
    span.end = end if index == parts - 1 else origin + span.high_root**2


@entry_point
def _add_panels(
    so_far: tuple[Records, Records, Records],
    place: _Place,
    pairs: Records,
    touches: Records,
    starts: Floats,
    rates: Floats,
    horizon: float,
    promised: float,
    least_chance: float,
) -> tuple[tuple[Records, Records, Records], _Place]:
    walks = walk_in_years(pairs[0], 0), walk_in_years(pairs[0], 1)
    accuracy = Accuracy(promised, least_chance)
    longest = math.inf
    for walk in walks:
        if walk.raised_barrier > 0.0:
            longest = min(longest, (LONGEST_SINKING / walk.drift) ** 2)
    spans, curves, sources = so_far
    count, piece, touch, time, carried, integrated = place
    pause_at = count + _PANELS_AT_ONCE
    while time < horizon and count < pause_at:
        origin = starts[piece]
        now = (rates[0, piece], rates[1, piece], rates[COMMON, piece])
        change = starts[piece + 1] if piece + 1 < len(starts) else math.inf
        end = min(change, touches[touch].high_root ** 2, time + longest)
        stretch = _Stretch(walks, now, integrated)
        most = count + _MOST_PARTS
        depth = 0
        index = 0
        while (depth, index) != (0, 1):
            spans = with_capacity(spans, count)
            curves = with_capacity(curves, count)
            sources = with_capacity(sources, count)
            _place(spans[count], time, end, origin, depth, index)
            if spans[count].high_root <= spans[count].low_root:  # Shorter than rounding.
                spans[count - 1].end = spans[count].end
                depth, index = next_half(depth, index)
                continue
            local_error, chance = _fill_panel(
                stretch, touches[touch], _Law(spans, curves, sources), count
            )
            if (
                local_error > panel_tolerance(accuracy, chance).absolute
                and depth < _DEEPEST
                and count < most
            ):
                depth = depth + 1
                index = 2 * index
                continue
            spans[count].error = touches[touch].error + carried + local_error
            count = count + 1
            carried = carried + _CARRIED * local_error
            depth, index = next_half(depth, index)
        time = end
        if end == touches[touch].high_root ** 2:
            touch += 1
        if end == change:
            length = change - origin
            piece = piece + 1
            integrated = (
                integrated[0] + now[0] * length,
                integrated[1] + now[1] * length,
                integrated[COMMON] + now[COMMON] * length,
            )
    return (spans, curves, sources), (count, piece, touch, time, carried, integrated)


def law_of_default(
    pairs: Records,
    touches: Records,
    shocks: Schedule,
    horizon: float,
    accuracy: Accuracy,
    waiting: Progress,
) -> tuple[Records, Records]:
    """The `SPAN` and `COEFFICIENTS` of each panel."""
    law = np.zeros(16, SPAN), np.zeros(16, COEFFICIENTS), np.zeros(16, SOURCES)
    place: _Place = 1, 0, 0, 0.0, 0.0, (0.0, 0.0, 0.0)
    while True:
        law, place = _add_panels(law, place, pairs, touches, *shocks, horizon, *accuracy)
        count, _, _, time, _, _ = place
        if not time < horizon:
            return law[0][1:count], law[1][1:count]
        waiting(0.0)
