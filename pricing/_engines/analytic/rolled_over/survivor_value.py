"""The legs of trades on a bank just after the other's default, by its height above its barrier.

They are a mean over the wait until it touches that barrier, whose density is known.
"""

import math
from typing import NamedTuple

from pricing._base.arrays import Floats, Record
from pricing._compiled.decorators import formula
from pricing._compiled.legendre import NODES, PROJECTIONS, value_at
from pricing._compiled.pack import LANES, Pack, fill, lane, load
from pricing._compiled.special import SQRT_TWO_PI, exp
from pricing._curves.close_out import FAR_NODES, FAR_WEIGHTS, CloseOut
from pricing._model import one_bank

# Near cells are cut where the root of the wait has grown by this factor.
_GROWTH = 6.0
MOST_NODES_A_CELL = LANES
SPARE_NODES = 30 * LANES
WAIT_COLUMNS = 4
"""For each node: the drift over the wait, −1 / (2 × wait), and the two legs' weights."""


class Survivor(NamedTuple):
    """The survivor's contracts at one time. Each tuple has an entry for each leg."""

    payout: tuple[float, float]
    if_untouched: tuple[float, float]
    """What the legs gain if the survivor never touches its barrier."""
    drift: float
    root_left: float
    nodes: int
    """How many rows of `waits` are in use."""


@formula
def _legs_at(coefficients: Floats, cell: Record, time: Pack) -> tuple[Pack, Pack]:
    share = (time - cell.start) / (cell.end - cell.start)
    return value_at(coefficients, 0, share), value_at(coefficients, 1, share)


@formula
def _add_wait(
    waits: Floats,
    count: int,
    drift: float,
    wait: float,
    weight: float,
    changes: tuple[float, float],
) -> int:
    scale = weight / (SQRT_TWO_PI * wait * math.sqrt(wait))
    waits[count, 0] = drift * wait
    waits[count, 1] = -0.5 / wait
    waits[count, 2] = scale * changes[0]
    waits[count, 3] = scale * changes[1]
    return count + 1


@formula
def survivor_at(
    close_out: CloseOut, first: int, time: float, drift: float, waits: Floats
) -> Survivor:
    """The survivor's contracts at a time in the cell `first`. `waits` gets their quadrature."""
    cells = close_out.cells
    count = 0
    payout = _legs_at(cells[first].payout, cells[first], fill(time))
    here = _legs_at(cells[first].if_touched, cells[first], fill(time))
    now = lane(here[0], 0), lane(here[1], 0)
    for index in range(first, len(cells)):
        cell = cells[index]
        length = cell.end - cell.start
        until = cell.start - time
        if until >= length:
            for node in range(len(FAR_NODES)):
                changes = cell.far[0, node] - now[0], cell.far[1, node] - now[1]
                wait = until + length * FAR_NODES[node]
                weight = length * FAR_WEIGHTS[node]
                count = _add_wait(waits, count, drift, wait, weight, changes)
            continue
        low = math.sqrt(max(until, 0.0))
        last = math.sqrt(max(cell.end - time, 0.0))
        while low < last:
            high = min(_GROWTH * low, last) if low > 1e-9 * last else last
            roots = low + (high - low) * load(NODES, 0)
            later = _legs_at(cell.if_touched, cell, time + roots * roots)
            for node in range(LANES):
                root = lane(roots, node)
                changes = (lane(later[0], node) - now[0], lane(later[1], node) - now[1])
                weight = 2.0 * root * (high - low) * PROJECTIONS[0, node]
                count = _add_wait(waits, count, drift, root * root, weight, changes)
            low = high
    return Survivor(
        (lane(payout[0], 0), lane(payout[1], 0)),
        (-now[0], -now[1]),
        drift,
        math.sqrt(max(cells[len(cells) - 1].end - time, 1e-30)),
        count,
    )


@formula
def legs_above_barrier(survivor: Survivor, waits: Floats, height: Pack) -> tuple[Pack, Pack]:
    protection = fill(0.0)
    premium = fill(0.0)
    for node in range(survivor.nodes):
        left = height + waits[node, 0]
        density = exp(left * left * waits[node, 1])
        protection += waits[node, 2] * density
        premium += waits[node, 3] * density
    root = survivor.root_left
    lasts = 1.0 - one_bank.touches_or_ends_below(
        height / root, fill(survivor.drift * root), fill(0.0)
    )
    return (
        survivor.payout[0] + height * protection + survivor.if_untouched[0] * lasts,
        survivor.payout[1] + height * premium + survivor.if_untouched[1] * lasts,
    )
