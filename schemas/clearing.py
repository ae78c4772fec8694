"""Clearing a network now."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.fields import (
    Amount,
    BarrierRatio,
    Count,
    Decimal,
    Money,
    Recovery,
    Reply,
    Request,
    Volatility,
)
from schemas.intensities import Intensity
from schemas.system import BalanceSheet, Liability


class ClearingBank(BalanceSheet):
    """A bank in clearing."""

    external_assets: Amount | None = None
    """Assets other than claims on the banks in this request. They may be zero."""
    recovery: Recovery | None = None
    """Not used; allowed so that the banks of a price request can be cleared as they are."""
    volatility: Volatility | None = None
    """Not used; allowed for the same reason."""
    barrier_ratio: BarrierRatio | None = None
    """Not used; allowed for the same reason."""
    shock_intensity: Intensity | None = None
    """Not used; allowed for the same reason."""


class ClearingRequest(Request):
    """A network whose debts all fall due now."""

    banks: Annotated[list[ClearingBank], Field(min_length=1)]
    """Any number of banks."""
    liabilities: list[Liability] = Field(default_factory=list)
    """The debts between the banks."""


class ClearedBank(Reply):
    """One bank after clearing."""

    name: str
    """The bank's name."""
    payment_ratio: Decimal
    """The share of its debt that it pays, to all its creditors alike."""
    status: Literal["solvent", "outright", "contagion"]
    """`outright` if it fails even when paid in full; `contagion` if only because others fail."""
    equity: Money
    """What it has left after paying; zero if it fails."""
    shortfall: Money
    """The debt that it leaves unpaid."""
    round: Count | None
    """1 if it fails outright, n + 1 if failures up to round n bring it down; null if solvent."""


class ClearingResponse(Reply):
    """The greatest payments that every bank can afford."""

    banks: list[ClearedBank]
    """In the order of the request."""
    total_shortfall: Money
    """The sum of the banks' shortfalls."""
