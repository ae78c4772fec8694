"""The most even debts that meet the totals (Upper and Worms, 2004).

Wherever i may owe j, the debt is a factor of i's times a factor of j's. Only those are sought.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress
from pricing._compiled.decorators import entry_point
from pricing._networks.totals import Totals

# Of each total.
_SETTLED = 1e-14
CLOSE = 1e-12  # Of each total.
_AT_CAP = 1.0 - 1e-14
_MOST_SCALINGS = 300
MOST_STEPS = 1_000
_LEAST_OPEN = 0.01  # With a smaller share of a sum left, the subtraction has cost too many digits.
_RIDGE = 1e-14  # The factors of each connected group are fixed only up to a constant.


def _factors(wanted: Floats, others: Floats, own: Integers, known: Integers) -> Floats | None:
    """One side's scaling factors from the other's, or `None` if the totals are too tight.

    The bank at each position in `own` has a known debt with the one in `known`.
    """
    reach = (whole := others.sum()) - others
    if own.size:
        reach -= np.bincount(own, others[known], len(others))
    if reach.min() <= _LEAST_OPEN * whole:
        if (reach <= _LEAST_OPEN * whole)[wanted > 0.0].any():
            return None
        reach[wanted == 0.0] = 1.0
    return wanted / reach


@entry_point
def _fill_products(matrix: Floats, borrowers: Floats, lenders: Floats) -> None:
    """Write the factors' outer product, in half the time that NumPy takes."""
    for row, factor in enumerate(borrowers):
        for column in range(len(lenders)):
            matrix[row, column] = factor * lenders[column]
        matrix[row, row] = 0.0


def by_scaling(totals: Totals, progress: Progress) -> Floats | None:
    """The debts of maximum entropy by scaling rows and columns, or `None` if totals are tight.

    A row's sum is that of all factors less the few that are closed to it, so no matrix is needed
    until the end.
    """
    to_borrow, to_lend, (debtors, creditors), *_ = totals
    lenders = to_lend
    for _ in range(_MOST_SCALINGS):
        progress(0.0)
        before = lenders
        borrowers = _factors(to_borrow, lenders, debtors, creditors)
        if borrowers is None:
            return None
        if (scaled := _factors(to_lend, borrowers, creditors, debtors)) is None:
            return None
        if (np.abs((lenders := scaled) - before) <= _SETTLED * before).all():
            _fill_products(matrix := np.empty((len(lenders),) * 2), borrowers, lenders)
            matrix[debtors, creditors] = 0.0
            return matrix
    return None


def movable_pairs(totals: Totals, network: Floats) -> NDArray[np.bool_]:
    """The pairs whose debt may differ from this network's: they lie on a cycle that shifts it."""
    pairs = totals.open_pairs()
    may_grow = pairs if totals.caps is None else pairs & (network < totals.caps * _AT_CAP)
    shifts = scipy.sparse.block_array(
        [[None, scipy.sparse.coo_array(may_grow)], [scipy.sparse.coo_array(network.T), None]]
    )
    borrowers, lenders = np.split(
        scipy.sparse.csgraph.connected_components(shifts, connection="strong")[1], 2
    )
    return pairs & (borrowers[:, None] == lenders)


def newton_step(debts: Floats, to_borrow: Floats, misses: Floats) -> Floats:
    """One step of Newton's method towards the lenders' totals.

    The Hessian is a Laplacian, so its diagonal is a sum and no digit is lost in it. Adding the
    misses to that keeps every step within ±1, by the maximum principle.
    """
    shared = debts.T @ (debts / to_borrow[:, None])
    np.fill_diagonal(shared, 0.0)
    scale = (shared.sum(axis=1) + np.abs(misses) + _RIDGE * debts.sum(axis=0)) ** -0.5
    hessian = np.eye(len(scale)) - shared * scale * scale[:, None]
    return scale * np.linalg.solve(hessian, scale * misses)


def by_newton(totals: Totals, network: Floats, progress: Progress) -> Floats:
    """The debts of maximum entropy with this network's totals, however tightly those bind.

    Scaling would take for ever to shrink the debts that must be zero; Newton's method on the
    lenders' factors does not.
    """
    pairs = movable_pairs(totals, network)
    matrix = np.zeros(network.shape)
    rows = np.flatnonzero(pairs.any(axis=1))
    columns = np.flatnonzero(pairs.any(axis=0))
    to_borrow = network.sum(axis=1)[rows]
    to_lend = network.sum(axis=0)[columns]
    debts = pairs[np.ix_(rows, columns)] * to_lend
    close = CLOSE * totals.whole[1, columns]
    for step in range(MOST_STEPS):
        progress(1.0)
        debts *= (to_borrow / debts.sum(axis=1))[:, None]
        misses = to_lend - (lent := debts.sum(axis=0))
        if (np.abs(misses) <= close).all():
            break
        # Chasing the rounding of large totals would keep the small ones from settling.
        misses -= misses.clip(-_SETTLED * to_lend, _SETTLED * to_lend)
        debts *= np.exp(newton_step(debts, to_borrow, misses)) if step % 2 else to_lend / lent
    matrix[np.ix_(rows, columns)] = debts
    return totals.without_dust(matrix)
