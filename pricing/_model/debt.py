"""The two readings of the same balance sheets (docs/model.md)."""

from typing import Literal, get_args

from numpy.typing import ArrayLike

from pricing._base.errors import InputError

Debt = Literal["due", "rolled_over"]
_READINGS = get_args(Debt)


def checked_debt(debt: Debt, **for_rolled_over: object) -> Debt:
    """Refuse any of the other arguments that is given, unless the debt is rolled over."""
    if debt not in _READINGS:
        raise InputError("debt", f"must be 'due' or 'rolled_over', not {debt!r}")
    if debt == "due":
        for field, given in for_rolled_over.items():
            if given is not None:
                raise InputError(
                    field,
                    "applies to rolled-over debt only: set `debt` to 'rolled_over', or leave "
                    f"`{field}` out",
                )
    return debt


def barrier_ratio_on(debt: Debt, given: ArrayLike | None, recovery: ArrayLike) -> ArrayLike:
    """In the paper the recovery sets the barrier. Ours is by default where the equity is gone."""
    if given is not None:
        return given
    return recovery if debt == "due" else 1.0
