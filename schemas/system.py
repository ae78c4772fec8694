"""A banking system: the fields at the top level of most requests."""

from typing import Annotated, Any, Literal

from pydantic import AliasChoices, Discriminator, Field, Tag

from pricing import Debt
from pricing.ranges import Range
from schemas.contagion import Spillover, VolatilityProfile
from schemas.fields import (
    ANY_CASE,
    FIRST_ERROR_ONLY,
    NUMBER,
    Amount,
    Assets,
    BarrierRatio,
    Correlation,
    Decimal,
    Equity,
    EquityVolatility,
    Name,
    Rate,
    Recovery,
    Request,
    Volatility,
    left_out_if,
    within,
)
from schemas.intensities import Intensity, PerYear
from schemas.market import Currency, Date, DiscountCurve, Holidays, ParRates, RateBasis

NUMBER_OR_MATRIX = ("number", "matrix")


def _number_or_matrix(value: Any) -> str:
    return NUMBER_OR_MATRIX[isinstance(value, list)]


_Row = Annotated[list[Annotated[Decimal, within(Range(-1, 1)), NUMBER]], FIRST_ERROR_ONLY]
Correlations = Annotated[
    Annotated[Correlation, Tag("number")] | Annotated[list[_Row], FIRST_ERROR_ONLY, Tag("matrix")],
    Discriminator(_number_or_matrix),
]
ONE_OR_TWO = Field(min_length=1, max_length=2)


class BalanceSheet(Request):
    """A bank's position: its external amounts, or else its published totals."""

    name: Name
    """Any text that no other bank in the request has."""
    external_assets: Assets | None = None
    """Assets other than claims on the banks in this request."""
    external_liabilities: Amount | None = None
    """Debt other than that owed to the banks in this request."""
    # The intake turns the published figures into the model's, and only those are written.
    total_assets: Assets | None = Field(default=None, exclude=True)
    """With `equity`, in place of the two external amounts: all its assets, claims included."""
    equity: Equity | None = Field(default=None, exclude=True)
    """Total assets less all debt. It may be negative."""
    equity_volatility: EquityVolatility | None = Field(default=None, exclude=True)
    """On rolled-over debt, in place of `volatility`, which is then this × equity / external assets.
    Equity is best taken at its market value."""


class BankAtRisk(BalanceSheet):
    """What a bank has whether or not its volatility is known."""

    recovery: Recovery
    """The share of its debt that creditors recover. On debt that is due, it sets the barrier."""
    barrier_ratio: BarrierRatio | None = left_out_if(None)
    """On rolled-over debt: it fails when its assets and claims fall to this share of its debt. At
    1, the default, that is when its equity is gone; at 0 only a shock can make it default."""
    shock_intensity: Intensity | None = left_out_if(None)
    """On rolled-over debt: the rate of a run or a fraud, on which it defaults whatever its assets.
    It is a number or a list of pieces, and by default 0."""


class Bank(BankAtRisk):
    """A bank, with what drives its default."""

    volatility: Volatility | None = None
    """The volatility of its external assets. Real banks have 0.01 to 0.05. On debt that is due, it
    is at least 0.001. It is required, unless `equity_volatility` stands in for it."""


class Liability(Request):
    """What one bank owes another."""

    debtor: Name = Field(validation_alias=AliasChoices("debtor", "borrower"))
    """The bank that owes. The field may also be called `borrower`."""
    creditor: Name = Field(validation_alias=AliasChoices("creditor", "lender"))
    """The bank that is owed. The field may also be called `lender`."""
    amount: Amount
    """The amount owed. Rows for the same debtor and creditor add up, and one of 0 is ignored."""


class Terms(Request):
    """What a system has besides its banks and their correlation."""

    liabilities: list[Liability] = Field(default_factory=list)
    """The debts between the banks."""
    rate: Rate = 0.0
    """The flat, continuously compounded rate that discounts both legs of a contract."""
    interbank: Annotated[Literal["mutual", "netted"], ANY_CASE] = "mutual"
    """`netted` nets the banks' debts to each other into their external liabilities."""
    debt: Annotated[Debt, ANY_CASE] = left_out_if("due")
    """`due` is the paper's model: every liability falls due with the contract, so each maturity is
    a problem of its own. `rolled_over` debt never falls due, and every contract shares one default
    time. Choose it for real banks."""
    common_shock_intensity: Intensity | None = left_out_if(None)
    """On rolled-over debt: the rate of a shock on which every bank defaults. It is a number or a
    list of pieces, and by default 0."""
    spillover_intensity: PerYear | None = left_out_if(None)
    """On rolled-over debt: what any bank's default adds to any other's `shock_intensity`, for good.
    0.01 is about 60 bp. After several defaults the largest applies. By default it is 0."""
    spillovers: list[Spillover] | None = left_out_if(None)
    """On rolled-over debt: the pairs of banks whose spillover is not `spillover_intensity`."""
    volatility_profile: VolatilityProfile | None = left_out_if(None)
    """On rolled-over debt: pieces that scale every bank's volatility. By default it is constant,
    but a fit by `barrier_share` has 1 to five years, 0.5 to ten, and 0.25 after that."""
    valuation_date: Date | None = left_out_if(None)
    """On rolled-over debt: today, as YYYY-MM-DD. Dates and tenors need it."""
    discount_curve: DiscountCurve | None = left_out_if(None)
    """On rolled-over debt, in place of `rate`. It is log-linear from 1 today, and its last forward
    rate goes on."""
    holidays: Holidays | None = left_out_if(None)
    """On rolled-over debt: dates that are not business days, besides weekends."""
    par_rates: ParRates | None = left_out_if(None)
    """On rolled-over debt, in place of `rate` or `discount_curve`: ISDA's daily rates."""
    currency: Currency | None = left_out_if(None)
    """That of `par_rates`. With no `holidays`, those that ISDA prescribes for it move coupons."""
    rate_basis: RateBasis | None = left_out_if(None)
    """That of `par_rates`: `overnight`, the default, or `libor` for USD."""

    @property
    def falls_due(self) -> bool:
        return self.debt == "due"

    @property
    def is_netted(self) -> bool:
        return self.interbank == "netted"


class TwoBankSystem(Terms):
    """Two banks, or one. Add `maturities` and it is a price request."""

    banks: Annotated[list[Bank], ONE_OR_TWO]
    """One bank or two."""
    correlation: Correlations | None = left_out_if(None)
    """The correlation of asset returns: a number, or a matrix in the order of `banks`. It is
    required, unless there is one bank."""
