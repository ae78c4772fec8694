"""What a calibration takes and gives."""

from dataclasses import dataclass
from typing import Literal

from pricing import ranges
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._contracts.kinds import Contract, contract_position
from pricing._model.pair import BankPair

MATCHED_BP = 0.01
"""A quote is matched if it is repriced within this running spread."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Quote:
    """A market price: `par_spread_bp`, or `upfront` together with `coupon_bp`.

    `upfront` is the contract's value to the buyer at that coupon, per unit notional. `bank` is 0 or
    1 for a CDS. `weight` multiplies the quote's squared residual.
    """

    contract: Contract
    maturity: float
    bank: int | None = None
    par_spread_bp: float | None = None
    upfront: float | None = None
    coupon_bp: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        contract_position(self.contract, self.bank)
        checked("maturity", self.maturity, ranges.MATURITY)
        checked("weight", self.weight, ranges.WEIGHT)
        if self.par_spread_bp is not None:
            checked("par_spread_bp", self.par_spread_bp, ranges.SPREAD_BP)
            for field in ("upfront", "coupon_bp"):
                if getattr(self, field) is not None:
                    raise InputError(field, f"a quote with par_spread_bp takes no {field}")
        elif self.upfront is None:
            raise InputError("par_spread_bp", "give par_spread_bp, or upfront with coupon_bp")
        elif self.coupon_bp is None:
            raise InputError("coupon_bp", "an upfront needs the coupon_bp that it goes with")
        else:
            checked("upfront", self.upfront, ranges.UPFRONT)
            checked("coupon_bp", self.coupon_bp, ranges.SPREAD_BP)


@dataclass(frozen=True, slots=True)
class FittedQuote:
    """The model's figures for a quote. The residual is model less market, as a running spread."""

    quote: Quote
    model_par_spread_bp: float
    model_upfront: float | None
    residual_bp: float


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
