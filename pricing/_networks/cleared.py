"""A network after clearing."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers
from pricing._base.columns import Columns, shown
from pricing._model.network import Network, liability_matrix


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Clearing:
    """Each bank after clearing, from `clear`. Every array has the shape (banks,).

    Attributes:
        payment_ratio: The share of its debt that it pays.
        equity: What it has left, as money.
        shortfall: The debt that it leaves unpaid, as money.
        round: 0 if it is solvent, 1 if it fails even when paid in full, and later for contagion.

    Example:
        >>> from pricing import Network, clear
        >>> network = Network(external_assets=[50, 95], external_liabilities=[60, 100],
        ...     debtors=[0], creditors=[1], amounts=[20])
        >>> print(clear(network, defaults=[0]).status)
        ['outright' 'contagion']
    """

    payment_ratio: Floats
    equity: Floats
    shortfall: Floats
    round: Integers
    _network: Network | None = field(default=None, kw_only=True)

    @property
    def status(self) -> NDArray[np.str_]:
        """Each bank is "solvent", or fails "outright" or by "contagion"."""
        return np.array(["solvent", "outright", "contagion"])[np.minimum(self.round, 2)]

    @property
    def interbank_loss(self) -> Floats:
        """What each bank loses on its claims on the others."""
        if self._network is None:
            return np.zeros_like(self.equity)
        return (1.0 - self.payment_ratio) @ liability_matrix(self._network)

    @property
    def outside_loss(self) -> Floats:
        """What each bank's creditors outside the network lose."""
        if self._network is None:
            return self.shortfall
        return (1.0 - self.payment_ratio) * self._network.external_liabilities

    @property
    def brought_down_by(self) -> Integers:
        """For contagion, the position of the earlier failure that cost it most; otherwise −1."""
        causes = np.full(len(self.round), -1)
        if self._network is not None:
            debts = liability_matrix(self._network).tocoo()
            debtors, creditors = debts.coords
            losses = debts.data * (1.0 - self.payment_ratio[debtors])
            felt = np.flatnonzero((losses > 0.0) & (self.round[debtors] < self.round[creditors]))
            felt = felt[np.argsort(-losses[felt], kind="stable")]
            victims, largest = np.unique(creditors[felt], return_index=True)
            causes[victims] = debtors[felt[largest]]
        return causes

    def to_columns(self) -> Columns:
        """A row for each bank, ready for `pandas.DataFrame`."""
        banks = np.arange(len(self.round)) if self._network is None else self._network.names
        figures = ("status", "round", "payment_ratio", "equity", "shortfall", "interbank_loss")
        return {"bank": banks} | {name: getattr(self, name) for name in figures}

    def __repr__(self) -> str:
        failed = np.count_nonzero(self.round)
        shortfall = self.shortfall.sum()
        title = f"Clearing: {failed:,} failed, total shortfall {shortfall:,.6g}"
        return shown(title, self.to_columns())
