"""The contracts, as values that name their banks by position."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from pricing._base.errors import InputError


@dataclass(frozen=True, slots=True)
class Cds:
    """Protection against the default of one bank."""

    reference: int

    def is_on(self, bank: int) -> bool:
        return bank == self.reference

    def trigger(self, defaults: Sequence[int]) -> int | None:
        """The bank that it pays on, if any, when these banks default in this order."""
        return self.reference if self.reference in defaults else None

    def title(self, names: Sequence[str]) -> str:
        return f"CDS on {names[self.reference]}"


@dataclass(frozen=True, slots=True)
class NthToDefault:
    """Protection against the n-th default in a basket, which by default holds every bank."""

    n: int
    basket: frozenset[int] | None = None

    def members(self, banks: int) -> list[int]:
        """The banks in its basket, in a system of so many."""
        return sorted(range(banks) if self.basket is None else self.basket)

    def is_on(self, bank: int) -> bool:
        return self.basket is None or bank in self.basket

    def trigger(self, defaults: Sequence[int]) -> int | None:
        """The bank that it pays on, if any, when these banks default in this order."""
        in_basket = list(filter(self.is_on, defaults))
        return in_basket[self.n - 1] if len(in_basket) >= self.n else None

    def title(self, _names: Sequence[str]) -> str:
        return "first-to-default" if self.n == 1 else f"protection on default number {self.n}"


Contract = Cds | NthToDefault
ContractKind = Literal["cds", "first_to_default"]

TradeKind = Literal[ContractKind, "nth_to_default"]

FIRST_TO_DEFAULT = NthToDefault(1)


def contract_of(kind: ContractKind, bank: object, index: tuple[int, ...] = ()) -> Contract:
    """The contract with a quote's or a trade's `contract` and `bank`. `index` is its place."""
    if kind == "first_to_default":
        if bank is not None:
            raise InputError("bank", "a first-to-default is on every bank, so leave it out", index)
        return FIRST_TO_DEFAULT
    if kind != "cds":
        raise InputError("contract", f"must be 'cds' or 'first_to_default', not {kind!r}", index)
    return Cds(bank_position("bank", bank, index))


def traded_contract(
    at: int, kind: TradeKind, bank: object, n: object, basket: tuple[object, ...] | None
) -> Contract:
    """The contract of the trade at this place in a book."""
    if kind not in get_args(TradeKind):
        reason = f"must be 'cds', 'first_to_default' or 'nth_to_default', not {kind!r}"
        raise InputError("contract", reason, (at,))
    if kind != "nth_to_default" and n is not None:
        raise InputError("n", "only an 'nth_to_default' takes it, so leave it out", (at,))
    if kind == "cds":
        if basket is not None:
            raise InputError("basket", "a CDS is on its `bank` alone, so leave it out", (at,))
        return Cds(bank_position("bank", bank, (at,)))
    if bank is not None:
        raise InputError("bank", f"a {kind!r} is on its whole `basket`, so leave it out", (at,))
    n = 1 if kind == "first_to_default" else n
    if not (isinstance(n, numbers.Real) and not n < 1 and n % 1 == 0):
        reason = "an 'nth_to_default' needs it: 2 for protection against the second default"
        raise InputError("n", reason, (at,))
    if basket is None:
        return NthToDefault(int(float(n)))
    members = frozenset(bank_position("basket", member, (at,)) for member in basket)
    if not members or len(members) < len(basket):
        raise InputError("basket", "needs at least one bank, and each only once", (at,))
    return NthToDefault(int(float(n)), members)


def simplest(contract: Contract, banks: int) -> Contract:
    """The same contract in a system of so many banks, in the one form that stands for it."""
    if isinstance(contract, Cds) or contract.basket is None:
        return contract
    if len(contract.basket) == 1:
        return Cds(*contract.basket)
    return NthToDefault(contract.n) if len(contract.basket) == banks else contract


def bank_position(field: str, bank: object, index: tuple[int, ...]) -> int:
    if not (isinstance(bank, numbers.Real) and not bank < 0 and bank % 1 == 0):
        raise InputError(field, f"needs a bank's position, from 0, and not {bank!r}", index)
    return int(float(bank))


def standard_contracts(banks: int) -> list[Contract]:
    """The CDS on each bank, in their order, and then the first-to-default."""
    return [*map(Cds, range(banks)), FIRST_TO_DEFAULT]
