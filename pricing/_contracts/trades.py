"""Positions in contracts, as columns."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers
from pricing._contracts.kinds import Contract
from pricing._curves.dates import Maturities

NO_COUNTERPARTY = -1


@dataclasses.dataclass(frozen=True, slots=True, eq=False)
class Trades:
    """A book's columns. Prices come by maturity and contract, so each of those is listed once."""

    contracts: Sequence[Contract]
    maturities: Maturities
    """The distinct maturities, which ascend and are all after today."""
    kinds: Integers
    """The place of each trade's contract. From here on, an array has an element for each trade."""
    terms: Integers
    """The place of its maturity. A trade that has matured borrows one, and has no notional."""
    time_left: Maturities
    notionals: Floats
    """Money, which is negative where protection is sold."""
    coupons: Floats
    """The premiums a year, as decimals."""
    counterparties: Integers
    """A bank's position, or `NO_COUNTERPARTY`."""

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def running(self) -> NDArray[np.bool_]:
        """Which trades have not matured."""
        return self.time_left.years > 0.0

    def at(self, rows: Integers) -> Self:
        columns = ("kinds", "terms", "notionals", "coupons", "counterparties")
        selected = {name: getattr(self, name)[rows] for name in columns}
        return dataclasses.replace(self, time_left=self.time_left.at(rows), **selected)

    def listing_first(self, contracts: Sequence[Contract]) -> Self:
        """The same trades, with these at the head of their `contracts`."""
        listed = list(dict.fromkeys([*contracts, *self.contracts]))
        places = np.array([listed.index(contract) for contract in self.contracts])
        return dataclasses.replace(self, contracts=listed, kinds=places[self.kinds])

    def rows_with(self, counterparty: int) -> Integers:
        return np.flatnonzero(self.counterparties == counterparty)

    def each(self, by_contract: NDArray[Any]) -> NDArray[Any]:
        """Spread figures whose last axes are the maturity and the contract over the trades."""
        return by_contract[..., self.terms, self.kinds]

    def values(self, legs: Floats) -> Floats:
        """Money for each trade, from legs by maturity and contract, or from changes in them."""
        per_notional = self.each(legs[..., 0]) - self.coupons * self.each(legs[..., 1])
        return self.notionals * per_notional + 0.0  # No negative zeros.
