"""The law of the first touch of a barrier, through time. It does not depend on the intensities.

Time is cut into octaves of its root, at the same places whatever the horizon, so that a figure does
not depend on which maturities are priced with it.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Record, Records
from pricing._compiled.decorators import entry_point, formula, routine, subroutine
from pricing._compiled.legendre import (
    LEFT_BY_INTEGRATING,
    NODES,
    coefficients_of,
    coefficients_of_integral,
    error_between_nodes,
    value_at_end,
)
from pricing._compiled.pack import LANES, Pack, fill, lane, load, store
from pricing._curves.panels import with_capacity
from pricing._engines.analytic.flux import Flux, flux_beyond, flux_through
from pricing._engines.analytic.quadrature import next_half
from pricing._engines.analytic.rolled_over.deficit import deficit_and_slope
from pricing._engines.analytic.rolled_over.green import LOG_STEEPNESS, Sources, sources_for
from pricing._engines.analytic.rolled_over.walks import (
    Accuracy,
    Walk,
    first_root_in_reach,
    panel_tolerance,
    walk_in_years,
    walk_of,
)
from pricing._engines.analytic.tolerance import Tolerance
from pricing._engines.analytic.wedge import Wedge, diffraction_rule, wedge_between
from pricing._model import one_bank

TOUCHES = np.dtype(
    [
        ("low_root", np.float64),
        ("high_root", np.float64),
        ("error", np.float64),
        # The rest are Legendre coefficients in the root of time, by bank.
        # The rate at which it touches its barrier first:
        ("flux", np.float64, (2, LANES)),
        # The rate at which the other does, while it is below its raised barrier:
        ("cascade", np.float64, (2, LANES)),
        # Of the paths on which only the other has touched, the density at its raised barrier:
        ("deficit", np.float64, (2, LANES)),
        # And their mass below it:
        ("deficit_below", np.float64, (2, LANES)),
        # The chance that either bank has touched:
        ("touched", np.float64, (1, LANES)),
    ]
)

# The sharpest feature, a drift of 21 past the corner, needs a 64th of the last octave.
_DEEPEST = 6
_THINNEST = 1e-13  # A barrier that rises by fewer deviations harms no figure.


class Octave(NamedTuple):
    """The problem with the octave's end as the unit of time."""

    last_root: float
    walks: tuple[Walk, Walk]
    wedge: Wedge
    fluxes: tuple[Flux, Flux]
    sources: tuple[Sources, Sources]
    tolerance: Tolerance


@subroutine
def _touched_at_start(walk: Walk) -> float:
    return lane(one_bank.default_probability(fill(walk.start), 0.0, walk.drift, 0.25), 0)


@routine
def octave_at(pair: Record, last_root: float, accuracy: Accuracy) -> Octave:
    walks = walk_of(pair, 0, last_root), walk_of(pair, 1, last_root)
    chance = min(_touched_at_start(walks[0]), _touched_at_start(walks[1]))
    tolerance = panel_tolerance(accuracy, chance)
    wedge = wedge_between(walks[0], walks[1], pair.correlation)
    rule = diffraction_rule(wedge, tolerance.exponent + LOG_STEEPNESS)
    fluxes = (
        flux_through(walks, 0, wedge, rule, tolerance),
        flux_through(walks, 1, wedge, rule, tolerance),
    )
    sources = sources_for(wedge, 0, rule), sources_for(wedge, 1, rule)
    return Octave(last_root, walks, wedge, fluxes, sources, tolerance)


@subroutine
def touching_rate(octave: Octave, bank: int, radius: float, root: Pack) -> Pack:
    """The rate at which a bank touches its barrier first, from `radius` along it outwards."""
    walk = octave.walks[bank]
    time = root * root
    score = (walk.start + walk.drift * time) / root
    beyond = flux_beyond(octave.fluxes[bank], radius, time, -0.5 * score * score)
    return octave.wedge.radius / (2.0 * math.pi) * beyond / (time * root)


