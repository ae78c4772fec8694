"""Banks and the debts between them, stored in proportion to the number of debts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import as_array, checked, checked_list, first_index, per_bank
from pricing._base.columns import Columns, shown
from pricing._base.errors import InputError
from pricing._base.frames import entries_of, is_frame
from pricing._base.labels import Spellings, aligned, aligned_matrix, spellings_of
from pricing._model import rules

Names = NDArray[Any]
"""The banks' names, or else their positions."""


def checked_names(names: Sequence[str] | None, banks: int) -> Names:
    if names is None:
        return np.arange(banks)
    listed = entries_of(names)
    if len(listed) != banks or len(set(listed)) != banks or {*map(type, listed)} != {str}:
        raise InputError("names", f"needs a different text for each of the {banks} banks")
    return np.array(listed, object)


def bank_positions(field: str, banks: ArrayLike, names: Names) -> Integers:
    """Banks' positions, from a list of those or of their names."""
    if names.dtype == object and as_array(field, banks).ndim == 1:
        listed = entries_of(banks)
        places = {name: at for at, name in enumerate(names)}
        for at, bank in enumerate(listed):
            if isinstance(bank, str) and bank not in places:
                raise InputError(field, f"no bank is named {bank!r}", (at,))
        banks = [places.get(bank, bank) for bank in listed]
    if as_array(field, banks).dtype == bool:
        raise InputError(field, "must list the banks, and not be true or false for each")
    array = checked(field, banks, ranges.Range(0, len(names) - 1))
    if array.ndim != 1 or (array % 1).any():
        raise InputError(field, "must be a list of banks' positions")
    return array.astype(np.int64)


def checked_debts(
    debtors: ArrayLike, creditors: ArrayLike, amounts: ArrayLike, names: Names
) -> scipy.sparse.csr_array:
    """The debts as a matrix: element (i, j) is what bank i owes bank j. Zeros are stored too."""
    sums = checked("amounts", amounts, ranges.MONEY).ravel()
    if is_frame(amounts) and names.dtype == object:
        in_order = aligned_matrix("amounts", amounts, [tuple(names)])
        if not in_order.equals(amounts):
            raise InputError("amounts", "a matrix must have the banks in the order of `names`")
    rows = bank_positions("debtors", debtors, names)
    columns = bank_positions("creditors", creditors, names)
    for field, banks in (("debtors", rows), ("creditors", columns)):
        if len(banks) != len(sums):
            raise InputError(field, f"needs a bank's position for each of the {len(sums)} amounts")
    if (own := (rows == columns) & (sums > 0.0)).any():  # A matrix has zeros there.
        raise InputError("creditors", "a bank cannot owe itself", first_index(own))
    return scipy.sparse.csr_array((sums, (rows, columns)), shape=(len(names), len(names)))


