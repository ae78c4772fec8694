"""Clearing a network now."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field

from pricing import ranges
from schemas.fields import (
    FIRST_ERROR_ONLY,
    NUMBER,
    Amount,
    BarrierRatio,
    Count,
    Decimal,
    MaxExposure,
    Money,
    Name,
    Probability,
    Recovery,
    RelativeChange,
    Reply,
    Request,
    Seed,
    Volatility,
    WholeNumber,
    inheritable,
    left_out_if,
)
from schemas.intensities import Intensity
from schemas.system import Bank, Liability

_Networks = Annotated[Count, Field(ge=ranges.NETWORKS[0], le=ranges.NETWORKS[1]), NUMBER]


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
    interbank_assets: Amount | None = left_out_if(None)
    """For `networks`: all that it has lent to banks. `external_assets` then leave it all out."""
    interbank_liabilities: Amount | None = left_out_if(None)
    """For `networks`: all that it has borrowed from banks. `external_liabilities` then leave it
    all out."""


class ClearingScenario(Request):
    """Shocks that all strike now, just before a clearing or as a simulation starts."""

    name: Name
    """Any text that no other scenario has."""
    asset_change: Annotated[dict[Name, RelativeChange], FIRST_ERROR_ONLY] = {}
    """By bank: the relative change in its external assets. −0.1 is a fall of 10%."""
    common_asset_change: RelativeChange = 0.0
    """The relative change in external assets for each bank that `asset_change` does not name."""
    asset_loss: Annotated[dict[Name, Amount], FIRST_ERROR_ONLY] = left_out_if({})
    """By bank: money that is taken from its external assets, after any relative change."""
    defaults: Annotated[list[Name], FIRST_ERROR_ONLY] = []
    """The banks that fail outright, whatever they own. Each pays its `recovery`."""


class ClearingRequest(Request):
    """A network whose debts all fall due now."""

    banks: Annotated[list[ClearingBank], Field(min_length=1)]
    """Any number of banks."""
    liabilities: list[Liability] = Field(default_factory=list)
    """The debts between the banks. With `networks`, only those that are known."""
    external_recovery: Recovery = left_out_if(1.0)
    """The share of its external assets that a failed bank realises."""
    interbank_recovery: Recovery = left_out_if(1.0)
    """The share of what it is paid by other banks that a failed bank realises."""
    scenarios: list[ClearingScenario] = left_out_if([])
    """The network is cleared once more under each."""
    fail_each: bool = left_out_if(False)
    """Fail each bank in turn, as things stand and under each scenario, and rank them by the
    losses that they cause."""
    networks: _Networks | None = left_out_if(None)
    """Draw so many networks that meet the banks' interbank totals, and report ranges over them.
    The rest of the reply is then for the network of maximum entropy."""
    max_exposure: MaxExposure | None = left_out_if(None)
    """With `networks`: the most that a debt may be, as a share of the lender's equity."""
    seed: Seed = left_out_if(0)
    """Of the `networks`."""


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


class RankedBank(Reply):
    """What one bank's failure adds to the clearing of the network as it is, or under a scenario.

    A job stored by release 0.2.0 has no figure after `rounds`.
    """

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
    outside_losses: NotRequired[Money]
    """Of the other banks' outside creditors."""
    own_outside_losses: NotRequired[Money]
    """Of its own outside creditors."""
    total_losses: NotRequired[Money]
    """`losses` and `outside_losses` together: all that is written off because of contagion."""
    total_rank: NotRequired[Count]
    """1 for the greatest `total_losses`. Banks that tie share the best of their places."""


class MoneyPoints(Reply):
    """How an amount ranges over the drawn networks."""

    p5: Money
    """The 5% point."""
    p50: Money
    """The median."""
    p95: Money
    """The 95% point."""


class CountPoints(Reply):
    """How a rank or a count ranges over the drawn networks."""

    p5: Count
    """The 5% point."""
    p50: Count
    """The median."""
    p95: Count
    """The 95% point."""


class BankRanges(Reply):
    """One bank over the drawn networks."""

    name: str
    """The bank's name."""
    failure_frequency: Probability
    """The share of the networks on which it fails."""
    loss: MoneyPoints
    """What it loses on its claims on the other banks."""
    rank: CountPoints
    """That of its `loss`, with 1 for the greatest."""
    total_losses: NotRequired[MoneyPoints]
    """With `fail_each`: what its failure makes the others and their outside creditors write off."""
    total_rank: NotRequired[CountPoints]
    """With `fail_each`: that of its `total_losses`."""
    banks_brought_down: NotRequired[CountPoints]
    """With `fail_each`: how many others fail because of it."""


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
    outside_losses: NotRequired[Money]
    """What creditors outside the network lose. A job stored by release 0.2.0 has none."""
    banks: list[StressedBank]
    """In the order of the request."""
    ranking: NotRequired[list[RankedBank]]
    """With `fail_each`: what each failure adds to this scenario."""
    ranges: NotRequired[list[BankRanges]]
    """With `networks`: in the order of the request."""


class ClearingResponse(Reply):
    """The greatest payments that every bank can afford."""

    banks: list[ClearedBank]
    """In the order of the request."""
    total_shortfall: Money
    """The sum of the banks' shortfalls."""
    outside_losses: NotRequired[Money]
    """What creditors outside the network lose. A job stored by release 0.2.0 has none."""
    scenarios: NotRequired[list[Cascade]]
    """In the order of the request, if it has any."""
    ranking: NotRequired[list[RankedBank]]
    """With `fail_each`: from the greatest `losses` down."""
    networks: NotRequired[Count]
    """How many were drawn."""
    seed: NotRequired[WholeNumber]
    """That of the `networks`."""
    ranges: NotRequired[list[BankRanges]]
    """With `networks`: in the order of the request."""
    warnings: NotRequired[list[str]]
    """If there is anything to know before relying on the figures."""
