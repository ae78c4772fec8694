"""Collateral agreements, and the risk with each counterparty."""

from typing import Annotated, NotRequired

from pydantic import Field

from pricing import ranges
from schemas.fields import NUMBER, Amount, Count, Money, Name, Reply, Request, Years
from schemas.market import Day

_Days = Annotated[
    Count, Field(ge=ranges.MARGIN_PERIOD_DAYS.low, le=ranges.MARGIN_PERIOD_DAYS.high), NUMBER
]


class Agreement(Request):
    """The terms on which collateral is exchanged with one counterparty."""

    counterparty: Name
    """The bank's name."""
    threshold: Amount = 0.0
    """What it may owe us before it posts collateral."""
    own_threshold: Amount = 0.0
    """What we may owe it before we do."""
    minimum_transfer: Amount = 0.0
    """It is added to both thresholds."""
    initial_margin: Amount = 0.0
    """What it has posted apart."""
    own_initial_margin: Amount = 0.0
    """What we have posted apart."""
    margin_period_days: _Days = 14
    """The calendar days from a default to close-out."""


class OnSameCurves(Reply):
    """CVA with less to tie the banks together, and intensities that keep today's par curves."""

    without_contagion: Money | None
    """With their debts netted and no spillovers. If it is null, `warnings` says why."""
    independent: Money | None
    """With no correlation or common shock either."""


class ExposureErrors(Reply):
    """Standard errors of an exposure. Each is null with its figure."""

    expected: Money | None
    """Of `expected`."""
    potential: Money | None
    """Of `potential`."""
    at_default: Money | None
    """Of `at_default`."""


class Exposure(Reply):
    """Our claim at close-out, after collateral and in the money of its own day."""

    maturity: Years
    """The time at which close-out begins."""
    maturity_date: NotRequired[Day]
    """If that was given as a date or a tenor."""
    expected: Money | None
    """The mean claim if it began then, with both parties standing. Null if they seldom do."""
    potential: Money | None
    """Its 95% quantile."""
    at_default: Money | None
    """The mean claim when the counterparty does default, since the row before. Null if too few
    paths have such a default."""
    standard_error: ExposureErrors
    """Of the three."""


class CounterpartyErrors(Reply):
    """Standard errors of a counterparty's figures. That of an analytic figure is 0."""

    value: Money
    """Of `value`."""
    cva: Money
    """Of `cva`."""
    dva: Money
    """Of `dva`."""
    close_out_loss: Money
    """Of `close_out_loss`."""
    cva_without_contagion: NotRequired[Money]
    """Unless that is null."""
    cva_on_same_curves: OnSameCurves
    """Each is null with its figure."""
    cva_cs01: dict[str, Money]
    """By bank."""


class BiasBound(Reply):
    """The most that noise in the trades' values at a default may add or take away."""

    cva: Money
    """To `cva`."""
    dva: Money
    """To `dva`."""


class CounterpartyRisk(Reply):
    """All the trades with one bank, netted and after collateral."""

    name: str
    """The bank's name."""
    value: Money
    """The sum of their values."""
    cva: Money
    """The expected loss, as positive money, if it defaults no later than `own_bank`."""
    dva: NotRequired[Money]
    """What it is expected to lose if `own_bank` defaults no later than it. With none, it is 0."""
    cva_without_contagion: Money | None
    """The CVA with the banks' debts netted, which also lowers their spreads; null if that puts
    one at or below its barrier."""
    cva_on_same_curves: NotRequired[OnSameCurves]
    """What `cva` is best compared with."""
    close_out_loss: NotRequired[Money]
    """What is lost, as positive money, if it defaults now by surprise: the part that it does not
    pay of the trades' value just after that, with accrued premium and less any collateral."""
    cva_cs01: NotRequired[dict[str, Money | None]]
    """By bank: the change in `cva` if its par curve rises by 1 bp and the others stay put. Null if
    no intensities do that."""
    exposure: NotRequired[list[Exposure]]
    """At each of `exposure_maturities`, ascending."""
    standard_error: NotRequired[CounterpartyErrors]
    """Of the figures but `exposure`. Only a job that an earlier release stored lacks it."""
    bias_bound: NotRequired[BiasBound]
    """What `standard_error` leaves out."""
