"""Where a bank is while neither has touched its barrier, and when the other touches its own."""

import math

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._compiled.decorators import entry_point, formula
from pricing._compiled.pack import LANES, Pack, fill, load, maximum, store
from pricing._engines.analytic.flux import flux_at
from pricing._engines.analytic.rolled_over.deficit import deficit_and_slope
from pricing._engines.analytic.rolled_over.touches import Octave, octave_at
from pricing._engines.analytic.rolled_over.walks import Accuracy
from pricing._model import one_bank

_ON_BARRIER = 1e-12  # A place is kept this far above it, where the angles are still defined.


@formula
def _standing(octave: Octave, bank: int, root: float, level: Pack) -> Pack:
    walk = octave.walks[bank]
    now = fill(root)
    alone = one_bank.density_and_slope(walk.start / now, walk.drift * now, level / now)[0]
    deficit = deficit_and_slope(
        walk,
        octave.walks[1 - bank],
        octave.wedge,
        octave.sources[bank],
        level,
        now,
        octave.tolerance,
    )[0]
    return (alone - deficit) / root


@formula
def _flux(octave: Octave, bank: int, root: float, level: Pack) -> Pack:
    other = octave.walks[1 - bank]
    wedge = octave.wedge
    time = root * root
    score = (other.start + other.drift * time) / root
    along = flux_at(octave.fluxes[1 - bank], level / wedge.sine, time, -0.5 * score * score)
    return wedge.radius / (2.0 * math.pi * wedge.sine * time * root) * along


@entry_point
def densities(
    pairs: Records, bank: int, of_flux: bool, promised: Floats, roots: Floats, moves: Floats
) -> Floats:
    """The bank's density, or the flux a year through the other's barrier, at its `moves` so far.

    `promised` is by patch, `roots` of time by patch and row, and `moves` by those and by lane.
    """
    values = np.empty((*roots.shape, LANES))
    for patch in range(len(roots)):
        unit = roots[patch].max()
        octave = octave_at(pairs[0], unit, Accuracy(promised[patch], 1.0))
        for row, root in enumerate(roots[patch]):
            level = maximum(octave.walks[bank].start + load(moves[patch], row) / unit, _ON_BARRIER)
            if of_flux:
                store(values[patch], row, _flux(octave, bank, root / unit, level) / unit**3)
            else:
                store(values[patch], row, _standing(octave, bank, root / unit, level) / unit)
    return values
