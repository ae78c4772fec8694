"""Checks on arguments."""

from typing import Any

import numpy as np
from numpy.ma import MaskedArray
from numpy.typing import ArrayLike, NDArray

from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing.ranges import Range

_FLOAT = np.dtype(np.float64)
_RECTANGULAR = "must be a number or a rectangular array of numbers"
_NOT_NUMBERS = {
    "m": "must be a number and not a time span: for years, divide it by np.timedelta64(365, 'D')",
    "M": "must be a number and not a date",
    "c": "must be a real number and not a complex one",
}


def as_array(field: str, values: object) -> NDArray[Any]:
    if isinstance(values, MaskedArray) and (missing := np.ma.getmaskarray(values)).any():
        raise InputError(field, "is masked: fill it in, or leave it out", first_index(missing))
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(field, _RECTANGULAR) from None


def as_floats(field: str, values: ArrayLike) -> Floats:
    """Values as floats, refusing a mask, time span or imaginary part, which NumPy would drop."""
    array = np.array(values) if type(values) is float else as_array(field, values)
    if array.dtype is _FLOAT:
        return array
    if (kind := array.dtype.kind) not in "fi":
        for own in {np.asarray(one).dtype.kind for one in array.flat} if kind == "O" else kind:
            if own in _NOT_NUMBERS:
                raise InputError(field, _NOT_NUMBERS[own])
    try:
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(field, _RECTANGULAR) from error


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
    """One number or a flat, non-empty list, as a new 1-D array within the supported range."""
    return flat_list(field, np.array(checked(field, values, supported), ndmin=1))


def per_bank(field: str, values: ArrayLike, supported: Range, banks: int) -> Floats:
    """One number for each bank, from that many or from one for all."""
    array = checked(field, values, supported)
    if array.shape not in ((), (banks,)):
        raise InputError(field, f"needs one number, or one for each of {banks} banks")
    return np.full(banks, array)


def require_positions(field: str, positions: ArrayLike, banks: int) -> None:
    """Refuse the first of some banks' positions that is beyond the last bank."""
    if (beyond := np.greater_equal(positions, banks)).any():
        reason = f"there are only {banks} banks, from position 0"
        raise InputError(
            field, "must be 0: there is one" if banks == 1 else reason, first_index(beyond)
        )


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


def checked_seed(seed: int) -> int:
    return checked_count("seed", seed, 0, 2**63 - 1)


def all_within(given: Any, supported: Range) -> bool:
    """Whether some of Python's own numbers are in range. It is far quicker than NumPy on a few."""
    low, high = supported
    for one in given if type(given) is list else (given,):
        if type(one) not in (float, int) or not low <= one <= high:
            return False
    return True
