"""The array types, and grouping by several columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Records = NDArray[Any]
"""A structured array, whose fields NumPy and compiled code both read by name."""
Record = Any
"""One element of `Records`."""
MaskedFloats = np.ma.MaskedArray[Any, np.dtype[np.float64]]


def distinct_rows(*columns: NDArray[Any]) -> tuple[Integers, Integers]:
    """One row of each distinct kind, in ascending order, and the place of every row among those.

    NumPy's `unique` does this along an axis too, but ten times as slowly.
    """
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), bool)
    is_new[:1] = True
    for column in columns:
        ascending = column[order]
        is_new[1:] |= ascending[1:] != ascending[:-1]
    places = np.empty(len(order), np.int64)
    places[order] = is_new.cumsum() - 1
    return order[is_new], places