class Network:
    """Any number of banks' balance sheets, and the debts between them. Money is in any one unit.

    Here and wherever a network is taken, figures that are labelled by bank are matched to the banks
    by their labels.

    Args:
        external_assets: Each bank's assets outside the network, of shape (banks,).
        external_liabilities: Each bank's debt outside the network, or one amount for all.
        debtors: The borrower of each debt, by position or by name.
        creditors: The lender of each debt, by position or by name.
        amounts: The amount of each debt. Those between the same two banks add up.
        names: A different text for each bank, which results then carry.

    Example:
        >>> from pricing import Network
        >>> network = Network(external_assets=[50, 95], external_liabilities=[60, 100],
        ...     debtors=[0], creditors=[1], amounts=[20])
        >>> network.debt, network.claims
        (array([ 80., 100.]), array([ 0., 20.]))
    """

    __slots__ = ("_assets", "_external", "_names", "_owes", "_spellings")

    def __init__(
        self,
        *,
        external_assets: ArrayLike,
        external_liabilities: ArrayLike,
        debtors: ArrayLike = (),
        creditors: ArrayLike = (),
        amounts: ArrayLike = (),
        names: Sequence[str] | None = None,
    ) -> None:
        self._spellings = spellings_of(names, external_assets, external_liabilities)
        assets = aligned("external_assets", external_assets, self._spellings)
        external = aligned("external_liabilities", external_liabilities, self._spellings)
        self._assets = checked_list("external_assets", assets, ranges.MONEY)
        banks = len(self._assets)
        self._external = per_bank("external_liabilities", external, ranges.MONEY, banks)
        self._names = checked_names(names, banks)
        for array in (self._assets, self._external, self._names):
            array.flags.writeable = False
        self._owes = checked_debts(debtors, creditors, amounts, self._names)

    @classmethod
    def from_totals(
        cls,
        *,
        total_assets: ArrayLike,
        equity: ArrayLike,
        debtors: ArrayLike = (),
        creditors: ArrayLike = (),
        amounts: ArrayLike = (),
        names: Sequence[str] | None = None,
    ) -> Network:
        """From banks as they are published. What is external is the totals less these debts."""
        spellings = spellings_of(names, total_assets, equity)
        total_assets = aligned("total_assets", total_assets, spellings)
        equity = aligned("equity", equity, spellings)
        totals = checked_list("total_assets", total_assets, ranges.MONEY)
        equities = per_bank("equity", equity, ranges.EQUITY, len(totals))
        owes = checked_debts(debtors, creditors, amounts, checked_names(names, len(totals)))
        assets = totals - owes.sum(axis=0)
        owed = totals - equities - owes.sum(axis=1)
        for field, rest, reason in (
            ("total_assets", assets, "is less than the bank's claims on the others"),
            ("equity", owed, "leaves total liabilities below the bank's debts to the others"),
        ):
            if (short := rest < -ranges.TOTALS_TOLERANCE * totals).any():
                raise InputError(field, reason, first_index(short))
        network = cls(
            external_assets=assets.clip(0.0),
            external_liabilities=owed.clip(0.0),
            debtors=debtors,
            creditors=creditors,
            amounts=amounts,
            names=names,
        )
        network._spellings = spellings
        return network

    def __len__(self) -> int:
        return len(self._assets)

    @property
    def names(self) -> Names:
        """The banks' names, or else their positions."""
        return self._names

    @property
    def external_assets(self) -> Floats:
        """Each bank's assets outside the network."""
        return self._assets

    @property
    def external_liabilities(self) -> Floats:
        """Each bank's debt outside the network."""
        return self._external

    @property
    def debt(self) -> Floats:
        """All that each bank owes, outside and inside the network."""
        return self._external + self._owes.sum(axis=1)

    @property
    def claims(self) -> Floats:
        """What the other banks owe each bank."""
        return self._owes.sum(axis=0)

    def netted(self) -> Network:
        """The same banks with their mutual debts netted into their external liabilities."""
        debt = rules.netted_debt(self.debt, self.claims)
        netted = Network(external_assets=self._assets, external_liabilities=debt)
        netted._names = self._names
        netted._spellings = self._spellings
        return netted

    def to_columns(self) -> Columns:
        """A row for each bank, ready for `pandas.DataFrame`."""
        return {
            "bank": self._names,
            "external_assets": self._assets,
            "external_liabilities": self._external,
            "claims": self.claims,
            "debt": self.debt,
            "equity": self._assets + self.claims - self.debt,
        }

    def __repr__(self) -> str:
        return shown(f"Network with {self._owes.count_nonzero():,} debts", self.to_columns())


def in_order(network: Network, field: str, given: Any, *default: Any) -> Any:
    """Figures by bank, in the network's order if they are labelled. A mapping may use positions."""
    spellings: Spellings = network._spellings
    if isinstance(given, Mapping) and not any(isinstance(label, str) for label in given):
        spellings = [tuple(range(len(network)))]
    align = aligned_matrix if field == "correlation" else aligned
    return align(field, given, spellings, *default)


def spellings_in(network: Network) -> Spellings:
    """The ways in which the network's banks are labelled."""
    return network._spellings


def liability_matrix(network: Network) -> scipy.sparse.csr_array:
    """Element (i, j) is what bank i owes bank j."""
    return network._owes
