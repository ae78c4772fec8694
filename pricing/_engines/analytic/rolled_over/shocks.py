"""From the first touches and the intensities to the whole law of default, panel by panel."""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers, Record, Records
from pricing._base.progress import Progress
from pricing._compiled.decorators import entry_point, formula, routine, subroutine
from pricing._compiled.legendre import (
    LEFT_BY_INTEGRATING,
    NODES,
    coefficients_of,
    coefficients_of_integral,
    error_between_nodes,
    value_at,
    value_at_end,
)
from pricing._compiled.pack import LANES, Pack, fill, lane, largest, load, smallest, sqrt, store
from pricing._compiled.special import exp, one_less_exp
from pricing._curves.intensity import Schedule
from pricing._curves.panels import COEFFICIENTS, SPAN, share_of, with_capacity
from pricing._engines.analytic.quadrature import next_half
from pricing._engines.analytic.rolled_over.aftermath import (
    HISTORY,
    MOST_E_FOLDINGS,
    Aftermath,
    Standing,
    alive_after,
    begin_panel,
)
from pricing._engines.analytic.rolled_over.last_passage import (
    LONGEST_SINKING,
    SOURCES,
    record_source,
    taken_by_contagion,
)
from pricing._engines.analytic.rolled_over.outliving import SCRATCH_ROWS, Outliving
from pricing._engines.analytic.rolled_over.walks import (
    Accuracy,
    Walk,
    panel_tolerance,
    walk_in_years,
)
from pricing._model import one_bank
from pricing._model.fields import COMMON

_PAIR = 2  # The position of the pair's own curves, after each bank's.
_SPILLOVERS = COMMON + 1  # The row of the first spillover, after the intensities.
_DEEPEST = 20  # Halving towards a piece's start stops at 1e-12 of its length in time.
_MOST_PARTS = 100  # Of one stretch; it bounds the work. A panel that fails is kept, and reported.
_CARRIED = 0.1  # Over a whole panel an integral errs far less than part of the way through.
_OF_GAP = 0.25  # The share of the change in a gap that counts as a panel's own error.
_PANELS_AT_ONCE = 32  # Each reads all those before it, so hundreds of pieces take seconds.

_Panels = tuple[Records, Records, Records, tuple[Records, Records]]
"""The parts of a `_Law`."""
_Place = tuple[int, int, int, float, float, tuple[float, float, float]]
"""The next panel, piece and panel of touches; the time; the error so far; the integrals."""


class _Stretch(NamedTuple):
    """A time in which no intensity changes, within one panel of the first touches."""

    walks: tuple[Walk, Walk]
    rates: tuple[float, float, float]
    integrated: tuple[float, float, float]
    """Each intensity's integral up to the origin."""
    spillovers: tuple[float, float]
    """What the other's default adds to each bank's intensity."""
    touch: int
    """The position of its panel of the first touches."""


class _Law(NamedTuple):
    """The panels of the law of default so far. An empty one comes first."""

    spans: Records
    curves: Records
    sources: Records
    histories: tuple[Records, Records]


class _Given(NamedTuple):
    """What does not depend on the intensities."""

    touches: Records
    outliving: Outliving
    scratch: Floats


class _Errors(NamedTuple):
    local: float
    """What halving the panel would reduce."""
    gap: float
    """How far apart the two ways to a survivor's chance are, where there is a spillover."""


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
def _spill(
    stretch: _Stretch,
    given: _Given,
    law: _Law,
    panel: int,
    bank: int,
    nodes: _Nodes,
    otherwise: Pack,
    standing: Standing,
) -> tuple[Pack, _Errors]:
    """What a spillover adds to a bank's chance of default `otherwise`. It fills in that cause.

    The bank's survival with no spillover is found a second way, so the two check each other.
    """
    other = 1 - bank
    history = law.histories[bank]
    drift = stretch.walks[bank].drift
    past = Aftermath(law.spans, history, given.touches, given.outliving, bank, drift, given.scratch)
    begin_panel(past, panel, stretch.touch, stretch.spillovers[bank])
    alive = alive_after(past, panel, standing, stretch.rates[other], nodes.shocks[other])
    touched = value_at(given.touches[stretch.touch].touched, 0, nodes.share_of_touches)
    gap = 1.0 - otherwise - exp(-nodes.shocks[other]) * (1.0 - touched) - alive.unharmed
    unshocked = exp(-nodes.shocks[bank] - nodes.shocks[COMMON])
    rate = stretch.spillovers[bank] * unshocked * alive.spared
    before = law.curves[panel - 1].spillover
    local_error = _accumulate(before, law.curves[panel].spillover, bank, rate, nodes)
    # A gap that stays as it was comes from earlier panels, and halving this one cannot close it.
    local_error += _OF_GAP * (largest(gap) - smallest(gap))
    return alive.unharmed - alive.spared, _Errors(local_error, largest(abs(gap)))


