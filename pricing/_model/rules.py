"""The model's rules, stated once for every engine.

A bank's `debt` is all that it owes, to outsiders and to banks that still stand. Its `claims` are
what those banks owe it. The rules work on floats in compiled code and on arrays in NumPy.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import formula
from pricing._model.columns import EXTERNAL, OWES, RECOVERY

Amount = TypeVar("Amount", float, Floats)


@formula
def barrier(recovery: Amount, debt: Amount, claims: Amount) -> Amount:
    """The external assets at which a bank defaults before maturity."""
    return recovery * debt - claims


@formula
def threshold(debt: Amount, claims: Amount) -> Amount:
    """The external assets below which a bank fails at maturity even if it is paid in full."""
    return debt - claims


@formula
def debt_after_default(debt: Amount, claim: Amount, defaulter_recovery: Amount) -> Amount:
    """A survivor still owes the estate in full, less what it recovers on its own claim."""
    return debt - defaulter_recovery * claim


@formula
def netted_debt(debt: Amount, claims: Amount) -> Amount:
    """The paper's Adjustment Procedure. A bank left without debt cannot default."""
    return np.maximum(threshold(debt, claims), 0.0)


@formula
def debt_in_clearing(external_debt: float, interbank_debt: float) -> tuple[float, float]:
    """A bank's debt and extra cash. External debt that defaults have made negative is cash."""
    return max(external_debt, 0.0) + interbank_debt, max(-external_debt, 0.0)


@formula
def cannot_pay(resources: float, debt: float) -> bool:
    """Whether a bank fails in clearing. A shortfall within the rounding of its sums is none."""
    return resources < debt * (1.0 - 1e-13)


@formula
def loss_at_maturity(payment_ratio: Amount, recovery: Amount) -> Amount:
    """What protection pays on a bank that fails in clearing. Earlier it pays 1 − recovery."""
    return 1.0 - np.minimum(payment_ratio, recovery)


def already_in_default(assets: float, barrier: float) -> str:
    """Why a bank at or below its barrier is refused."""
    return (
        f"the bank is already in default: its external assets of {assets:.10g} must be above its "
        f"barrier of {barrier:.10g}"
    )


class Levels(NamedTuple):
    barrier: float
    threshold: float
    barrier_after_default: float
    threshold_after_default: float


@formula
def pair_levels(row: Floats, bank: int) -> Levels:
    """The levels of one bank of a pair, before and after the other defaults."""
    recovery, claims = row[RECOVERY + bank], row[OWES + 1 - bank]
    debt = row[EXTERNAL + bank] + row[OWES + bank]
    later_debt = debt_after_default(debt, claims, row[RECOVERY + 1 - bank])
    return Levels(
        barrier(recovery, debt, claims),
        threshold(debt, claims),
        barrier(recovery, later_debt, 0.0),
        threshold(later_debt, 0.0),
    )


class JointDefault(NamedTuple):
    """A bank's payment ratio if both of a pair fail: (own assets + share × other's) / scale."""

    share: float
    scale: float


@formula
def joint_default(row: Floats, bank: int) -> JointDefault:
    """Solve the two clearing equations together. A scale of zero means that both cannot fail."""
    external, owes = row[EXTERNAL + bank], row[OWES + bank]
    other_external, owed = row[EXTERNAL + 1 - bank], row[OWES + 1 - bank]
    other_debt = other_external + owed
    if other_debt == 0.0:
        return JointDefault(0.0, external + owes)
    return JointDefault(owed / other_debt, external + owes * (other_external / other_debt))
