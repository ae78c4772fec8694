"""From a request's named banks to the `System` that `pricing` takes."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pricing
from app.intake.slips import slip_for
from app.operations.common.arguments import BANK_FIELDS, MarketFor, model_arguments
from app.operations.common.markets import market_of
from app.problems import Path, Refusal, invalid
from pricing._internal import OWED, System, checked_system, pair_of
from schemas.calibrations import FittedSystem
from schemas.contagion import Spillover
from schemas.exposures import BankTotals
from schemas.prices import Boundary
from schemas.simulations import SimulationRequest
from schemas.system import BalanceSheet, Liability, TwoBankSystem
from schemas.valuations import ValuationRequest

_MOST_NAMED = 6


def positions_of(labels: Sequence[str], where: str, field: str) -> dict[str, int]:
    """Each label's position, refusing a repeat."""
    positions: dict[str, int] = {}
    for position, label in enumerate(labels):
        if (first := positions.setdefault(label, position)) != position:
            raise invalid(
                (where, position, field),
                f"{label!r} is already the {field} of /{where}/{first}: make each one different",
            )
    return positions


class BankIndex:
    """Finds banks by name."""

    def __init__(self, banks: Sequence[BalanceSheet | BankTotals]) -> None:
        self.names = [bank.name for bank in banks]
        self._positions = positions_of(self.names, "banks", "name")

    def find(self, name: str, *path: str | int) -> int:
        position = self._positions.get(name)
        if position is None:
            raise invalid(path, f"no bank is named {name!r}: {self._advice_on(name)}")
        return position

    def _advice_on(self, name: str) -> str:
        if meant := slip_for(name, self.names):
            return f"did you mean {meant!r}?"
        if len(self.names) > _MOST_NAMED:
            return "check the name, or add the bank to `banks`"
        return f"`banks` has {', '.join(map(repr, self.names))}"

    def of_contract(self, contract: str, name: str | None, *path: str | int) -> int | None:
        """The bank that a CDS is on, or `None` for another contract."""
        if contract != "cds":
            if name is not None:
                raise invalid(path, "only a CDS is on one bank, so leave `bank` out")
            return None
        if name is None and len(self.names) == 1:
            return 0
        if name is None:
            choices = " or ".join(map(repr, self.names)) if len(self.names) <= _MOST_NAMED else ""
            raise invalid(path, f"a CDS needs its `bank`: {choices or 'name one in `banks`'}")
        return self.find(name, *path)

    def debts(self, liabilities: Sequence[Liability]) -> Iterator[tuple[int, int, float]]:
        for row, liability in enumerate(liabilities):
            debtor = self.find(liability.debtor, "liabilities", row, "debtor")
            creditor = self.find(liability.creditor, "liabilities", row, "creditor")
            if debtor == creditor and liability.amount:
                raise invalid(
                    ("liabilities", row, "creditor"),
                    f"{liability.debtor!r} cannot owe itself: name another bank, or remove the row",
                )
            yield debtor, creditor, liability.amount

    def spillovers(self, rows: Sequence[Spillover]) -> list[dict[str, float]]:
        """The rows with their banks' positions, as the library takes them."""
        return [
            {"intensity": row.intensity}
            | {
                field: self.find(name, "spillovers", at, field)
                for field, name in (("failed", row.failed), ("survivor", row.survivor))
                if name is not None
            }
            for at, row in enumerate(rows)
        ]

    def debt_columns(self, liabilities: Sequence[Liability]) -> dict[str, Any]:
        """The debts, as the arguments of a `Network`."""
        columns = zip(*self.debts(liabilities), strict=True)
        return dict(zip(("debtors", "creditors", "amounts"), columns, strict=False))


def refusal_of(error: pricing.InputError, names: Sequence[str]) -> Refusal:
    """Point a refusal by the library at the field of the request that caused it."""
    path: Path = (error.field, *error.index)
    if error.field in BANK_FIELDS or (error.field == "barrier_share" and error.index):
        bank = error.index[-1]
        return invalid(("banks", bank, error.field), f"{names[bank]!r}: {error.reason}")
    if error.field == "maturity":
        path = ("maturities", *error.index)
    if error.field in (OWED, "amounts"):
        path = ("liabilities",)
    return invalid(path, error.reason)


@contextlib.contextmanager
def refusing(names: Sequence[str], prefix: str = "") -> Iterator[None]:
    """Turn the library's refusals into the request's, with `prefix` before each reason."""
    try:
        yield
    except pricing.InputError as error:
        error.reason = prefix + error.reason
        raise refusal_of(error, names) from None


AnySystem = TwoBankSystem | SimulationRequest | FittedSystem | ValuationRequest


class SystemInput(NamedTuple):
    """A system as the library's arguments, which it has yet to check."""

    names: list[str]
    arguments: dict[str, Any]
    netted: bool


def system_input(request: AnySystem, market_for: MarketFor = market_of) -> SystemInput:
    index = BankIndex(request.banks)
    owes = [[0.0] * len(index.names) for _ in index.names]
    for debtor, creditor, amount in index.debts(request.liabilities):
        owes[debtor][creditor] += amount
    arguments = model_arguments(request, request.banks, market_for)
    if request.correlation is None and len(owes) > 1:
        raise invalid(("correlation",), "the field 'correlation' is required")
    arguments["correlation"] = 0.0 if request.correlation is None else request.correlation
    arguments[OWED] = owes
    if request.spillovers:
        arguments["spillovers"] = index.spillovers(request.spillovers)
    return SystemInput(index.names, arguments, request.is_netted)


def mutual_system(given: SystemInput) -> System:
    """The system before any netting."""
    with refusing(given.names):
        return checked_system(given.names, **given.arguments)


def priced_system(given: SystemInput) -> System:
    """The system after any netting. A bank of it may be in default."""
    return mutual_system(given).netted() if given.netted else mutual_system(given)


def refusing_as_priced(given: SystemInput) -> contextlib.AbstractContextManager[None]:
    return refusing(given.names, "once netted, " if given.netted else "")


def standing_system(given: SystemInput) -> System:
    """The system as it is priced, refusing a bank that is already in default."""
    system = priced_system(given)
    with refusing_as_priced(given):
        system.require_standing()
    return system


def standing_pair(given: SystemInput) -> pricing.BankPair:
    """The `standing_system` of one bank or two, as the two-bank engines take it."""
    arguments = given.arguments
    # The usual request skips the `System`, which would add a third to the time of one price.
    if len(given.names) == 2 and type(arguments["correlation"]) is float and not given.netted:
        with contextlib.suppress(pricing.InputError):
            owes: Any = list(map(sum, arguments[OWED]))
            pair = pricing.BankPair(**arguments | {OWED: owes})
            pair.require_standing()
            return pair
    return pair_of(standing_system(given))


def boundary_replies(names: Sequence[str], levels: Sequence[Sequence[float]]) -> list[Boundary]:
    """Each bank's levels as a reply, from one pair's `pricing.Boundaries` as lists."""
    barrier, threshold, barrier_after, threshold_after = levels
    return [
        {
            "name": name,
            "barrier": barrier[bank],
            "threshold": threshold[bank],
            "barrier_after_default": barrier_after[bank],
            "threshold_after_default": threshold_after[bank],
        }
        for bank, name in enumerate(names)
    ]
