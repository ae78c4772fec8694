"""The numbers that describe a bank. Checks, defaults and the kernels' layouts follow from here."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.frames import with_default
from pricing._model.debt import DebtModel, require_rolled_over


class Field(NamedTuple):
    supported: ranges.Range
    default: float | None = None
    """`None` if the field is required."""
    needs_rolled_over: bool = False
    riskless: float = 0.0
    """Its value in a bank that owes nothing and costs nothing."""


class Banks(NamedTuple):
    """The banks of a system, with an element for each in every field.

    Compiled code takes the tuple as it is.
    """

    external_assets: Annotated[Floats, Field(ranges.ASSETS, riskless=1.0)]
    """Assets other than claims on these banks, as money."""
    external_liabilities: Annotated[Floats, Field(ranges.MONEY)]
    """Debt other than that owed to these banks, as money."""
    interbank_liabilities: Annotated[Floats, Field(ranges.MONEY, default=0.0)]
    """A bank's element is a row: what it owes each bank. In a pair it is what it owes the other."""
    recovery: Annotated[Floats, Field(ranges.RECOVERY, riskless=1.0)]
    """The share of its debt that creditors recover in default."""
    volatility: Annotated[Floats, Field(ranges.VOLATILITY, riskless=0.1)]
    """The volatility of its external assets, per root year."""
    barrier_ratio: Annotated[Floats, Field(ranges.BARRIER_RATIO, 1.0, needs_rolled_over=True)]
    """It defaults when its assets and claims fall to this share of its debt."""


BANK_FIELDS: dict[str, Field] = {
    name: hint.__metadata__[0] for name, hint in Banks.__annotations__.items()
}
OWED = "interbank_liabilities"
_SHARED_RANGES = {"correlation": ranges.CORRELATION, "rate": ranges.RATE}

PAIR = np.dtype(
    [(name, np.float64, (2,)) for name in BANK_FIELDS]
    + [(name, np.float64) for name in _SHARED_RANGES]
)
"""Two banks, as the two-bank engines read them."""
PAIR_FIELDS = (*BANK_FIELDS, *_SHARED_RANGES)

COMMON = 2
"""The position of a pair's common shock, after each bank's own."""
SPILLOVERS, PROFILE = range(COMMON + 1, COMMON + 3)
"""The positions of a pair's spillovers and volatility profile, which follow its shocks."""

BANK_DEFAULTS = {"shock_intensity": 0.0} | {
    name: field.default for name, field in BANK_FIELDS.items() if field.default is not None
}
ROLLED_OVER_ARGUMENTS = (
    *(name for name, field in BANK_FIELDS.items() if field.needs_rolled_over),
    "shock_intensity",
    "common_shock_intensity",
    "market",
    "spillover_intensity",
    "spillovers",
    "volatility_profile",
)


def supported_range(name: str, debt: DebtModel) -> ranges.Range:
    if name == "volatility":
        return debt.volatility
    return _SHARED_RANGES.get(name) or BANK_FIELDS[name].supported


def bank_columns(debt: DebtModel, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Each of the `BANK_FIELDS` from a caller's arguments, with defaults for what is left out."""
    for name in ROLLED_OVER_ARGUMENTS:
        if arguments.get(name) is not None:
            require_rolled_over(debt, name, is_given=True)
    columns = {}
    for name, field in BANK_FIELDS.items():
        given = arguments.get(name)
        if field.default is not None:
            given = field.default if given is None else with_default(given, field.default)
        columns[name] = given
    if debt.falls_due:  # In the paper the recovery sets the barrier.
        columns["barrier_ratio"] = columns["recovery"]
    return columns
