"""The three contracts on a pair of banks, and their legs side by side."""

from typing import Literal

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing._model import columns

Contract = Literal["cds", "first_to_default"]

FIRST_TO_DEFAULT = 2
"""The position of the first-to-default, after the CDS on each bank."""

_LEG_COLUMNS = np.array(
    [
        [columns.PROTECTION, columns.ANNUITY],
        [columns.PROTECTION + 1, columns.ANNUITY + 1],
        [columns.FIRST_PROTECTION, columns.FIRST_ANNUITY],
    ]
)


def contract_position(contract: Contract, bank: int | None, index: tuple[int, ...] = ()) -> int:
    if contract == "first_to_default":
        if bank is not None:
            raise InputError("bank", "a first-to-default is on both banks, so leave it out", index)
        return FIRST_TO_DEFAULT
    if contract != "cds":
        raise InputError(
            "contract", f"must be 'cds' or 'first_to_default', not {contract!r}", index
        )
    if bank not in (0, 1):
        raise InputError("bank", f"a CDS needs its bank, 0 or 1, not {bank!r}", index)
    return int(bank)


def legs_by_contract(table: Floats) -> Floats:
    """An engine's output with two last axes: the contract, then (protection leg, annuity)."""
    return table[..., _LEG_COLUMNS]