@formula
def _fill_panel(octave: Octave, low: float, high: float, before: Record, panel: Record) -> float:
    """Work out the panel between these roots, in the octave's unit, and return its error."""
    root = low + (high - low) * load(NODES, 0)
    years = octave.last_root**2
    time = root * root
    elapsing = 2.0 * (high - low) * root
    fluxes = (fill(0.0), fill(0.0))
    local_error = 0.0
    inner_error = 0.0
    for bank in range(2):
        fluxes = fluxes[1], touching_rate(octave, bank, 0.0, root)
    for bank in range(2):
        walk = octave.walks[bank]
        other = 1 - bank
        cascade = fill(0.0)
        deficit = fill(0.0)
        filling = fill(0.0)
        if walk.raised_barrier > _THINNEST:
            cascade = fluxes[other] - touching_rate(
                octave, other, walk.raised_barrier / octave.wedge.sine, root
            )
            deficit, slope, error = deficit_and_slope(
                walk,
                octave.walks[other],
                octave.wedge,
                octave.sources[bank],
                fill(walk.raised_barrier),
                root,
                octave.tolerance,
            )
            # What flows in across the raised barrier, less what leaves across the old one.
            alone = (
                0.5 * one_bank.density_and_slope(walk.start / root, walk.drift * root, fill(0.0))[1]
            )
            across = (0.5 * slope - walk.drift * root * deficit - alone) / time
            filling = across + fluxes[bank] + cascade
            deficit = deficit / root
            inner_error += error * (high - low) / low
        store(panel.flux, bank, coefficients_of(fluxes[bank] / years))
        store(panel.cascade, bank, coefficients_of(cascade / years))
        store(panel.deficit, bank, coefficients_of(deficit / octave.last_root))
        below = value_at_end(before.deficit_below, bank)
        store(panel.deficit_below, bank, coefficients_of_integral(filling * elapsing, below))
        rates = error_between_nodes(fluxes[bank]) + error_between_nodes(cascade)
        local_error += LEFT_BY_INTEGRATING * (
            rates * (high * high - low * low) + error_between_nodes(filling * elapsing)
        )
        # The deficit meets 1 / √(time since), which smooths it half as much as an integral does.
        local_error += error_between_nodes(deficit) * math.sqrt(
            LEFT_BY_INTEGRATING * (high * high - low * low)
        )
    touched = value_at_end(before.touched, 0)
    store(panel.touched, 0, coefficients_of_integral((fluxes[0] + fluxes[1]) * elapsing, touched))
    panel.low_root = low * octave.last_root
    panel.high_root = high * octave.last_root
    panel.error = (
        before.error + local_error + inner_error + octave.tolerance.absolute * (high - low)
    )
    return local_error


@entry_point
def first_touches(pairs: Records, horizon: float, promised: float, least_chance: float) -> Records:
    """Panels of `TOUCHES` for the first pair, from today to the horizon or beyond."""
    pair = pairs[0]
    accuracy = Accuracy(promised, least_chance)
    quiet = min(
        first_root_in_reach(walk_in_years(pair, 0), one_bank.OUT_OF_REACH),
        first_root_in_reach(walk_in_years(pair, 1), one_bank.OUT_OF_REACH),
    )
    # Nothing happens in the first panel. It ends by one year, to keep discounting smooth on each.
    panels = np.zeros(8, TOUCHES)
    count = 1
    last_root = panels[0].high_root = 2.0 ** min(math.floor(math.log2(quiet)), 0.0)
    while last_root * last_root < horizon:
        last_root *= 2.0
        octave = octave_at(pair, last_root, accuracy)
        depth = 0
        index = 0
        while (depth, index) != (0, 1):
            panels = with_capacity(panels, count)
            width = 0.5 / (1 << depth)
            low = 0.5 + index * width
            local_error = _fill_panel(octave, low, low + width, panels[count - 1], panels[count])
            if local_error > octave.tolerance.absolute and depth < _DEEPEST:
                depth = depth + 1
                index = 2 * index
            else:
                count += 1
                depth, index = next_half(depth, index)
    return panels[:count]
