"""A pair's arguments, broadcast together into its records."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Records
from pricing._base.checks import as_floats, common_shape
from pricing._base.errors import InputError
from pricing._base.labels import Spellings
from pricing._curves.intensity import as_intensities
from pricing._curves.profile import as_profile
from pricing._model.fields import BANK_FIELDS, COMMON, PAIR, PAIR_FIELDS, PROFILE, SPILLOVERS
from pricing._model.spillovers import NO_SPILLOVERS, Spillovers, checked_intensity, read_listed

_WIDTHS = [(name, 2 if name in BANK_FIELDS else 1) for name in PAIR_FIELDS]
_PYTHON_NUMBERS = {float, int}
_NO_SPILLOVERS = np.array(NO_SPILLOVERS, object)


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


def _spillovers(arguments: Mapping[str, Any], labels: Spellings) -> Records:
    """An array of `Spillovers`, in the shape of the argument `spillover_intensity`."""
    if arguments["spillovers"] is None and arguments["spillover_intensity"] is None:
        return _NO_SPILLOVERS
    listed = read_listed(arguments["spillovers"], arguments["banks"], labels)
    intensities = checked_intensity(arguments["spillover_intensity"])
    each = [Spillovers(intensity, listed) for intensity in intensities.ravel().tolist()]
    return np.array(each, object).reshape(intensities.shape)


def with_dynamics(
    records: Records, arguments: Mapping[str, Any], labels: Spellings, today: datetime.date | None
) -> tuple[Records, Records]:
    """The records in the shape of all the arguments, and each pair's dynamics on rolled-over debt.

    Those have a last axis for the three intensities, the `SPILLOVERS` and the `PROFILE`.
    """
    each = as_intensities("shock_intensity", arguments["shock_intensity"], today)
    both = as_intensities("common_shock_intensity", arguments["common_shock_intensity"], today)
    spillovers = _spillovers(arguments, labels)
    shape = common_shape(
        pair=records.shape,
        shock_intensity=_shape_of_pairs("shock_intensity", each),
        common_shock_intensity=both.shape,
        spillover_intensity=spillovers.shape,
    )
    dynamics = np.empty((*shape, PROFILE + 1), dtype=object)
    dynamics[..., :COMMON] = each
    dynamics[..., COMMON] = both
    dynamics[..., SPILLOVERS] = spillovers
    dynamics[..., PROFILE] = as_profile(arguments["volatility_profile"], today)
    if shape != records.shape:
        records = np.broadcast_to(records, shape).copy()
    return records, dynamics
