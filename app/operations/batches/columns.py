"""Pricing, as columns, the rows of a batch that no check would refuse or doubt.

They are two banks in the paper's model, at one maturity each. Any other row becomes a request.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import pricing
from app.intake.tables.flat_batch import OWED
from app.operations.common.units import plainly_sound
from pricing import ranges
from schemas.prices import PriceRequest

# Each with its range, and its value if it is left out.
OF_A_BANK = {
    "external_assets": (ranges.ASSETS, np.nan),
    "external_liabilities": (ranges.MONEY, np.nan),
    OWED: (ranges.MONEY, 0.0),
    "recovery": (ranges.RECOVERY, np.nan),
    "volatility": (ranges.VOLATILITY, np.nan),
}
OF_THE_PAIR = {
    "correlation": (ranges.CORRELATION, np.nan),
    "rate": (ranges.RATE, PriceRequest.model_fields["rate"].default),
    "maturity": (ranges.MATURITY, np.nan),
    "coupon_bp": (ranges.SPREAD_BP, PriceRequest.model_fields["coupon_bp"].default),
}
CHOICES = {"debt": ("due",), "method": ("analytic",), "interbank": ("mutual", "netted")}
LONGEST_NAME = 200


class PairColumns(NamedTuple):
    """What each bank has is along a last axis."""

    figures: Mapping[str, Any]
    names: Any
    netted: Any

    def are_ordinary(self) -> Any:
        ordinary = plainly_sound(self.figures) & (self.names[:, 0] != self.names[:, 1])
        for field, ((low, high), _) in (OF_A_BANK | OF_THE_PAIR).items():
            inside = (self.figures[field] >= low) & (self.figures[field] <= high)
            ordinary &= inside.reshape(len(ordinary), -1).all(axis=1)
        return ordinary


class PricedColumns(NamedTuple):
    rows: Any
    """Those whose banks stand."""
    settled: Any
    """Whether each of them needs no warning."""
    result: dict[str, Any]
    """A `PriceResult`, with a column in place of each figure."""
    pairs: pricing.BankPair


def _contract(legs: pricing.Legs, coupon_bp: Any) -> dict[str, Any]:
    figures = ("protection_leg", "annuity", "par_spread_bp")
    return {name: getattr(legs, name) for name in figures} | {"value": legs.value(coupon_bp)}


def _pairs(columns: PairColumns, rows: Any) -> pricing.BankPair:
    model = {name: columns.figures[name][rows] for name in (*OF_A_BANK, "correlation", "rate")}
    pairs, netted = pricing.BankPair(**model), columns.netted[rows, None]
    if not netted.any():
        return pairs
    twins, debts = pairs.netted(), ("external_liabilities", OWED)
    return pairs.replace(
        **{name: np.where(netted, getattr(twins, name), model[name]) for name in debts}
    )


def price_columns(
    columns: PairColumns, rows: Any, threads: int | None, progress: pricing.Progress
) -> PricedColumns:
    pairs = _pairs(columns, rows)
    standing = ~pairs.in_default.any(axis=-1)
    pairs, rows = pairs[standing], rows[standing]
    years, coupons = columns.figures["maturity"][rows], columns.figures["coupon_bp"][rows]
    prices = pricing.price(pairs, years, threads=threads, progress=progress)
    banks: list[dict[str, Any]] = [
        {
            "name": columns.names[rows, at],
            "survival": prices.survival[:, at],
            "default_probability": prices.default_probability[:, at],
            "cds": _contract(prices.cds[:, at], coupons),
        }
        for at in range(2)
    ]
    correlation, first = prices.default_correlation, _contract(prices.first_to_default, coupons)
    result = {
        "maturity": prices.maturity,
        "joint_survival": prices.joint_survival,
        "default_correlation": correlation,
        "banks": banks,
        "first_to_default": first,
        "error_estimate": prices.error_estimate,
    }
    doubted = (prices.error_estimate > pricing.ACCURACY) | correlation.mask
    for contract in (first, *(bank["cds"] for bank in banks)):
        doubted |= contract["par_spread_bp"].mask
    return PricedColumns(rows, ~doubted, result, pairs)
