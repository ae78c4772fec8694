"""The model's rules, stated once for every engine.

A bank's `debt` is all that it owes, to outsiders and to banks that still stand. Its `claims` are
what those banks owe it. The rules work on floats in compiled code and on arrays in NumPy.
Names such as `Eq2` are the labels of the paper's equations; docs/paper.md has their corrections.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np

from pricing._base.arrays import Floats, Record
from pricing._compiled.decorators import formula

Amount = TypeVar("Amount", float, Floats)


@formula
def barrier(ratio: Amount, debt: Amount, claims: Amount) -> Amount:
    """The external assets at which a bank defaults at once.

    The paper's `defBound` has the recovery for the ratio.
    """
    return ratio * debt - claims


@formula
def threshold(debt: Amount, claims: Amount) -> Amount:
    """The external assets below which a bank fails at maturity, even if paid in full (`Eq2`)."""
    return debt - claims


@formula
def debt_after_default(debt: Amount, claim: Amount, defaulter_recovery: Amount) -> Amount:
    """A survivor owes the estate in full, less what it recovers from it (`defBoundMutual`)."""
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
    return max(resources, 0.0) < debt * (1.0 - 1e-13)


class Boundaries(NamedTuple):
    """Levels of external assets, as money, of shape (..., 2) for the two banks of a pair.

    A level at or below zero cannot be reached. Rolled-over debt has no thresholds, so those are
    zero.

    Attributes:
        barrier: A bank defaults on touching this.
        threshold: It defaults if it is below this at maturity.
        barrier_after_default: Its barrier once the other bank has defaulted.
        threshold_after_default: Its threshold then.

    Example:
        >>> from pricing import BankPair
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> pair.boundaries.barrier, pair.boundaries.threshold
        (array([36., 36.]), array([90., 90.]))
    """

    barrier: Floats
    threshold: Floats
    barrier_after_default: Floats
    threshold_after_default: Floats


@formula
def boundaries(pair: Record, bank: int) -> Any:
    """The `Boundaries` of one bank of a pair, as plain floats."""
    ratio = pair.barrier_ratio[bank]
    claims = pair.interbank_liabilities[1 - bank]
    debt = pair.external_liabilities[bank] + pair.interbank_liabilities[bank]
    later_debt = debt_after_default(debt, claims, pair.recovery[1 - bank])
    no_claims: Any = 0.0
    return Boundaries(
        barrier(ratio, debt, claims),
        threshold(debt, claims),
        barrier(ratio, later_debt, no_claims),
        threshold(later_debt, no_claims),
    )


class JointDefault(NamedTuple):
    """A bank's payment ratio if both of a pair fail: (own assets + share × other's) / scale."""

    share: float
    scale: float


@formula
def joint_default(external: Floats, owes: Floats, bank: int) -> JointDefault:
    """Solve both clearing equations (`gamProblem`). A scale of zero means that both cannot fail."""
    other = 1 - bank
    other_debt = external[other] + owes[other]
    if other_debt == 0.0:
        return JointDefault(0.0, external[bank] + owes[bank])
    scale = external[bank] + owes[bank] * (external[other] / other_debt)
    return JointDefault(owes[other] / other_debt, scale)
