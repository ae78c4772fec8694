"""Banks and the debts between them, stored in proportion to the number of debts."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import checked, checked_list, first_index
from pricing._base.errors import InputError
from pricing._model import rules


def per_bank(field: str, values: ArrayLike, supported: ranges.Range, banks: int) -> Floats:
    """One number for each bank, from that many or from one for all."""
    array = checked(field, values, supported)
    if array.shape not in ((), (banks,)):
        raise InputError(field, f"needs one number, or one for each of {banks} banks")
    return np.full(banks, array)


def _positions(field: str, values: ArrayLike, banks: int, debts: int) -> Integers:
    array = checked(field, values, ranges.Range(0, banks - 1))
    if array.shape != (debts,) or (array % 1).any():
        raise InputError(field, f"needs a bank's position for each of the {debts} amounts")
    return array.astype(np.int64)


class Network:
    """Balance sheets: bank `debtors[k]` owes bank `creditors[k]` the sum `amounts[k]`.

    Banks are given by position. Amounts for the same debtor and creditor add up.
    """

    __slots__ = ("_assets", "_external", "_owes")

    def __init__(
        self,
        *,
        external_assets: ArrayLike,
        external_liabilities: ArrayLike,
        debtors: ArrayLike = (),
        creditors: ArrayLike = (),
        amounts: ArrayLike = (),
    ) -> None:
        self._assets = checked_list("external_assets", external_assets, ranges.MONEY)
        banks = len(self._assets)
        self._external = per_bank("external_liabilities", external_liabilities, ranges.MONEY, banks)
        self._assets.flags.writeable = self._external.flags.writeable = False
        sums = checked("amounts", amounts, ranges.MONEY).ravel()
        rows = _positions("debtors", debtors, banks, len(sums))
        columns = _positions("creditors", creditors, banks, len(sums))
        if (own := (rows == columns) & (sums > 0.0)).any():  # A matrix has zeros there.
            raise InputError("creditors", "a bank cannot owe itself", first_index(own))
        self._owes = sparse.csr_array((sums, (rows, columns)), shape=(banks, banks))

    def __len__(self) -> int:
        return len(self._assets)

    @property
    def external_assets(self) -> Floats:
        return self._assets

    @property
    def external_liabilities(self) -> Floats:
        return self._external

    @property
    def debt(self) -> Floats:
        """All that each bank owes, outside and inside the network."""
        return self._external + self._owes.sum(axis=1)

    @property
    def claims(self) -> Floats:
        """What the other banks owe each bank."""
        return self._owes.sum(axis=0)

    def netted(self) -> "Network":
        """The same banks with their mutual debts netted into their external liabilities."""
        debt = rules.netted_debt(self.debt, self.claims)
        return Network(external_assets=self._assets, external_liabilities=debt)


def liability_matrix(network: Network) -> sparse.csr_array:
    """Element (i, j) is what bank i owes bank j."""
    return network._owes
