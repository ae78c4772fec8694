"""Correlation matrices."""

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import as_floats, checked, first_index
from pricing._base.errors import InputError

_ROUNDING = 1e-9


def correlation_matrix(correlation: ArrayLike, *, banks: int) -> Floats:
    """A valid matrix, from a matrix or from one number for every pair. Raises `InputError`."""
    given, diagonal = as_floats("correlation", correlation), np.eye(banks, dtype=bool)
    if given.ndim == 0:
        given = np.where(diagonal, 1.0, checked("correlation", given, ranges.CORRELATION))
    if given.shape != (banks, banks):
        raise InputError("correlation", f"must be one number, or a {banks} × {banks} matrix")
    if (wrong := diagonal & ~(np.abs(given - 1) <= _ROUNDING)).any():
        raise InputError("correlation", "must be 1 on the diagonal", first_index(wrong))
    checked("correlation", np.where(diagonal, 0.0, given), ranges.CORRELATION)
    if (wrong := np.abs(given - given.T) > _ROUNDING).any():
        index = first_index(wrong)
        reason = f"must be symmetric, but {given[index]:g} faces {given.T[index]:g}"
        raise InputError("correlation", reason, index)
    matrix = np.where(diagonal, 1.0, (given + given.T) / 2)
    if (least := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        reason = f"is not positive semidefinite (its least eigenvalue is {least:.3g})"
        if np.ndim(correlation) == 0:
            reason += f": one number for {banks} banks must be at least {-1 / (banks - 1):.4g}"
        else:
            reason += ": no assets can move like that, so weaken the correlations that conflict"
        raise InputError("correlation", reason)
    return matrix
