"""The slope of a netting set's later values in each bank's intensity."""

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point, formula
from pricing._compiled.pack import LANES, load, store
from pricing._curves.forwards import last_at_or_before
from pricing._engines.simulation.cells import MASS, MOMENT
from pricing._engines.simulation.weights import Shifts
from pricing._pricers.many_banks.outlook import Outlook
from pricing._pricers.many_banks.portfolio import Netting, Portfolio


@formula
def _add_law(sums: Floats, amount: float, law: Floats) -> None:
    for pack in range(law.size // LANES):
        store(sums, pack, load(sums, pack) + amount * load(law, pack))


@entry_point
def _add_by_start(
    sums: Floats, edges: Floats, times: Floats, amounts: Floats, laws: Floats
) -> None:
    """Add amounts of laws, by state, path and bank, to sums by bank and cell.

    A state's time divides its cell. The share that has passed goes to the next cell.
    """
    states, paths, banks = amounts.shape
    for state in range(states):
        cell = last_at_or_before(edges, times[state], 0, len(edges) - 1)
        passed = (times[state] - edges[cell]) / (edges[cell + 1] - edges[cell])
        for path in range(paths):
            for bank in range(banks):
                amount = amounts[state, path, bank]
                if amount != 0.0:
                    law = laws[state, path, bank]
                    _add_law(sums[bank, cell], amount * (1.0 - passed), law)
                    _add_law(sums[bank, cell + 1], amount * passed, law)


class ValueSlopes:
    """For the first of the netted sets."""

    def __init__(self, portfolio: Portfolio, netting: Netting, shifts: Shifts) -> None:
        self._references = portfolio.references
        self._edges = portfolio.edges
        self._netting = netting
        self._overlaps = shifts.overlaps(portfolio.edges)
        self._is_own = np.zeros((portfolio.shape[0], len(shifts.banks)), bool)
        """By row and shift: whether the row is that of the CDS on the shifted bank."""
        self._is_own[: len(self._references)] = np.equal.outer(self._references, shifts.banks)

    def _summed(self, outlook: Outlook, standing: Floats) -> Floats:
        """The states' laws, times the years of each cell that are to come in them.

        They are by bank, that cell, figure and cell of the default.
        """
        edges = self._edges
        times = outlook.states.times
        frozen = outlook.frozen
        sums = np.zeros((standing.shape[1], len(edges), *frozen.shape[2:]))
        _add_by_start(sums, edges, times, np.expand_dims(standing, 1), np.expand_dims(frozen, 1))
        if jumps := outlook.jumps:
            shares = jumps.weights / jumps.weights.shape[1]
            amounts = standing[jumps.rows, None] * shares[..., None]
            _add_by_start(sums, edges, times[jumps.rows], amounts, jumps.laws)
        return sums.cumsum(axis=1)[:, :-1] * np.diff(edges)[:, None, None]

    def _of_own_cds(self, outlook: Outlook, amounts: Floats) -> Floats:
        """A bank's shock in a cell pays at once, in place of what a later default would have."""
        names = len(self._references)
        payoffs = self._netting.payoffs[0, :names]
        to_come = (self._edges[1:] - outlook.states.times[:, None]).clip(0, np.diff(self._edges))
        standing = amounts[:, None] * ~outlook.states.failed.take(self._references, axis=1)
        summed = self._summed(outlook, standing)
        cells = np.arange(payoffs.shape[-1])
        is_later = np.heaviside(cells - cells[:, None], 0.5)
        earlier = (summed[:, :, MASS] * (1.0 - is_later)).sum(axis=-1)
        survival = np.einsum("sn,sc->nc", standing, to_come) - earlier
        later = np.einsum("nsfd,nfd,sd->ns", summed, payoffs, is_later)
        gains = (payoffs[:, MASS] + payoffs[:, MOMENT] / 2) * survival - later
        return (self._is_own[:names].T @ gains * self._overlaps).sum(axis=1)

    def of(self, outlook: Outlook, amounts: Floats) -> Floats:
        """By shift: the slope of the sum of so much of the value in each state."""
        slopes = np.zeros(self._is_own.shape[1])
        if amounts.any() and len(self._references):
            slopes += self._of_own_cds(outlook, amounts)
        # A shift also changes how likely each jump in the other laws is.
        if amounts.any() and (jumps := outlook.jumps):
            by_row = self._netting.values_by_row(jumps.laws)[:, :, 0]
            by_row *= amounts[jumps.rows, None, None] / by_row.shape[1]
            of_rows = np.einsum("spr,spk->rk", by_row, jumps.slopes)
            slopes += (of_rows * ~self._is_own).sum(axis=0)
        return slopes
