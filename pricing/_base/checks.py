"""Checks on arguments."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing.ranges import Range


def as_floats(field: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(field, "must be a number or a rectangular array of numbers") from error


def first_index(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def checked(field: str, values: ArrayLike, supported: Range) -> Floats:
    """`values` as floats, each inside the supported range."""
    array = as_floats(field, values)
    low, high = supported
    if array.ndim == 0 and low <= float(array) <= high:
        return array
    inside = (array >= low) & (array <= high)
    if not inside.all():
        index = first_index(~inside)
        raise InputError(field, f"must be from {low:g} to {high:g}, not {array[index]:g}", index)
    return array


def checked_count(field: str, value: int, low: int, high: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | np.integer)
        or not low <= value <= high
    ):
        raise InputError(field, f"must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def flat_list(field: str, array: Floats) -> Floats:
    if array.ndim != 1 or not array.size:
        raise InputError(field, f"must be a flat, non-empty list, not of shape {array.shape}")
    return array


def checked_list(field: str, values: ArrayLike, supported: Range) -> Floats:
    """Like `checked`, for one number or a flat, non-empty list. The result is a new 1-D array."""
    return flat_list(field, np.array(checked(field, values, supported), ndmin=1))


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that the named shapes broadcast to."""
    result: tuple[int, ...] = ()
    for field, shape in shapes.items():
        if not shape or shape == result:
            continue
        try:
            result = np.broadcast_shapes(result, shape) if result else shape
        except ValueError:
            raise InputError(field, f"shape {shape} does not broadcast with {result}") from None
    return result
