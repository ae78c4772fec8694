"""The numbers that describe a pair of banks. Their layout and their checks follow from this."""

from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._model.debt import Debt


class Field(NamedTuple):
    supported: ranges.Range
    doc: str
    per_bank: bool = True


FIELDS = {
    "external_assets": Field(ranges.ASSETS, "Assets outside the pair."),
    "external_liabilities": Field(ranges.MONEY, "Debt outside the pair."),
    "interbank_liabilities": Field(ranges.MONEY, "What each bank owes the other."),
    "recovery": Field(ranges.RECOVERY, "The share of debt recovered in default."),
    "volatility": Field(ranges.VOLATILITY, "Of external assets, per root year."),
    "barrier_ratio": Field(ranges.BARRIER_RATIO, "On debt that is due, it is the recovery."),
    "correlation": Field(ranges.CORRELATION, "Of the two banks' asset returns.", per_bank=False),
    "rate": Field(ranges.RATE, "The flat, continuous rate that discounts legs.", per_bank=False),
}

PAIR = np.dtype(
    [(name, np.float64, (2,) if field.per_bank else ()) for name, field in FIELDS.items()]
)

COMMON = 2
"""The position of the common shock, after each bank's own."""


def supported_range(name: str, debt: Debt) -> ranges.Range:
    if name == "volatility" and debt == "rolled_over":
        return ranges.ROLLED_OVER_VOLATILITY
    return FIELDS[name].supported
