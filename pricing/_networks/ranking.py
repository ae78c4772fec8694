"""Failing each bank in turn, to find whose failure costs the others most."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Integers
from pricing._base.columns import Columns, flat_columns, shown
from pricing._base.progress import Progress, ignore_progress
from pricing._model.network import Names, Network
from pricing._model.stress import Stress, checked_stress
from pricing._networks.cleared import Clearing
from pricing._networks.clearing import Settler, decreed_recovery

_SAME_LOSS = 1e-9  # As a share of the loss.


def ranks_of(losses: Floats) -> Integers:
    """One more than the number of losses that are greater than each."""
    return 1 + len(losses) - np.sort(losses).searchsorted(losses * (1.0 + _SAME_LOSS), "right")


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
        outside_losses: What the other banks' outside creditors lose, as money.
        own_outside_losses: What its own outside creditors lose.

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
    outside_losses: Floats = field(default_factory=lambda: np.zeros(1))
    own_outside_losses: Floats = field(default_factory=lambda: np.zeros(1))

    @property
    def total_losses(self) -> Floats:
        """All that the other banks and their outside creditors write off."""
        return self.losses + self.outside_losses

    @property
    def total_rank(self) -> Integers:
        """1 for the greatest `total_losses`. Banks that tie share the best of their places."""
        return ranks_of(self.total_losses)

    @property
    def order(self) -> Integers:
        """The banks' positions, from the greatest `losses` down."""
        return np.argsort(-self.losses, kind="stable")

    def to_columns(self) -> Columns:
        """A row for each bank in `order`, ready for `pandas.DataFrame`."""
        ranks = {"rank": np.arange(1, len(self.losses) + 1)}
        names = *self.__slots__, "total_losses", "total_rank"
        figures = flat_columns({name: getattr(self, name) for name in names})
        return ranks | {name: figure[self.order] for name, figure in figures.items()}

    def __repr__(self) -> str:
        return shown("Ranking", self.to_columns())


def ranked(
    network: Network,
    settler: Settler,
    stress: Stress,
    recoveries: Floats,
    before: Clearing,
    progress: Progress,
) -> Ranking:
    """What each failure adds to the clearing `before` it, which is that under the stress."""
    banks = len(network)
    money = np.empty((4, banks))
    counts = np.empty((2, banks), np.int64)
    lost_before = before.interbank_loss
    # A decree must not make a bank that fails anyway pay more than it did.
    recoveries = np.minimum(recoveries, before.payment_ratio)
    for bank in range(banks):

        def waiting(_failed: float, done: float = bank / banks) -> None:
            progress(done)

        failed = np.flatnonzero(stress.failing(bank).decreed)
        after = settler.settle(stress.assets, failed, recoveries, waiting)
        others = np.arange(banks) != bank
        new_failures = after.round[others & (before.round == 0)]
        outside = after.outside_loss - before.outside_loss
        money[:, bank] = (
            (after.interbank_loss - lost_before)[others].sum(),
            (after.shortfall - before.shortfall)[others].sum(),
            outside[others].sum(),
            outside[bank],
        )
        counts[:, bank] = np.count_nonzero(new_failures), new_failures.max(initial=1)
    progress(1.0)
    money = money.clip(0.0)
    return Ranking(network.names, *money[:2], *counts, *money[2:])


def fail_each(
    network: Network,
    *,
    asset_change: ArrayLike = 0.0,
    asset_loss: ArrayLike = 0.0,
    defaults: ArrayLike = (),
    recovery: ArrayLike = 0.0,
    external_recovery: float = 1.0,
    interbank_recovery: float = 1.0,
    progress: Progress = ignore_progress,
) -> Ranking:
    """Clear the network once for each bank, with that one failed.

    It takes the arguments of `clear`: `network`, `recovery`, `external_recovery`,
    `interbank_recovery` and `progress`. With `asset_change`, `asset_loss` or `defaults`, each
    failure comes on top of that scenario.

    Example:
        >>> from pricing import Network, fail_each
        >>> network = Network(external_assets=[50, 95], external_liabilities=[60, 100],
        ...     debtors=[0], creditors=[1], amounts=[20])
        >>> print(fail_each(network).losses)  # The first would otherwise pay 62.5% of 20.
        [12.5  0. ]
    """
    stress = checked_stress(network, asset_change, asset_loss, defaults)
    settler = Settler(network, external_recovery, interbank_recovery)
    recoveries = decreed_recovery(network, recovery)
    before = settler.under(stress, recoveries, lambda _: progress(0.0))
    return ranked(network, settler, stress, recoveries, before, progress)
