"""The standard converter between quoted spreads and upfronts. It needs no bank."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.checks import checked, common_shape, first_index
from pricing._base.columns import Columns, flat_columns, positions, shown
from pricing._base.errors import InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._contracts.quoting import BASIS_POINT, Quoting, accrued_premium
from pricing._contracts.strip import cash_settlement_date
from pricing._curves.dates import Days, Maturities, MaturityLike, read_maturities
from pricing._curves.market import Market


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Conversion:
    """Standard contracts per unit notional, from `convert`, in the shape of its arguments.

    Attributes:
        maturity_date: The last day of protection.
        accrual_start: The first day of the current premium period.
        cash_settlement_date: The day on which the upfront is paid.
        accrued_days: The days of premium accrued so far.
        quoted_spread_bp: The par spread of the flat hazard rate that gives the upfront.
        upfront: What the buyer pays, before accrued premium.
        accrued: The premium accrued so far, which the seller pays back.

    Example:
        >>> from pricing import Market, convert
        >>> market = Market(valuation_date="2024-03-05")
        >>> print(convert(market, "5Y", coupon_bp=100, recovery=0.4, upfront=0.01).maturity_date)
        2028-12-20
    """

    maturity_date: Days
    accrual_start: Days
    cash_settlement_date: datetime.date
    accrued_days: Integers
    quoted_spread_bp: Floats
    upfront: Floats
    accrued: Floats

    @property
    def cash_settlement(self) -> Floats:
        """What changes hands: the upfront, less the accrued premium that the seller pays back."""
        return self.upfront - self.accrued

    def to_columns(self) -> Columns:
        """A row for each contract in C order, ready for `pandas.DataFrame`."""
        figures = {name: getattr(self, name) for name in (*self.__slots__, "cash_settlement")}
        figures["cash_settlement_date"] = np.datetime64(self.cash_settlement_date)
        return flat_columns(positions(np.shape(self.upfront)) | figures)

    def __repr__(self) -> str:
        return shown("Conversion", self.to_columns(), "maturity", "quoted", "upfront", "accrued")


def _require_loss(quoting: Quoting) -> None:
    if (quoting.recovery == 1.0).any():
        reason = "at a recovery of 1 protection pays nothing, so no spread sets a hazard rate"
        raise InputError("recovery", reason, first_index(quoting.recovery == 1.0))


def upfronts_of(
    quoting: Quoting, coupon_bp: Floats, spread_bp: Floats, progress: Progress = ignore_progress
) -> Floats:
    _require_loss(quoting)
    legs = quoting.flat_legs(spread_bp, 0.0, progress)
    if legs.unreached.any():
        at = first_index(legs.unreached)
        reason = f"no hazard rate gives this: default at once gives {legs.par_spread_bp[at]:.3g} bp"
        raise InputError("quoted_spread_bp", reason, at)
    return quoting.upfront((spread_bp - coupon_bp) * BASIS_POINT * legs.annuity)


def _spreads_of(quoting: Quoting, coupon_bp: Floats, upfront: Floats, progress: Progress) -> Floats:
    _require_loss(quoting)
    legs = quoting.flat_legs(coupon_bp, upfront, progress)
    if legs.unreached.any():
        at = first_index(legs.unreached)
        limit = "no default at all" if legs.miss[at] > 0.0 else "default at once"
        raise InputError(
            "upfront",
            f"no hazard rate gives {upfront[at]:.6g}: {limit} gives "
            f"{upfront[at] + legs.miss[at]:.6g}. An upfront is a fraction of the notional, so 5 "
            "points are 0.05, and it is positive when the buyer pays",
            at,
        )
    return legs.par_spread_bp


def convert(
    market: Market,
    maturity: MaturityLike,
    *,
    coupon_bp: ArrayLike,
    recovery: ArrayLike,
    quoted_spread_bp: ArrayLike | None = None,
    upfront: ArrayLike | None = None,
    rate: ArrayLike = 0.0,
    progress: Progress = ignore_progress,
) -> Conversion:
    """Convert quoted spreads to upfronts, or back, as the ISDA standard model does.

    The arguments from `maturity` to `rate` broadcast, to the shape of the result.

    Args:
        market: It must have a valuation date.
        maturity: A date or a tenor.
        coupon_bp: The running premium, in basis points.
        recovery: The recovery at which the contract is quoted, as a decimal.
        quoted_spread_bp: In basis points. Give this or `upfront`.
        upfront: What the buyer pays, per unit notional and clean.
        rate: A flat, continuously compounded rate a year, added to any discount curve.
        progress: Is told the share of the work that is done, and may raise to stop it.

    Example:
        >>> from pricing import Market, convert
        >>> market = Market(valuation_date="2024-03-05")
        >>> at_par = convert(market, "5Y", coupon_bp=100, recovery=0.4, upfront=0.0)
        >>> print(at_par.quoted_spread_bp.round(6))
        100.0
    """
    if (quoted_spread_bp is None) == (upfront is None):
        raise InputError("quoted_spread_bp", "give either quoted_spread_bp or upfront")
    if market.valuation_date is None:
        raise InputError("valuation_date", "a standard contract needs the market to have one")
    maturities = read_maturities("maturity", maturity, market.valuation_date)
    if not maturities.dated.all():
        reason = (
            "a standard contract needs a date or a tenor, such as 5Y, and not a number of years"
        )
        raise InputError("maturity", reason, first_index(~maturities.dated))
    given: dict[str, Any] = {
        "maturity": maturities.years,
        "coupon_bp": checked("coupon_bp", coupon_bp, ranges.SPREAD_BP),
        "recovery": checked("recovery", recovery, ranges.RECOVERY),
        "rate": checked("rate", rate, ranges.RATE),
    }
    if quoted_spread_bp is not None:
        given["quoted_spread_bp"] = checked("quoted_spread_bp", quoted_spread_bp, ranges.SPREAD_BP)
    elif upfront is not None:
        given["upfront"] = checked("upfront", upfront, ranges.UPFRONT)
    shape = common_shape(**{name: array.shape for name, array in given.items()})
    years, coupons, recoveries, rates, prices = (np.full(shape, one) for one in given.values())
    quoting = Quoting(market, Maturities(years, np.full(shape, True)), rates, recoveries)
    if upfront is None:
        spreads = prices
        upfronts = upfronts_of(quoting, coupons, prices, progress)
    else:
        spreads = _spreads_of(quoting, coupons, prices, progress)
        upfronts = prices
    days = quoting.accrued_days
    return Conversion(
        quoting.maturity_dates,
        np.datetime64(market.valuation_date) + (1 - days),
        cash_settlement_date(market).item(),
        days,
        spreads[()],
        upfronts[()],
        accrued_premium(coupons, days),
    )
