"""What a calibration takes and gives."""

import datetime
from dataclasses import dataclass
from typing import Literal

from pricing import ranges
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._contracts.kinds import Contract, contract_position
from pricing._curves.dates import DateLike
from pricing._model.pair import BankPair

MATCHED_BP = 0.01
"""A quote is matched if it is repriced within this running spread."""

_FIGURES = {
    "par_spread_bp": ranges.SPREAD_BP,
    "upfront": ranges.UPFRONT,
    "quoted_spread_bp": ranges.SPREAD_BP,
    "coupon_bp": ranges.SPREAD_BP,
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Quote:
    """A market price: `par_spread_bp`, or `coupon_bp` with `upfront` or with `quoted_spread_bp`.

    `maturity` is years, or a date or a tenor in the pair's market. `upfront` is what the buyer pays
    at that coupon, per unit notional and clean. `bank` is 0 or 1 for a CDS. `weight` multiplies the
    quote's squared residual.
    """

    contract: Contract
    maturity: float | DateLike
    bank: int | None = None
    par_spread_bp: float | None = None
    upfront: float | None = None
    coupon_bp: float | None = None
    quoted_spread_bp: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        contract_position(self.contract, self.bank)
        if not isinstance(self.maturity, DateLike):  # The rest are read with the valuation date.
            checked("maturity", self.maturity, ranges.MATURITY)
        checked("weight", self.weight, ranges.WEIGHT)
        given = [field for field in _FIGURES if getattr(self, field) is not None]
        if given[:1] in ([], ["coupon_bp"]):
            raise InputError(
                "par_spread_bp", "give par_spread_bp, or coupon_bp with upfront or quoted_spread_bp"
            )
        price, *rest = given
        if price != "par_spread_bp" and not rest:
            subject = "an upfront" if price == "upfront" else "a quoted spread"
            raise InputError("coupon_bp", f"{subject} needs the coupon_bp that it goes with")
        if rest and (price == "par_spread_bp" or rest[0] != "coupon_bp"):
            raise InputError(rest[0], f"a quote with {price} takes no {rest[0]}")
        for field in given:
            checked(field, getattr(self, field), _FIGURES[field])


@dataclass(frozen=True, slots=True)
class FittedQuote:
    """The model's figures for a quote. The residual is model less market, as a running spread."""

    quote: Quote
    model_par_spread_bp: float
    model_upfront: float | None
    residual_bp: float
    maturity: float = 0.0
    """In years."""
    maturity_date: datetime.date | None = None
    model_quoted_spread_bp: float | None = None


def is_missed(fitted: FittedQuote) -> bool:
    return not abs(fitted.residual_bp) <= MATCHED_BP


@dataclass(frozen=True, slots=True)
class FittedParameter:
    """`change_per_bp` is how far independent 1 bp changes in the quotes move the parameter.

    It is `None` where they could move it anywhere.
    """

    name: Literal["volatility", "correlation"]
    bank: int | None
    value: float
    change_per_bp: float | None
    identified: bool


@dataclass(frozen=True, slots=True)
class Calibration:
    pair: BankPair
    matched: bool
    quotes: tuple[FittedQuote, ...]
    parameters: tuple[FittedParameter, ...]
    warnings: tuple[str, ...]
