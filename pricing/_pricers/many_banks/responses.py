"""How every intensity must move, for one par spread to rise and all the others to stay put.

A higher intensity raises its own bank's curve, in closed form. It also brings more contagion to the
other banks, which is simulated, and their own intensities must then give way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.quoting import BASIS_POINT
from pricing._contracts.strip import strip_of
from pricing._curves.dates import joined
from pricing._curves.intensity import Schedule
from pricing._engines.simulation.blocks import Draws, reduce_paths
from pricing._engines.simulation.cells import edges_for, payoffs_on
from pricing._engines.simulation.histories import Histories
from pricing._engines.simulation.later_laws import Horizon, add_jumps, horizon_of
from pricing._engines.simulation.legs import terms_of
from pricing._engines.simulation.paths import Block, from_today
from pricing._engines.simulation.weights import Shifts, Weights, shifts_at
from pricing._model.system import System
from pricing._pricers.many_banks.curves import Curve
from pricing._pricers.many_banks.nesting import LARGEST_LAWS

_BLOCKS = 8  # The fewest. No standard error is taken from them.


class _Contagion(NamedTuple):
    """A `Reducer`, for the slope of each node's spread in every shift, through contagion."""

    horizon: Horizon
    payoffs: Sequence[Floats]
    """For each bank, by figure and cell on one axis, and by node: basis points of spread."""
    weights: Weights
    shifts: Shifts
    overlap: float = 2.0  # These slopes are a small correction.

    def reduce(self, block: Block, progress: Progress) -> Floats:
        size = len(self.payoffs)
        edges = self.horizon.edges
        today = from_today(size, edges[-1])
        count = len(block.ends)
        moves = np.empty((count, len(self.shifts.banks)))
        at_once = max(LARGEST_LAWS // (2 * size * len(edges)), 1)
        for first in range(0, count, at_once):
            progress(0.0)
            part = block._replace(first=block.first[first : first + at_once + 1])
            laws = np.zeros((len(part.first) - 1, size, 2, len(edges) - 1))
            add_jumps(self.horizon, today, part, np.ones(len(laws)), laws)
            by_bank = laws.reshape(len(laws), size, -1).swapaxes(0, 1)
            moves[first : first + at_once] = np.hstack(list(map(np.dot, by_bank, self.payoffs)))
        histories = Histories(block)
        weighted = self.weights.of(histories, today.failed, today.times, today.until, self.shifts)
        return moves.T @ weighted.slopes


def _through_contagion(
    system: System, shocks: Schedule, curves: Sequence[Curve], draws: Draws, progress: Progress
) -> Floats:
    nodes = [curve.layout.nodes for curve in curves]
    shifts = shifts_at([own.years for own in nodes])
    maturities, places = joined(*nodes).distinct()
    edges = edges_for(maturities.years)
    terms = terms_of(strip_of(system.market, maturities), system.forwards)
    paid, lost = payoffs_on(terms, edges).reshape(2, len(maturities.years), -1)
    payoffs = []
    for bank, curve in enumerate(curves):
        own = places[shifts.banks == bank]
        loss = loss_at_default(system.banks.recovery[bank])
        at_par = loss * paid[own].T + curve.spreads_bp[0] * BASIS_POINT * lost[own].T
        payoffs.append(at_par / np.maximum(curve.annuities, 1e-12) / BASIS_POINT)
    weights = Weights(system, shocks, edges[-1])
    horizon = horizon_of(system, shocks, np.arange(len(system)), edges)
    reducer = _Contagion(horizon, payoffs, weights, shifts)
    slopes = np.zeros((len(shifts.banks),) * 2)
    for _, sums in reduce_paths(weights.drawn, edges[-1:], draws, reducer, progress, _BLOCKS):
        slopes += sums / draws.paths
    return slopes * np.not_equal.outer(shifts.banks, shifts.banks)


def responses(
    system: System, shocks: Schedule, curves: Sequence[Curve], draws: Draws, progress: Progress
) -> Floats:
    """By shift and node, for each bank's nodes in turn: the shift for 1 bp more at that node."""
    own = scipy.linalg.block_diag(*(curve.responses(curve.at_par()) for curve in curves))
    if not (linked := np.flatnonzero(system.linked)).size:
        return own
    banks = shifts_at([curve.layout.nodes.years for curve in curves]).banks
    felt = np.ix_(*[np.flatnonzero(np.isin(banks, linked))] * 2)
    own_shocks = Schedule(shocks.starts, shocks.rates[np.append(linked, len(system))])
    among = [curves[bank] for bank in linked.tolist()]
    cross = _through_contagion(system.among(linked), own_shocks, among, draws, progress)
    own[felt] = np.linalg.solve(np.eye(len(cross)) + own[felt] @ cross, own[felt])
    return own
