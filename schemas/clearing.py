"""Clearing a network now."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field

from schemas.fields import (
    FIRST_ERROR_ONLY,
    Amount,
    BarrierRatio,
    Count,
    Decimal,
    Money,
    Name,
    Recovery,
    RelativeChange,
    Reply,
    Request,
    Volatility,
    inheritable,
    left_out_if,
)
from schemas.intensities import Intensity
from schemas.system import Bank, Liability


class ClearingBank(Bank):
    """A bank in clearing."""

    external_assets: Amount | None = None
    """Assets other than claims on the banks in this request. They may be zero."""
    recovery: Recovery | None = None  # type: ignore[assignment]
    """The share of its debts that it pays if a scenario or `fail_each` fails it: by default 0,
    and never more than it could pay."""
    volatility: Volatility | None = None
    """Not used; allowed so that the banks of a price request can be cleared as they are."""
    barrier_ratio: BarrierRatio | None = None
    """Not used; allowed for the same reason."""
    shock_intensity: Intensity | None = None
    """Not used; allowed for the same reason."""


class ClearingScenario(Request):
    """Shocks that all strike just before the clearing."""

    name: Name
    """Any text that no other scenario has."""
    asset_change: Annotated[dict[Name, RelativeChange], FIRST_ERROR_ONLY] = {}
    """By bank: the relative change in its external assets. −0.1 is a fall of 10%."""
    common_asset_change: RelativeChange = 0.0
    """The relative change in external assets for each bank that `asset_change` does not name."""
    defaults: Annotated[list[Name], FIRST_ERROR_ONLY] = []
    """The banks that fail outright, whatever they own. Each pays its `recovery`."""


class ClearingRequest(Request):
    """A network whose debts all fall due now."""

    banks: Annotated[list[ClearingBank], Field(min_length=1)]
    """Any number of banks."""
    liabilities: list[Liability] = Field(default_factory=list)
    """The debts between the banks."""
    external_recovery: Recovery = left_out_if(1.0)
    """The share of its external assets that a failed bank realises."""
    interbank_recovery: Recovery = left_out_if(1.0)
    """The share of what it is paid by other banks that a failed bank realises."""
    scenarios: list[ClearingScenario] = left_out_if([])
    """The network is cleared once more under each."""
    fail_each: bool = left_out_if(False)
    """Fail each bank in turn, and rank them by the losses that they cause."""


@inheritable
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


class StressedBank(ClearedBank):
    """One bank after clearing under a scenario."""

    interbank_loss: Money
    """What it loses on its claims on the other banks."""
    brought_down_by: NotRequired[str]
    """For `contagion`: the earlier failure that cost it most."""


class Cascade(Reply):
    """The clearing under one scenario."""

    name: str
    """The scenario's name."""
    failures: Count
    """How many banks fail."""
    rounds: Count
    """The last round in which one does."""
    total_shortfall: Money
    """The sum of the banks' shortfalls."""
    interbank_losses: Money
    """The sum of the banks' losses on each other."""
    banks: list[StressedBank]
    """In the order of the request."""


class RankedBank(Reply):
    """What one bank's failure adds to the clearing of the network as it is."""

    rank: Count
    """1 for the greatest `losses`."""
    bank: str
    """The bank that is failed."""
    losses: Money
    """Of the other banks, on their claims."""
    other_shortfall: Money
    """The debt that the other banks leave unpaid."""
    banks_brought_down: Count
    """How many others fail."""
    rounds: Count
    """The length of the cascade: 1 if it fails alone."""


class ClearingResponse(Reply):
    """The greatest payments that every bank can afford."""

    banks: list[ClearedBank]
    """In the order of the request."""
    total_shortfall: Money
    """The sum of the banks' shortfalls."""
    scenarios: NotRequired[list[Cascade]]
    """In the order of the request, if it has any."""
    ranking: NotRequired[list[RankedBank]]
    """With `fail_each`: from the greatest losses down."""
    warnings: NotRequired[list[str]]
    """If there is anything to know before relying on the figures."""
