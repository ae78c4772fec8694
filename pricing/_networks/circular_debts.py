"""What failed banks pay when they mostly owe each other, so that losses circle for too long.

The equations are then nearly singular. Elimination follows Grassmann, Taksar and Heyman: each pivot
is a sum of debts and never a difference, so no digit is lost. Every step is short, and is followed
by a call to `waiting`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from pricing._base.arrays import Floats
from pricing._base.errors import ConvergenceError

_Waiting = Callable[[], None]

_ALWAYS_ELIMINATED = 1_000  # Banks. So few take a tenth of a second, however they are connected.
_REFINEMENTS = 4
_GAIN = 1e-6
_SETTLED = 1e-9
# Beyond either, dense arithmetic is quicker.
_DENSE_SHARE = 0.03
_MOST_SPARSE_DEBTS = 2_000_000
_MOST_DENSE_BANKS = 12_000  # Their matrix takes about a gigabyte.
_BLOCK = 128
_ROWS_AT_ONCE = 1_024


class Circle(NamedTuple):
    """Failed banks. Each pays all that it gets: ratio × (leak + Σ owes) = income + owesᵀ ratios."""

    owes: Any
    """Among themselves, sparse or dense."""
    leak: Floats
    """What each owes to anyone else."""
    income: Floats
    """Its assets, and its claims on banks that pay in full."""


def _by_krylov(circle: Circle, ratio: Floats, waiting: _Waiting) -> Floats | None:
    """The payment ratios by iteration, or `None` if it fails.

    It is quick where banks are well connected, which is where elimination fills the matrix.
    """
    owed = scipy.sparse.csr_array(circle.owes.T)
    # A residual is a small difference of large payments, so it takes the widest floats there are.
    wide = owed.astype(np.longdouble)
    debt = circle.leak + wide.sum(axis=0)
    shares = scipy.sparse.diags_array(1 / debt.astype(float)) @ owed

    def kept(paid: Floats) -> Floats:
        waiting()
        return paid - shares @ paid

    system = scipy.sparse.linalg.LinearOperator(shares.shape, kept, dtype=float)
    for _ in range(_REFINEMENTS):
        residual = ((circle.income + wide @ ratio) / debt - ratio).astype(float)
        step, failed = scipy.sparse.linalg.lgmres(system, residual, rtol=_GAIN, maxiter=10)
        if failed:
            return None
        ratio = ratio + step
        if np.abs(step).max() <= _SETTLED * ratio.max():
            return ratio
    return None


def _strangers(owes: scipy.sparse.csr_array, random: np.random.Generator) -> NDArray[np.bool_]:
    """Banks with no debts between them, whose removal adds few new ones (Markowitz's rule)."""
    banks = owes.shape[0]
    debtors, creditors = owes.tocoo().coords
    fill = np.bincount(debtors, minlength=banks) * np.bincount(creditors, minlength=banks)
    rank = fill + random.random(banks)  # Or a ring would lose one bank at a time.
    chosen = fill <= np.quantile(fill, 0.25)
    chosen[np.where(rank[debtors] > rank[creditors], debtors, creditors)] = False
    return chosen


def _inverse(owes: Floats, leak: Floats) -> Floats:
    """The inverse of diag(leak + Σ owes) − owes, by Gauss and Jordan.

    The diagonal of `owes` is ignored.
    """
    banks = len(leak)
    table = np.hstack([owes, leak[:, None], np.eye(banks)])
    for bank in range(banks):
        row = table[bank, bank + 1 :] / table[bank, bank + 1 : banks + 1].sum()
        table[:, bank + 1 :] += np.outer(table[:, bank], row)
        table[bank, bank + 1 :] = row
    return table[:, banks + 1 :]


def _by_dense_elimination(circle: Circle, waiting: _Waiting) -> Floats:
    """The payment ratios by elimination in blocks, which overwrites the circle's arrays."""
    owes, leak, income = circle
    banks = len(leak)
    blocks = []
    for first in range(0, banks, _BLOCK):
        gone = slice(first, first + _BLOCK)
        kept = slice(first + _BLOCK, banks)
        inverse = _inverse(owes[gone, gone], leak[gone] + owes[gone, kept].sum(axis=1))
        shares = inverse @ owes[gone, kept]
        for start in range(kept.start, banks, _ROWS_AT_ONCE):
            waiting()
            rows = slice(start, start + _ROWS_AT_ONCE)
            owes[rows, kept] += owes[rows, gone] @ shares
        leak[kept] += owes[kept, gone] @ (inverse @ leak[gone])
        income[kept] += income[gone] @ shares
        blocks.append((gone, kept, inverse))
    ratio = np.empty(banks)
    for gone, kept, inverse in reversed(blocks):
        ratio[gone] = (income[gone] + ratio[kept] @ owes[kept, gone]) @ inverse
    return ratio


def _by_elimination(circle: Circle, waiting: _Waiting) -> Floats:
    """The payment ratios by removing banks. Whoever owed one then owes its creditors instead."""
    owes, leak, income = circle
    random = np.random.default_rng(0)
    stages = []
    while len(leak) > _BLOCK and owes.nnz < min(_DENSE_SHARE * len(leak) ** 2, _MOST_SPARSE_DEBTS):
        waiting()
        gone = _strangers(owes, random)
        debt = leak[gone] + owes[gone].sum(axis=1)
        of_kept = owes[~gone]
        to_gone = of_kept[:, gone]
        shares = scipy.sparse.diags_array(1 / debt) @ owes[gone][:, ~gone]
        stages.append((gone, to_gone, income[gone], debt))
        owes = of_kept[:, ~gone] + to_gone @ shares
        owes = owes - scipy.sparse.diags_array(owes.diagonal())  # A debt to itself changes nothing.
        leak = leak[~gone] + to_gone @ (leak[gone] / debt)
        income = income[~gone] + income[gone] @ shares
    if len(leak) > _MOST_DENSE_BANKS:
        raise ConvergenceError(
            f"losses circle among {len(circle.leak):,} failed banks that owe almost nothing to "
            "anyone else, which are too many to settle exactly: check their external liabilities"
        )
    waiting()
    ratio = _by_dense_elimination(Circle(owes.toarray(order="C"), leak, income), waiting)
    for gone, to_gone, own_income, debt in reversed(stages):
        later = ratio
        ratio = np.empty(len(gone))
        ratio[~gone] = later
        ratio[gone] = (own_income + later @ to_gone) / debt
    return ratio


def payment_ratios(circle: Circle, start: Floats, waiting: _Waiting) -> Floats:
    """The share of its debt that each bank in a circle pays.

    Something must leak from every group of the banks that owe only each other.
    """
    if not circle.income.any():
        return np.zeros_like(start)
    with np.errstate(all="ignore"):
        ratio = _by_krylov(circle, start, waiting) if len(start) > _ALWAYS_ELIMINATED else None
        ratio = _by_elimination(circle, waiting) if ratio is None else ratio
    if not np.isfinite(ratio).all():
        raise ConvergenceError("the debts differ too much in size to be settled exactly")
    return ratio
