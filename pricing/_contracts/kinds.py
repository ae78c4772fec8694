"""The three contracts on a pair of banks."""

from typing import Literal

from pricing._base.errors import InputError

Contract = Literal["cds", "first_to_default"]

FIRST_TO_DEFAULT = 2
"""The position of the first-to-default, after the CDS on each bank."""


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
