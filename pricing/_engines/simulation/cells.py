"""Laws of default on short cells of time, and what contracts pay on them.

A law has two figures for each cell: the `MASS`, which is the chance of default in it, and the
`MOMENT`, which is that times the mean share of the cell that has passed by then. A payoff has its
value at the cell's start, and its rise through the cell. A price is the sum of their products.
"""

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point
from pricing._compiled.pack import LANES
from pricing._curves.forwards import last_at_or_before
from pricing._engines.simulation.legs import Terms, legs_of_default

MASS, MOMENT = range(2)

_LONGEST_CELL = 1 / 3  # In years. A payoff is linear over it to 1e-4 of itself, at usual rates.
_MOST_MATURITIES = 6 * LANES
_GAUSS_NODES = 0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5


def edges_for(years: Floats) -> Floats:
    """The edges of cells from today to the last of some maturities. The cells fill whole packs.

    Each maturity is an edge, unless there are very many.
    """
    distinct = np.unique(years)
    stride = -(-len(distinct) // _MOST_MATURITIES)
    fixed = np.append(0.0, distinct[::-1][::stride][::-1])
    widths = np.diff(fixed)
    parts = np.ceil(widths / _LONGEST_CELL)
    for _ in range(-int(parts.sum()) % LANES):
        parts[np.argmax(widths / parts)] += 1
    return np.interp(np.arange(parts.sum() + 1), np.append(0.0, parts.cumsum()), fixed)


@entry_point
def payoffs_on(terms: Terms, edges: Floats) -> Floats:
    """By leg, maturity, figure and cell: today's value of 1 paid at default, and the lost annuity.

    Each is the line through a cell that is nearest in least squares.
    """
    years = terms.strip.years
    payoffs = np.zeros((2, len(years), 2, len(edges) - 1))
    for term in range(len(years)):
        for cell in range(len(edges) - 1):
            width = edges[cell + 1] - edges[cell]
            covered = min((years[term] - edges[cell]) / width, 1.0)
            if covered <= 0.0:
                break
            for node in _GAUSS_NODES:
                share = node * covered
                legs = legs_of_default(terms, term, 1.0, edges[cell] + share * width)
                for leg in range(2):
                    payoffs[leg, term, MASS, cell] += covered * legs[leg] * (2.0 - 3.0 * share)
                    payoffs[leg, term, MOMENT, cell] += covered * legs[leg] * (6.0 * share - 3.0)
    return payoffs


@entry_point
def premiums_left(terms: Terms, times: Floats) -> Floats:
    """By time and maturity: today's value of the coupons of 1 yet to be paid, accrued or not."""
    strip = terms.strip
    left = np.zeros((len(times), len(strip.years)))
    for at, time in enumerate(times):
        for term in range(len(strip.years)):
            if time >= strip.years[term]:
                continue
            if strip.dated[term]:
                first = strip.first_period[term]
                period = last_at_or_before(strip.starts, time, first, strip.first_period[term + 1])
                left[at, term] = terms.coupons_left[period]
            else:
                left[at, term] = legs_of_default(terms, term, 0.0, time)[1]
    return left


def add_defaults(
    laws: Floats, edges: Floats, rows: tuple[np.ndarray, ...], times: Floats, amounts: Floats
) -> None:
    """Add amounts of default at known times to some `rows` of the laws, up to the last edge."""
    within = times <= edges[-1]
    times = times[within]
    cells = edges[1:].searchsorted(times)
    shares = (times - edges[cells]) / (edges[cells + 1] - edges[cells])
    places = [part[within] for part in rows]
    np.add.at(laws, (*places, MASS, cells), amounts[within])
    np.add.at(laws, (*places, MOMENT, cells), amounts[within] * shares)
