"""The slope of a netting set's later values in each bank's intensity."""

import numpy as np

from pricing._base.arrays import Floats
from pricing._engines.simulation.cells import MASS, MOMENT
from pricing._engines.simulation.weights import Shifts
from pricing._pricers.many_banks.outlook import Outlook
from pricing._pricers.many_banks.portfolio import Netting, Portfolio


class ValueSlopes:
    """For the first of the netted sets."""

    def __init__(self, portfolio: Portfolio, netting: Netting, shifts: Shifts) -> None:
        self._references = portfolio.references
        self._edges = portfolio.edges
        self._payoffs = netting.payoffs[0]
        self._overlaps = shifts.overlaps(portfolio.edges)
        self._is_own = np.zeros((portfolio.shape[0], len(shifts.banks)), bool)
        """By row and shift: whether the row is that of the CDS on the shifted bank."""
        self._is_own[: len(self._references)] = np.equal.outer(self._references, shifts.banks)

    def _of_own_cds(self, outlook: Outlook, rows: np.ndarray, amounts: Floats) -> Floats:
        """A bank's shock in a cell pays at once, in place of what a later default would have."""
        names = len(self._references)
        payoffs = self._payoffs[:names]
        to_come = (self._edges[1:] - outlook.states.times[rows, None]).clip(0, np.diff(self._edges))
        standing = amounts[rows, None] * ~outlook.states.failed[rows][:, self._references]
        laws = outlook.noisy(rows)[:, :names]
        # By bank, cell of the shock, figure and cell of the default: the laws, summed over states.
        summed = np.matmul(
            (standing.T[:, None] * to_come.T), laws.swapaxes(0, 1).reshape(names, len(rows), -1)
        )
        summed = summed.reshape(names, -1, *payoffs.shape[1:])
        cells = np.arange(payoffs.shape[-1])
        is_later = np.heaviside(cells - cells[:, None], 0.5)
        survival = standing.T @ to_come - (summed[:, :, MASS] * (1.0 - is_later)).sum(axis=-1)
        later = np.einsum("nsfd,nfd,sd->ns", summed, payoffs, is_later)
        gains = (payoffs[:, MASS] + payoffs[:, MOMENT] / 2) * survival - later
        return (self._is_own[:names].T @ gains * self._overlaps).sum(axis=1)

    def of(self, outlook: Outlook, amounts: Floats) -> Floats:
        """By shift: the slope of the sum of so much of the value in each state."""
        slopes = np.zeros(self._is_own.shape[1])
        if (rows := np.flatnonzero(amounts)).size and len(self._references):
            slopes += self._of_own_cds(outlook, rows, amounts)
        # A shift also changes how likely each jump in the other laws is.
        if rows.size and (jumps := outlook.jumps):
            by_row = np.einsum("sprfc,rfc->spr", jumps.laws, self._payoffs)
            by_row *= amounts[jumps.rows, None, None] / by_row.shape[1]
            of_rows = np.tensordot(by_row, jumps.slopes, ((0, 1), (0, 1)))
            slopes += (of_rows * ~self._is_own).sum(axis=0)
        return slopes
