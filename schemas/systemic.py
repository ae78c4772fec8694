"""What a simulation says of a whole system: its measures, and each bank's impact on the rest."""

from typing import NotRequired

from schemas.fields import (
    BasisPoints,
    Count,
    Decimal,
    Money,
    Probability,
    Reply,
    Years,
    inheritable,
)


class LossTail(Reply):
    """The tail of the system's loss beyond one level."""

    level: Probability
    """As requested."""
    value_at_risk: Money | None
    """The least loss that is passed with a chance of at most 1 − `level`."""
    expected_shortfall: Money | None
    """The mean loss over the worst 1 − `level` of the probability."""
    contributions: list[Money] | None
    """Each bank's part of `expected_shortfall`, in the order of the banks."""


class LossStep(Reply):
    """A point of the distribution of the system's loss."""

    loss: Money
    """The steps are equal, from nothing to the greatest loss on any path."""
    exceedance: Probability
    """The chance of losing more."""


@inheritable
class SystemicFigures(Reply):
    """The measures of a whole system, or their standard errors."""

    at_least: list[Probability]
    """The chance that k banks or more fail, for k from 1."""
    conditional_default: list[list[Probability | None]]
    """In the order of the banks: given that the row's bank fails, the chance that the column's
    does."""
    failures_given_one: Decimal | None
    """The expected number of failures, given at least one."""
    expected_loss: Money
    """The mean of the system's loss."""
    distress_premium: Money | None
    """That mean, counting only losses of at least `distress_threshold` × all external
    liabilities."""
    tail: list[LossTail]
    """In the order of `loss_levels`."""
    loss_distribution: list[LossStep]
    """From the least loss up."""


class SystemicMeasures(SystemicFigures):
    """The measures of a whole system. Its loss is (1 − recovery) × external liabilities, summed
    over the banks that have failed and undiscounted. A figure that too few paths support is null,
    with a warning."""

    standard_error: SystemicFigures
    """Of each figure, in the same shape."""


@inheritable
class Rises(Reply):
    """What a scenario adds to each bank's risk, or the standard errors of that."""

    default_probability: list[Probability]
    """In the order of the banks."""
    par_spread_bp: list[BasisPoints | None]
    """In the order of the banks. It is null for one that has failed."""


class ScenarioRises(Rises):
    """What a scenario adds to each bank's risk at one maturity."""

    standard_error: Rises
    """The two cases share their random numbers, so these are less than their own would suggest."""


@inheritable
class ImpactFigures(Reply):
    """Each bank's risk and what each failure adds to it, or the standard errors of those."""

    default_probability: list[Probability]
    """Each bank's, before any failure."""
    par_spread_bp: list[BasisPoints | None]
    """Each bank's, before any failure."""
    default_probability_rise: list[list[Probability]]
    """In the order of the banks: what the row's failure adds to the column's."""
    par_spread_rise_bp: list[list[BasisPoints | None]]
    """The same for the spread. It is null for the failed bank, and any that it brings down."""


class RankedFailure(Reply):
    """What one bank's failure now would cost the others' outside creditors."""

    rank: Count
    """1 for the greatest `expected_loss_rise`."""
    bank: str
    """The bank that is failed."""
    expected_loss_rise: Money
    """The rise in the expected loss on the other banks, by this maturity."""
    standard_error: Money
    """Of `expected_loss_rise`."""
    brings_down: list[str]
    """The banks that default at once because of it."""


class FailureImpact(ImpactFigures):
    """Each bank failed in turn, as it looks at one maturity."""

    maturity: Years
    """In years from today."""
    maturity_date: NotRequired[str]
    """For a date or a tenor: YYYY-MM-DD."""
    paths: Count
    """How many were drawn for each failure. A rise needs fewer than a level does."""
    ranking: list[RankedFailure]
    """From the greatest rise down."""
    standard_error: ImpactFigures
    """Of each figure, in the same shape."""
