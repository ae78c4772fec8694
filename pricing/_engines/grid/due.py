"""Terminal and boundary values for each output, keyed by its column.

Every value is discounted to today, and an annuity is counted when it stops. All outputs then solve
the same equation, with no source term.
"""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._contracts.alone import price_alone, riskless_annuity
from pricing._engines.grid.mesh import Axis
from pricing._model import columns, rules
from pricing._model.pair import BankPair

_ABSCISSAE, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class _Failure(NamedTuple):
    """One bank at maturity, on the whole grid."""

    share: Floats
    """The share of each cell in which it fails. Sampled at the nodes, this would be first order."""
    loss: Floats


def _failure(pair: BankPair, row: Floats, axes: tuple[Axis, Axis], bank: int) -> _Failure:
    own, other = axes[bank], axes[1 - bank]
    joint = rules.joint_default(row, bank)
    edges = other.cell_edges
    inside = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _ABSCISSAE) / 2
    solvent_from = joint.scale - joint.share * np.exp(other.deviation * inside)
    share = (
        own.share_below(np.maximum(solvent_from, pair.boundaries.threshold[bank])) @ _WEIGHTS / 2
    )
    ratio = np.ones_like(share)
    if joint.scale > 0:  # A ratio below the recovery is possible only if both banks fail.
        resources = own.assets[:, None] + joint.share * other.assets
        ratio = np.minimum(resources, joint.scale) / joint.scale
    loss = rules.loss_at_maturity(ratio, np.asarray(pair.recovery[bank]))
    return _Failure(share, loss) if bank == 0 else _Failure(share.T, loss.T)


def at_maturity(
    pair: BankPair, row: Floats, maturity: float, axes: tuple[Axis, Axis]
) -> dict[int, Floats]:
    rate = float(pair.rate)
    discount, threshold = np.exp(-rate * maturity), pair.boundaries.threshold
    joint = np.outer(*(1 - axes[bank].share_below(threshold[bank]) for bank in range(2)))
    annuity = np.full_like(joint, riskless_annuity(rate, np.array(maturity)))
    first, second = failures = [_failure(pair, row, axes, bank) for bank in range(2)]
    both_fail = first.share + second.share - (1 - joint)
    paid = first.share * first.loss + second.share * second.loss
    values = {
        columns.JOINT_SURVIVAL: joint,
        columns.FIRST_PROTECTION: discount
        * (paid - both_fail * np.minimum(first.loss, second.loss)),
        columns.FIRST_ANNUITY: annuity,
    }
    for bank, failure in enumerate(failures):
        values[columns.DEFAULTS + bank] = failure.share
        values[columns.PROTECTION + bank] = discount * failure.share * failure.loss
        values[columns.ANNUITY + bank] = annuity
    return values


def on_barrier(
    pair: BankPair, maturity: float, years_left: Floats, fallen: int, survivor_axis: Axis
) -> dict[int, Floats]:
    """Values as one bank touches its barrier, by time and by the other bank's node."""
    survivor, rate, levels = 1 - fallen, float(pair.rate), pair.boundaries
    alone = price_alone(
        assets=survivor_axis.assets,
        barrier=levels.barrier_after_default[survivor],
        threshold=levels.threshold_after_default[survivor],
        recovery=pair.recovery[survivor],
        volatility=pair.volatility[survivor],
        rate=rate,
        years=years_left[:, None],
    )
    ones, elapsed = np.ones_like(alone.annuity), (maturity - years_left)[:, None]
    discount, paid = np.exp(-rate * elapsed), riskless_annuity(rate, elapsed) * ones
    payout = discount * (1 - pair.recovery[fallen]) * ones
    return {
        columns.JOINT_SURVIVAL: np.zeros_like(ones),
        columns.DEFAULTS + fallen: ones,
        columns.DEFAULTS + survivor: alone.default_probability,
        columns.PROTECTION + fallen: payout,
        columns.PROTECTION + survivor: discount * alone.protection_leg,
        columns.ANNUITY + fallen: paid,
        columns.ANNUITY + survivor: paid + discount * alone.annuity,
        columns.FIRST_PROTECTION: payout,
        columns.FIRST_ANNUITY: paid,
    }
