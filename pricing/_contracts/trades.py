"""Positions in contracts, as columns."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers
from pricing._contracts.kinds import Cds, Contract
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

    @property
    def is_basket(self) -> NDArray[np.bool_]:
        return np.array([not isinstance(one, Cds) for one in self.contracts])[self.kinds]

    def at(self, rows: Integers) -> Self:
        columns = ("kinds", "terms", "notionals", "coupons", "counterparties")
        selected = {name: getattr(self, name)[rows] for name in columns}
        return dataclasses.replace(self, time_left=self.time_left.at(rows), **selected)

    def listing_first(self, contracts: Sequence[Contract]) -> Self:
        """The same trades, with these at the head of their `contracts`."""
        listed = {one: at for at, one in enumerate(dict.fromkeys([*contracts, *self.contracts]))}
        places = np.array([listed[contract] for contract in self.contracts])
        return dataclasses.replace(self, contracts=list(listed), kinds=places[self.kinds])

    def listing_only_its_own(self) -> Self:
        """The same trades, with no contract or maturity that none has. The CDS are listed first."""
        held = np.unique(self.kinds).tolist()
        held.sort(key=lambda kind: not isinstance(self.contracts[kind], Cds))
        places = np.zeros(len(self.contracts), np.int64)
        places[held] = np.arange(len(held))
        terms, term_of = np.unique(self.terms, return_inverse=True)
        return dataclasses.replace(
            self,
            contracts=[self.contracts[kind] for kind in held],
            kinds=places[self.kinds],
            maturities=self.maturities.at(terms),
            terms=term_of,
        )

    def among(self, kinds: Sequence[int]) -> tuple[Integers, Self]:
        """The rows of the trades in some of the contracts, and those trades with only these."""
        places = np.full(len(self.contracts), -1)
        places[list(kinds)] = np.arange(len(kinds))
        rows = np.flatnonzero(places[self.kinds] >= 0)
        contracts = [self.contracts[kind] for kind in kinds]
        own = self.at(rows)
        return rows, dataclasses.replace(own, contracts=contracts, kinds=places[own.kinds])

    def running_with(self, counterparties: Iterable[int]) -> Self:
        """The trades with these banks that have not matured."""
        return self.at(
            np.flatnonzero(np.isin(self.counterparties, [*counterparties]) & self.running)
        )

    def rows_with(self, counterparty: int) -> Integers:
        return np.flatnonzero(self.counterparties == counterparty)

    def each(self, by_contract: NDArray[Any]) -> NDArray[Any]:
        """Spread figures whose last axes are the maturity and the contract over the trades."""
        return by_contract[..., self.terms, self.kinds]

    def values(self, legs: Floats) -> Floats:
        """Money for each trade, from legs by maturity and contract, or from changes in them."""
        per_notional = self.each(legs[..., 0]) - self.coupons * self.each(legs[..., 1])
        return self.notionals * per_notional + 0.0  # No negative zeros.
