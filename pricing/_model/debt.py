"""The two models of a bank's debt (docs/model.md)."""

from typing import Literal, NamedTuple

from pricing import ranges
from pricing._base.errors import InputError

Debt = Literal["due", "rolled_over"]


class DebtModel(NamedTuple):
    name: Debt
    falls_due: bool
    """Whether all debt is settled at each contract's maturity, as in the paper.

    Debt that never falls due gives a bank one default time, and so one survival curve.
    """
    volatility: ranges.Range


DUE = DebtModel("due", True, ranges.VOLATILITY)
ROLLED_OVER = DebtModel("rolled_over", False, ranges.ROLLED_OVER_VOLATILITY)
DEBT_MODELS = {model.name: model for model in (DUE, ROLLED_OVER)}


def debt_model(debt: Debt) -> DebtModel:
    if not isinstance(debt, str) or debt not in DEBT_MODELS:
        raise InputError("debt", f"must be 'due' or 'rolled_over', not {debt!r}")
    return DEBT_MODELS[debt]


def require_rolled_over(debt: DebtModel, field: str, is_given: bool) -> None:
    """Refuse an argument that only rolled-over debt takes, if it is given on debt that is due."""
    if is_given and debt.falls_due:
        raise InputError(
            field,
            "applies to rolled-over debt only: set `debt` to 'rolled_over', or leave "
            f"`{field}` out",
        )
