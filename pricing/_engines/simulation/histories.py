"""A block's defaults as tables by path and bank."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers
from pricing._compiled.decorators import entry_point
from pricing._contracts.kinds import Cds, Contract
from pricing._engines.simulation.paths import Block
from pricing._model.causes import OWN_SHOCK


class Triggers(NamedTuple):
    """What ends some contracts, with a row for each path and a column for each contract."""

    times: Floats
    """It is infinite if nothing on the path does."""
    losses: Floats
    """What the protection then pays, per unit notional."""


@entry_point
def _in_order(block: Block) -> tuple[Integers, Floats, Floats, Flags]:
    """The place of each bank's default on each path, and the time, loss and cause at each place."""
    never = len(block.defaults)
    order = np.full(block.ends.shape, never)
    times = np.full(never + 1, np.inf)
    losses = np.zeros(never + 1)
    shocked = np.zeros(never + 1, np.bool_)
    for path in range(len(order)):
        for place in range(block.first[path], block.first[path + 1]):
            default = block.defaults[place]
            order[path, default.bank] = place
            times[place] = default.time
            losses[place] = default.loss
            shocked[place] = default.cause == OWN_SHOCK
    return order, times, losses, shocked


class Histories:
    """What became of each bank on each path of a block.

    `order` has the place of each bank's default among the block's, by path, or else `never`.
    """

    def __init__(self, block: Block) -> None:
        self.never = len(block.defaults)
        self.order, self._times, self._losses, self._shocked = _in_order(block)

    def times(self, paths: Any = np.s_[:]) -> Floats:
        """When each bank defaults, or infinity."""
        return self._times[self.order[paths]]

    def shocked(self, paths: Any = np.s_[:]) -> Flags:
        """Whether each bank defaults by a shock of its own."""
        return self._shocked[self.order[paths]]

    def triggers(
        self, contracts: Sequence[Contract], failed: Flags, paths: Any = np.s_[:]
    ) -> Triggers:
        """What ends each contract, on paths before whose start some banks had `failed`."""
        order = self.order[paths]
        rows = np.arange(len(order))
        places = order[:, [one.reference if isinstance(one, Cds) else 0 for one in contracts]]
        for column, contract in enumerate(contracts):
            if isinstance(contract, Cds):
                continue
            members = contract.members(order.shape[1])
            earlier = failed[:, members].sum(axis=1)
            in_turn = np.sort(order[:, members], axis=1)
            nth = in_turn[rows, np.maximum(contract.n - 1 - earlier, 0)]
            places[:, column] = np.where(earlier < contract.n, nth, self.never)
        return Triggers(self._times[places], self._losses[places])
