"""Checks on arguments, and the errors that the library raises."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing.ranges import Range

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done. It may raise to stop the work."""


class InputError(ValueError):
    """An argument is outside what the model supports.

    `field` names the argument, `index` the element at fault (empty if it is not one element), and
    `reason` says what to change.
    """

    def __init__(self, field: str, reason: str, index: tuple[int, ...] = ()) -> None:
        super().__init__(field, reason, index)
        self.field, self.reason, self.index = field, reason, index

    def __str__(self) -> str:
        position = str(list(self.index)) if self.index else ""
        return f"{self.field}{position}: {self.reason}"


class ConvergenceError(ArithmeticError):
    """A method cannot reach its stated accuracy on these inputs."""


class AccuracyWarning(RuntimeWarning):
    """An error estimate exceeds the accuracy that was promised."""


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


def checked_list(field: str, values: ArrayLike, supported: Range) -> Floats:
    """Like `checked`, for one number or a flat, non-empty list. The result is a new 1-D array."""
    array = np.array(checked(field, values, supported), ndmin=1)
    if array.ndim != 1 or not array.size:
        raise InputError(field, f"must be a flat, non-empty list, not of shape {array.shape}")
    return array


def ignore_progress(_share: float) -> None:
    pass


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
