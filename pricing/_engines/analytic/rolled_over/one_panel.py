"""One panel of the law of default, from the first touches and the intensities."""

import math
from typing import NamedTuple

from pricing._base.arrays import Floats, Record, Records
from pricing._compiled.decorators import formula, subroutine
from pricing._compiled.legendre import (
    LEFT_BY_INTEGRATING,
    NODES,
    coefficients_of,
    coefficients_of_integral,
    error_between_nodes,
    value_at,
    value_at_end,
)
from pricing._compiled.pack import Pack, fill, lane, largest, load, smallest, sqrt, store
from pricing._compiled.special import exp, one_less_exp
from pricing._curves.panels import share_of
from pricing._engines.analytic.rolled_over.aftermath import (
    Aftermath,
    Standing,
    alive_after,
    begin_panel,
)
from pricing._engines.analytic.rolled_over.last_passage import (
    record_source,
    taken_by_contagion,
)
from pricing._engines.analytic.rolled_over.outliving import Outliving
from pricing._engines.analytic.rolled_over.walks import (
    Walk,
)
from pricing._model import one_bank
from pricing._model.fields import COMMON

_PAIR = 2  # The position of the pair's own curves, after each bank's.
_OF_GAP = 0.25  # The share of the change in a gap that counts as a panel's own error.


class Stretch(NamedTuple):
    """A time in which no intensity changes, within one panel of the first touches."""

    walks: tuple[Walk, Walk]
    rates: tuple[float, float, float]
    integrated: tuple[float, float, float]
    """Each intensity's integral up to the origin."""
    spillovers: tuple[float, float]
    """What the other's default adds to each bank's intensity."""
    touch: int
    """The position of its panel of the first touches."""


class Law(NamedTuple):
    """The panels of the law of default so far. An empty one comes first."""

    spans: Records
    curves: Records
    sources: Records
    histories: tuple[Records, Records]


class Given(NamedTuple):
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
def _nodes(stretch: Stretch, touches: Record, span: Record) -> _Nodes:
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
    stretch: Stretch,
    given: Given,
    law: Law,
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
    untouched = 1.0 - value_at(given.touches[stretch.touch].touched, 0, nodes.share_of_touches)
    alive = alive_after(past, panel, untouched, standing, stretch.rates[other], nodes.shocks[other])
    gap = 1.0 - otherwise - exp(-nodes.shocks[other]) * untouched - alive.unharmed
    unshocked = exp(-nodes.shocks[bank] - nodes.shocks[COMMON])
    rate = stretch.spillovers[bank] * unshocked * alive.spared
    before = law.curves[panel - 1].spillover
    local_error = _accumulate(before, law.curves[panel].spillover, bank, rate, nodes)
    # A gap that stays as it was comes from earlier panels, and halving this one cannot close it.
    local_error += _OF_GAP * (largest(gap) - smallest(gap))
    return alive.unharmed - alive.spared, _Errors(local_error, largest(abs(gap)))


@formula
def _fill_bank(
    stretch: Stretch, given: Given, law: Law, panel: int, bank: int, nodes: _Nodes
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
    standing = Standing(fill(0.0), fill(0.0))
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
        standing = Standing(below - deficit_below, density - deficit)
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
def _fill_pair(stretch: Stretch, touches: Record, law: Law, panel: int, nodes: _Nodes) -> float:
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
def fill_panel(stretch: Stretch, given: Given, law: Law, panel: int) -> tuple[_Errors, float]:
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
