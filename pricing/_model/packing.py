"""A pair's arguments, broadcast together into its records."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Records
from pricing._base.checks import as_floats, common_shape
from pricing._base.errors import InputError
from pricing._curves.intensity import IntensityLike, as_intensities
from pricing._model.fields import BANK_FIELDS, COMMON, PAIR, PAIR_FIELDS

_WIDTHS = [(name, 2 if name in BANK_FIELDS else 1) for name in PAIR_FIELDS]
_PYTHON_NUMBERS = {float, int}


def _shape_of_pairs(name: str, per_bank: NDArray[Any]) -> tuple[int, ...]:
    if per_bank.ndim and per_bank.shape[-1] not in (1, 2):
        raise InputError(name, f"needs a last axis for two banks, not shape {per_bank.shape}")
    return tuple(per_bank.shape[:-1])


def _from_python_numbers(given: Mapping[str, Any]) -> Records | None:
    """One pair, in a fifth of the time that broadcasting takes; `None` if it has any arrays."""
    numbers: list[Any] = []
    for name, width in _WIDTHS:
        value = given[name]
        numbers += value if type(value) is list and len(value) == 2 == width else [value] * width
    if not _PYTHON_NUMBERS.issuperset(map(type, numbers)):
        return None
    try:
        return np.ndarray((), PAIR, np.array(numbers, float))
    except OverflowError:
        return None


def packed(given: Mapping[str, Any]) -> Records:
    """New records, from a value for each of the `PAIR_FIELDS`. Their ranges are not checked."""
    if (records := _from_python_numbers(given)) is not None:
        return records
    arrays = {}
    shapes = {}
    for name in PAIR_FIELDS:
        array = arrays[name] = as_floats(name, given[name])
        shapes[name] = _shape_of_pairs(name, array) if name in BANK_FIELDS else array.shape
    records = np.empty(common_shape(**shapes), PAIR)
    for name, array in arrays.items():
        records[name] = array
    return records


def with_shocks(
    records: Records,
    own: IntensityLike | None,
    common: IntensityLike | None,
    today: datetime.date | None,
) -> tuple[Records, Records]:
    """The records in the shape of all, and each pair's three intensities along a last axis."""
    each = as_intensities("shock_intensity", own, today)
    both = as_intensities("common_shock_intensity", common, today)
    shape = common_shape(
        pair=records.shape,
        shock_intensity=_shape_of_pairs("shock_intensity", each),
        common_shock_intensity=both.shape,
    )
    shocks = np.empty((*shape, 3), dtype=object)
    shocks[..., :COMMON] = each
    shocks[..., COMMON] = both
    return (records if shape == records.shape else np.broadcast_to(records, shape).copy()), shocks
