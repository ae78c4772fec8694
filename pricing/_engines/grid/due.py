"""The grid's conditions on debt due at maturity (the paper's `Eq13`, `cds` and `FTD`)."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Records
from pricing._base.progress import Progress
from pricing._contracts.figures import FIGURES, FTD_COLUMN
from pricing._contracts.payoffs import first_loss, loss_at_maturity
from pricing._contracts.stand_alone import after_default, price_stand_alone
from pricing._curves.discount import riskless_annuity
from pricing._engines.grid.conditions import CORNER, TIME_GRADING, Cells, Conditions
from pricing._engines.grid.mesh import Axis
from pricing._model import rules
from pricing._model.pair import BankPair

_ABSCISSAE, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class _Failure(NamedTuple):
    """One bank at maturity, on the whole grid."""

    share: Floats
    """The share of each cell in which it fails. Sampled at the nodes, this would be first order."""
    loss: Floats


def _failure(pair: BankPair, axes: tuple[Axis, Axis], bank: int) -> _Failure:
    own = axes[bank]
    other = axes[1 - bank]
    joint = rules.joint_default(pair.external_liabilities, pair.interbank_liabilities, bank)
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
    loss = loss_at_maturity(ratio, np.asarray(pair.recovery[bank]))
    return _Failure(share, loss) if bank == 0 else _Failure(share.T, loss.T)


def _at_maturity(
    pair: BankPair, maturity: float, axes: tuple[Axis, Axis], progress: Progress
) -> Records:
    discount = np.exp(-pair.rate * maturity)
    threshold = pair.boundaries.threshold
    joint = np.outer(*(1 - axes[bank].share_below(threshold[bank]) for bank in range(2)))
    figures = np.zeros(joint.shape, FIGURES)
    figures["joint_survival"] = joint
    figures["annuity"] = riskless_annuity(pair.rate, maturity)
    first, second = failures = [_failure(pair, axes, bank) for bank in range(2)]
    both_fail = first.share + second.share - (1 - joint)
    paid_first = both_fail * first_loss(first.loss, second.loss)
    for bank, failure in enumerate(failures):
        progress(0.0)
        figures["default_probability"][..., bank] = failure.share
        figures["protection_leg"][..., bank] = discount * failure.share * failure.loss
        paid_first += (failure.share - both_fail) * failure.loss
    figures["protection_leg"][..., FTD_COLUMN] = discount * paid_first
    return figures


def _on_barrier(
    pair: BankPair, maturity: float, years_left: Floats, defaulter: int, survivor_axis: Axis
) -> Records:
    """Values as one bank touches its barrier, by time and by the other bank's node."""
    left = years_left[:, None]
    survivor = price_stand_alone(
        pair, 1 - defaulter, left, after_default=True, assets=survivor_axis.assets
    )
    return after_default(pair, defaulter, survivor, maturity - left)


def levels(pair: BankPair, bank: int) -> tuple[float, float, float]:
    barrier, threshold, _, raised_threshold = pair.boundaries
    return barrier[bank], threshold[bank], raised_threshold[bank]


def jumps(_pair: BankPair, _axes: tuple[Axis, Axis]) -> list[Cells]:
    """Where a value may jump along the barriers."""
    return [CORNER]


def conditions(
    pair: BankPair, maturity: float, axes: tuple[Axis, Axis], steps: int, progress: Progress
) -> Conditions:
    times = np.linspace(0.0, 1.0, steps + 1) ** TIME_GRADING

    def on_barrier(defaulter: int) -> Records:
        values = _on_barrier(pair, maturity, maturity * times, defaulter, axes[1 - defaulter])
        progress(0.0)
        return values

    barriers = on_barrier(0), on_barrier(1)
    return Conditions(times, _at_maturity(pair, maturity, axes, progress), barriers)
