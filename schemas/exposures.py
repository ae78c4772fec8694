"""Debts rebuilt from each bank's totals."""

from typing import Annotated

from pydantic import Field

from pricing import RebuildMethod
from schemas.fields import ANY_CASE, Amount, Equity, MaxExposure, Money, Name, Reply, Request, Seed
from schemas.system import Liability


class BankTotals(Request):
    """What a bank publishes of its business with other banks."""

    name: Name
    """Any text that no other bank in the request has."""
    interbank_assets: Amount
    """All that it has lent to banks, the known debts included."""
    interbank_liabilities: Amount
    """All that it has borrowed from banks, the known debts included."""
    equity: Equity | None = None
    """Its capital, which `max_exposure` needs. A loan that is above it brings a warning."""


class ExposuresRequest(Request):
    """Each bank's totals, and any debts that are known."""

    banks: Annotated[list[BankTotals], Field(min_length=1)]
    """Any number of banks."""
    liabilities: list[Liability] = Field(default_factory=list)
    """Known debts, which are kept as they are. One of 0 rules its pair out."""
    method: Annotated[RebuildMethod, ANY_CASE] = "maximum_entropy"
    """`maximum_entropy` is as even as the totals allow, and tends to understate contagion.
    `minimum_density` has few links, and tends to overstate it."""
    max_exposure: MaxExposure | None = None
    """The most that a rebuilt debt may be, as a share of the lender's `equity`. The usual limit on
    large exposures is 0.25."""
    seed: Seed = 0
    """For `minimum_density`, which of its many networks to draw."""


class RebuiltDebt(Reply):
    """What one bank is taken to owe another."""

    debtor: str
    """The bank that owes."""
    creditor: str
    """The bank that is owed."""
    amount: Money
    """The amount owed."""


class LeftOutside(Reply):
    """The part of a bank's totals that is taken to be with banks outside the system."""

    name: str
    """The bank's name."""
    interbank_assets: Money
    """Lent to them."""
    interbank_liabilities: Money
    """Borrowed from them."""


class ExposuresResponse(Reply):
    """Debts that meet each total to 1e-9 of it, once the larger side is scaled down."""

    method: RebuildMethod
    """As requested."""
    liabilities: list[RebuiltDebt]
    """The known debts and the rebuilt ones, as every other request takes them."""
    outside: list[LeftOutside]
    """In the order of `banks`."""
    warnings: list[str]
    """What to know before relying on the figures."""
