"""Failing each bank in turn, to find whose failure costs the others most."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Integers
from pricing._base.columns import Columns, shown
from pricing._base.progress import Progress, ignore_progress
from pricing._model.network import Names, Network
from pricing._networks.clearing import Settler, decreed_recovery


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Ranking:
    """What each bank's failure adds to the clearing of a network, from `fail_each`.

    Every array has the shape (banks,).

    Attributes:
        bank: The failed bank's name, or else its position.
        losses: What the other banks lose on their claims, as money.
        other_shortfall: The debt that the other banks leave unpaid, as money.
        banks_brought_down: How many others fail because of it.
        rounds: The length of its cascade, which is 1 if it fails alone.

    Example:
        >>> from pricing import Network, fail_each
        >>> network = Network(external_assets=[50, 95], external_liabilities=[60, 100],
        ...     debtors=[0], creditors=[1], amounts=[20])
        >>> print(fail_each(network).banks_brought_down)
        [1 0]
    """

    bank: Names
    losses: Floats
    other_shortfall: Floats
    banks_brought_down: Integers
    rounds: Integers

    @property
    def order(self) -> Integers:
        """The banks' positions, from the greatest `losses` down."""
        return np.argsort(-self.losses, kind="stable")

    def to_columns(self) -> Columns:
        """A row for each bank in `order`, ready for `pandas.DataFrame`."""
        ranks = {"rank": np.arange(1, len(self.losses) + 1)}
        return ranks | {name: getattr(self, name)[self.order] for name in self.__slots__}

    def __repr__(self) -> str:
        return shown("Ranking", self.to_columns())


def fail_each(
    network: Network,
    *,
    recovery: ArrayLike = 0.0,
    external_recovery: float = 1.0,
    interbank_recovery: float = 1.0,
    progress: Progress = ignore_progress,
) -> Ranking:
    """Clear the network once for each bank, with that one failed.

    It takes the arguments of `clear`: `network`, `recovery`, `external_recovery`,
    `interbank_recovery` and `progress`.

    Example:
        >>> from pricing import Network, fail_each
        >>> network = Network(external_assets=[50, 95], external_liabilities=[60, 100],
        ...     debtors=[0], creditors=[1], amounts=[20])
        >>> print(fail_each(network).losses)  # The first would otherwise pay 62.5% of 20.
        [12.5  0. ]
    """
    settler = Settler(network, external_recovery, interbank_recovery)
    banks = len(network)
    recoveries = decreed_recovery(network, recovery)
    everyone = np.arange(banks)
    assets = network.external_assets
    figures = np.empty((4, banks))
    before = settler.settle(assets, everyone[:0], recoveries, lambda _: progress(0.0))
    lost_before = before.interbank_loss
    # A decree must not make a bank that fails anyway pay more than it did.
    recoveries = np.minimum(recoveries, before.payment_ratio)
    for bank in range(banks):

        def waiting(_failed: float, done: float = bank / banks) -> None:
            progress(done)

        after = settler.settle(assets, everyone[bank : bank + 1], recoveries, waiting)
        others = everyone != bank
        new_failures = after.round[others & (before.round == 0)]
        figures[:, bank] = (
            (after.interbank_loss - lost_before)[others].sum(),
            (after.shortfall - before.shortfall)[others].sum(),
            np.count_nonzero(new_failures),
            new_failures.max(initial=1),
        )
    progress(1.0)
    return Ranking(network.names, *figures[:2].clip(0.0), *figures[2:].astype(np.int64))
