"""Moving a system's inputs: the bump behind a sensitivity, and the shocks of a scenario."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked, per_bank
from pricing._base.errors import InputError
from pricing._model.correlation import nearest_valid
from pricing._model.fields import BANK_FIELDS, OWED, supported_range
from pricing._model.system import System
from pricing._valuation.results import Scenario

_MOST_REPAIRED = 0.02  # A rise of 0.01 takes at most that from any eigenvalue.


def _valid(correlation: Floats) -> Floats:
    """The matrix, or the nearest valid one if it only just is not."""
    if (least := np.linalg.eigvalsh(correlation)[0]) < -_MOST_REPAIRED:
        reason = f"is not positive semidefinite (its least eigenvalue is {least:.3g})"
        raise InputError("correlation", reason)
    return nearest_valid(correlation) if least < 0.0 else correlation


class Input(NamedTuple):
    """A field of a system or of its banks. A change to it is added, unless it is `relative`."""

    field: str
    relative: bool = False

    @property
    def is_by_bank(self) -> bool:
        return self.field in BANK_FIELDS

    def moved(self, system: System, change: Floats) -> System:
        """The system after a change. It raises `InputError` beyond the supported range."""
        supported = supported_range(self.field, system.debt)
        today = getattr(system.banks if self.is_by_bank else system, self.field)
        if self.relative:
            # All of a bank's assets may go, which leaves it the least that is priced.
            factor = 1 + (change[:, None] if self.field == OWED else change)
            values = np.maximum(today * factor, supported.low)
        else:
            nearest = np.clip(today + change, *supported)  # 0.98 + 0.01 may round past 0.99.
            values = np.where(np.abs(today + change - nearest) < 1e-14, nearest, today + change)
        if self.field == "correlation":
            diagonal = np.eye(len(system), dtype=bool)
            checked(self.field, values[~diagonal], supported)
            return system.replace(correlation=_valid(np.where(diagonal, 1.0, values)))
        checked(self.field, values, supported)
        return system.replace(**{self.field: values if self.is_by_bank else float(values)})


ASSETS = Input("external_assets", relative=True)
LIABILITIES = Input(OWED, relative=True)
VOLATILITY = Input("volatility")
RECOVERY = Input("recovery")
CORRELATION = Input("correlation")
RATE = Input("rate")

_SHOCKS = {
    "asset_change": ASSETS,
    "volatility_change": VOLATILITY,
    "liability_change": LIABILITIES,
    "correlation_change": CORRELATION,
    "rate_change": RATE,
}


class Bump(NamedTuple):
    bank: int | None
    system: System
    scale: float
    """The share of the stated bump that was made; negative if it had to go the other way."""


def bumps(system: System, bumped: Input, size: float, scale: float = 1.0) -> Iterator[Bump]:
    """One bump for each bank, or one alone for an input that the banks share."""
    for bank in range(len(system)) if bumped.is_by_bank else [None]:
        change = size * scale * (np.ones(()) if bank is None else np.eye(len(system))[bank])
        try:
            bump = Bump(bank, bumped.moved(system, change), scale)
        except InputError:
            bump = Bump(bank, bumped.moved(system, -change), -scale)
        yield bump


def shocked(system: System, scenario: Scenario, position: int) -> System:
    """The system after the shocks of the scenario at this position, but for its spread changes."""
    for field, shock in _SHOCKS.items():
        given = getattr(scenario, field)
        limits = ranges.RELATIVE_CHANGE if shock.relative else ranges.Range(-np.inf, np.inf)
        try:
            if shock.is_by_bank:
                change = per_bank(field, given, limits, len(system))
            else:
                change = checked(field, given, limits)
            system = shock.moved(system, change)
        except InputError as error:
            subject = "it" if error.field == field else f"after this shock, {error.field}"
            bank = error.index[:1] if shock.is_by_bank else ()
            raise InputError(field, f"{subject} {error.reason}", (position, *bank)) from None
    return system
