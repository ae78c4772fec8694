"""Correlation matrices."""

from __future__ import annotations

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import as_floats, checked, first_index
from pricing._base.errors import AccuracyWarning, InputError
from pricing._base.labels import aligned_matrix

_NOISE = 1e-9
_SINGLE_PRECISION = 1e-6
_DECIMALS = range(2, 7)  # With fewer a matrix was made up, and not rounded.
_PROJECTIONS = 60
_MOST_PROJECTIONS = 200
_NOT_SEMIDEFINITE = "is not positive semidefinite (its least eigenvalue is {:.3g})"


def _rounding_of(matrix: Floats) -> float:
    """How far each entry may be from the number that it was rounded from."""
    if (matrix.round(_DECIMALS[0] - 1) == matrix).all():
        return 0.0
    decimals = next((n for n in _DECIMALS if (matrix.round(n) == matrix).all()), _DECIMALS[-1])
    return 0.5 * 10.0**-decimals


def _repaired(matrix: Floats) -> Floats | None:
    """A valid matrix that rounds to this one, by projecting on each of those conditions in turn."""
    rounding = _rounding_of(matrix)
    leeway = rounding * (1.0 - np.eye(len(matrix)))
    repaired = matrix
    low, high = (
        np.where(leeway, (matrix + change).clip(*ranges.CORRELATION), matrix)
        for change in (-leeway, leeway)
    )
    for _ in range(_PROJECTIONS):
        values, vectors = np.linalg.eigh(repaired)
        if values[0] >= 0.0:
            return repaired
        if values[0] < -2.0 * rounding * len(matrix):
            break
        # Overshooting ends in a few steps what exact projections only approach.
        lift = (vectors * 1.9 * (0.01 * rounding - values).clip(0.0)) @ vectors.T
        repaired = (repaired + (lift + lift.T) / 2).clip(low, high)
    return None


def _uniform_matrix(correlation: float, banks: int) -> Floats:
    if (least := 1.0 + (banks - 1) * correlation) < -_NOISE:
        lowest = math.ceil(-1e6 / (banks - 1)) / 1e6
        advice = f"one number for {banks} banks must be at least {lowest:g}"
        raise InputError("correlation", f"{_NOT_SEMIDEFINITE.format(least)}: {advice}")
    return np.where(np.eye(banks), 1.0, correlation)


def correlation_matrix(correlation: ArrayLike, *, banks: int) -> Floats:
    """A valid correlation matrix, or else an `InputError`.

    A matrix that is invalid only through its rounding is repaired, with an `AccuracyWarning`.

    Args:
        correlation: One number for every pair of banks, or a matrix.
        banks: The number of its rows and of its columns.

    Example:
        >>> from pricing import correlation_matrix
        >>> correlation_matrix(0.5, banks=2).tolist()
        [[1.0, 0.5], [0.5, 1.0]]
    """
    given = as_floats("correlation", aligned_matrix("correlation", correlation))
    if given.ndim == 0:
        return _uniform_matrix(float(checked("correlation", given, ranges.CORRELATION)), banks)
    diagonal = np.eye(banks, dtype=bool)
    if given.shape != (banks, banks):
        raise InputError("correlation", f"must be one number, or a {banks} × {banks} matrix")
    if (wrong := diagonal & ~(np.abs(given - 1) <= _SINGLE_PRECISION)).any():
        raise InputError("correlation", "must be 1 on the diagonal", first_index(wrong))
    checked("correlation", np.where(diagonal, 0.0, given), ranges.CORRELATION)
    if (wrong := np.abs(given - given.T) > _SINGLE_PRECISION).any():
        index = first_index(wrong)
        reason = f"must be symmetric, but {given[index]:g} faces {given.T[index]:g}"
        raise InputError("correlation", reason, index)
    matrix = np.where(diagonal, 1.0, (given + given.T) / 2)
    if (least := np.linalg.eigvalsh(matrix)[0]) >= -_NOISE:
        return matrix
    reason = _NOT_SEMIDEFINITE.format(least)
    if (repaired := _repaired(matrix)) is None:
        raise InputError(
            "correlation",
            f"{reason}, by more than rounding explains: no assets can move like that, so weaken "
            "the correlations that conflict",
        )
    message = f"the correlation matrix {reason}, and was repaired within its rounding"
    warnings.warn(message, AccuracyWarning, stacklevel=2)
    return repaired


def nearest_valid(matrix: Floats) -> Floats:
    """The supported correlation matrix that is nearest in least squares.

    It is Higham's alternating projections, with Dykstra's correction on each of the two sets.
    """
    diagonal = np.eye(len(matrix), dtype=bool)

    def supported(entries: Floats) -> Floats:
        return np.where(diagonal, 1.0, entries.clip(*ranges.CORRELATION))

    nearest = supported(matrix)
    if np.linalg.eigvalsh(nearest)[0] >= 0.0:
        return nearest
    nearest = matrix
    corrections = np.zeros((2, *matrix.shape))
    for _ in range(_MOST_PROJECTIONS):
        values, vectors = np.linalg.eigh(nearest + corrections[0])
        semidefinite = (vectors * values.clip(0.0)) @ vectors.T
        corrections[0] += nearest - semidefinite
        nearest = supported(semidefinite + corrections[1])
        corrections[1] += semidefinite - nearest
        if np.abs(nearest - semidefinite).max() < _NOISE:
            break
    # Shrinking towards no correlation takes away what the projections leave.
    shortfall = max(_NOISE - np.linalg.eigvalsh(nearest)[0], 0.0)
    return supported((nearest + nearest.T) / (2.0 + 2.0 * shortfall))