@formula
def _fill_bank(
    stretch: _Stretch, given: _Given, law: _Law, panel: int, bank: int, nodes: _Nodes
) -> tuple[_Errors, float]:
    """One bank's curves. It returns their error, and the default probability at the first node."""
    touches = given.touches[stretch.touch]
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
    standing = Standing(1.0 - value_at(touches.touched, 0, nodes.share_of_touches), fill(0.0))
    if walk.raised_barrier > 0.0:
        level = walk.raised_barrier / nodes.root_time
        share = nodes.share_of_touches
        density = one_bank.density_and_slope(start, shift, level)[0] / nodes.root_time
        below = one_bank.touches_or_ends_below(start, shift, level) - otherwise
        deficit_below = value_at(touches.deficit_below, bank, share)
        # The other has defaulted by its own shock, or else by its barrier.
        struck = one_less_exp(nodes.shocks[other])
        deficit = value_at(touches.deficit, bank, share)
        source = struck * density + (1.0 - struck) * deficit
        record_source(law.sources[panel], bank, nodes.time, nodes.elapsing, source)
        otherwise += struck * below + (1.0 - struck) * deficit_below
        otherwise += taken_by_contagion(law.spans, law.sources, panel, bank, walk.drift, nodes.time)
        brought_down = value_at(touches.cascade, bank, share)
        brought_down += stretch.rates[other] * (below - deficit_below)
        local_error += error_between_nodes(source) * math.sqrt(
            LEFT_BY_INTEGRATING * (span.end - span.start)
        )
        standing = Standing(standing.above - (below - deficit_below), density - deficit)
    gap = 0.0
    if stretch.spillovers[bank] > 0.0:
        added, errors = _spill(stretch, given, law, panel, bank, nodes, otherwise, standing)
        otherwise += added
        local_error += errors.local
        gap = errors.gap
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
    return _Errors(local_error, gap), 1.0 - lane(survival, 0)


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
def _fill_panel(stretch: _Stretch, given: _Given, law: _Law, panel: int) -> tuple[_Errors, float]:
    """Fill in a panel.

    Return its error, and the safer bank's default probability at its first node.
    """
    touches = given.touches[stretch.touch]
    nodes = _nodes(stretch, touches, law.spans[panel])
    local_error = _fill_pair(stretch, touches, law, panel, nodes)
    gap = 0.0
    chance = 1.0
    for bank in range(2):
        errors, own_chance = _fill_bank(stretch, given, law, panel, bank, nodes)
        local_error = local_error + errors.local
        gap = max(gap, errors.gap)
        chance = min(chance, own_chance)
    return _Errors(local_error, gap), chance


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


@formula
def _longest_stretch(walks: tuple[Walk, Walk], spillovers: tuple[float, float]) -> float:
    longest = math.inf
    for bank in range(2):
        if walks[bank].raised_barrier > 0.0 or spillovers[bank] > 0.0:
            longest = min(longest, (LONGEST_SINKING / walks[bank].drift) ** 2)
        if spillovers[bank] > 0.0:
            longest = min(longest, MOST_E_FOLDINGS / spillovers[bank])
    return longest


@routine
def _with_room(law: _Law, count: int) -> _Law:
    return _Law(
        with_capacity(law.spans, count),
        with_capacity(law.curves, count),
        with_capacity(law.sources, count),
        (with_capacity(law.histories[0], count), with_capacity(law.histories[1], count)),
    )


@entry_point
def _add_panels(
    so_far: _Panels,
    place: _Place,
    pairs: Records,
    touches: Records,
    outliving: tuple[Records, Integers],
    starts: Floats,
    rates: Floats,
    horizon: float,
    promised: float,
    least_chance: float,
) -> tuple[_Panels, _Place]:
    walks = walk_in_years(pairs[0], 0), walk_in_years(pairs[0], 1)
    accuracy = Accuracy(promised, least_chance)
    given = _Given(touches, Outliving(*outliving), np.empty((SCRATCH_ROWS, LANES)))
    law = _Law(*so_far)
    count, piece, touch, time, carried, integrated = place
    pause_at = count + _PANELS_AT_ONCE
    while time < horizon and count < pause_at:
        origin = starts[piece]
        now = (rates[0, piece], rates[1, piece], rates[COMMON, piece])
        spillovers = (rates[_SPILLOVERS, piece], rates[_SPILLOVERS + 1, piece])
        change = starts[piece + 1] if piece + 1 < len(starts) else math.inf
        end = min(change, touches[touch].high_root ** 2, time + _longest_stretch(walks, spillovers))
        stretch = _Stretch(walks, now, integrated, spillovers, touch)
        most = count + _MOST_PARTS
        depth = 0
        index = 0
        while (depth, index) != (0, 1):
            if count == len(law.spans):
                law = _with_room(law, count)
            span = law.spans[count]
            _place(span, time, end, origin, depth, index)
            if span.high_root <= span.low_root:  # Shorter than rounding.
                law.spans[count - 1].end = span.end
                depth, index = next_half(depth, index)
                continue
            errors, chance = _fill_panel(stretch, given, law, count)
            if (
                errors.local > panel_tolerance(accuracy, chance).absolute
                and depth < _DEEPEST
                and count < most
            ):
                depth = depth + 1
                index = 2 * index
                continue
            span.error = touches[touch].error + carried + errors.local + errors.gap
            count = count + 1
            carried = carried + _CARRIED * errors.local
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
    panels = law.spans, law.curves, law.sources, law.histories
    return panels, (count, piece, touch, time, carried, integrated)


def law_of_default(
    pairs: Records,
    touches: Records,
    outliving: tuple[Records, Integers],
    rates: Schedule,
    horizon: float,
    accuracy: Accuracy,
    waiting: Progress,
) -> tuple[Records, Records]:
    """The `SPAN` and `COEFFICIENTS` of each panel.

    `rates` has the three intensities, and then what the other's default adds to each bank's.
    """
    histories = np.zeros(16, HISTORY), np.zeros(16, HISTORY)
    law = np.zeros(16, SPAN), np.zeros(16, COEFFICIENTS), np.zeros(16, SOURCES), histories
    place: _Place = 1, 0, 0, 0.0, 0.0, (0.0, 0.0, 0.0)
    while True:
        law, place = _add_panels(law, place, pairs, touches, outliving, *rates, horizon, *accuracy)
        count, _, _, time, _, _ = place
        if not time < horizon:
            return law[0][1:count], law[1][1:count]
        waiting(0.0)
