"""The laws of default in some states: rough at first, and then with paths drawn onward."""

from collections.abc import Sequence

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress
from pricing._engines.simulation.histories import Triggers
from pricing._engines.simulation.paths import Starts
from pricing._engines.simulation.weights import Shifts
from pricing._pricers.many_banks.claims import Effort
from pricing._pricers.many_banks.nesting import Jumps, Nesting
from pricing._pricers.many_banks.portfolio import Netting


class Outlook:
    """Some states, with the `triggers` of the contracts that ended on the way to them."""

    def __init__(self, nesting: Nesting, states: Starts, *triggers: Triggers) -> None:
        self._nesting = nesting
        self.states = states
        self.frozen = nesting.frozen(states)
        for some in triggers:
            nesting.portfolio.add_triggers(self.frozen, some)
        self.rough = self.frozen
        """The best laws that have no noise."""
        if nesting.portfolio.baskets:
            self.rough = self.frozen.copy()
            self.rough[:, len(nesting.portfolio.references) :] += nesting.rough_baskets(states)
        self.jumps: Jumps | None = None
        self.halves: Floats = np.zeros(0)
        """Once they are drawn: for each half of their many paths, the laws of the few."""

    def draw(
        self,
        rows: Integers,
        few: Integers,
        effort: Effort,
        keys: Sequence[np.uint64],
        waiting: Progress,
        shifts: Shifts,
    ) -> None:
        """Draw paths onward from some of the states, unless that has been done."""
        if self.halves.ndim > 1:
            return
        nesting = self._nesting
        self.halves = np.stack([self.frozen[few]] * 2)
        if nesting.is_frozen or not len(rows):
            return
        first, *others = keys
        self.jumps = nesting.jumps(self.states, rows, effort.for_each, first, shifts)
        for half, key in zip(self.halves, others, strict=True):
            half += nesting.mean_jumps(self.states.at(few), effort.for_a_few // 2, key, waiting)

    def noisy(self) -> Floats:
        """The laws without bias, once paths have been drawn from every state."""
        if not (jumps := self.jumps):
            return self.frozen
        shares = jumps.weights / jumps.weights.shape[1]
        return self.frozen + np.einsum("sp,sp...->s...", shares, jumps.laws)

    def noisy_values(self, netting: Netting) -> Floats:
        """By state and set. They have no bias in the states from which paths were drawn."""
        values = netting.values(self.frozen)
        if jumps := self.jumps:
            values[jumps.rows] += (jumps.weights[..., None] * netting.values(jumps.laws)).mean(
                axis=1
            )
        return values
