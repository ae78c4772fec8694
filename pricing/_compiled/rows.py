"""Arrays that are padded to whole packs, so that a kernel can run through them a pack at a time."""

import numpy as np

from pricing._base.arrays import Floats, Singles
from pricing._compiled.decorators import formula, routine
from pricing._compiled.pack import LANES, fill, load, narrowed, store, widened

_LINE = 8  # The floats in a line of the processor's cache.


@formula
def padded_length(length: int) -> int:
    return -(-length // LANES) * LANES


def padded(array: Floats) -> Floats:
    """A copy whose last axis is filled up with zeros."""
    length = array.shape[-1]
    wider = np.zeros((*array.shape[:-1], padded_length(length)))
    wider[..., :length] = array
    return wider


@routine
def new_packs(length: int) -> Floats:
    """At least so many zeros. They start a cache line, so that no vector lies across two."""
    room = np.zeros(padded_length(length) + _LINE)
    first = -np.int64(room.ctypes.data // room.itemsize) % _LINE
    return room[first : first + padded_length(length)]


@routine
def new_singles(length: int) -> Singles:
    """`new_packs`, in single precision."""
    return new_packs(length).view(np.float32)[: padded_length(length)]


@formula
def pack_count(packs: Floats | Singles) -> int:
    return len(packs) // LANES


@formula
def copy_packs(source: Floats | Singles, target: Floats | Singles) -> None:
    for row in range(pack_count(target)):
        store(target, row, load(source, row))


@formula
def narrow_into(source: Floats, target: Singles) -> None:
    for row in range(pack_count(target)):
        store(target, row, narrowed(load(source, row)))


@formula
def widen_into(source: Singles, target: Floats) -> None:
    for row in range(pack_count(target)):
        store(target, row, widened(load(source, row)))


@formula
def fill_packs(target: Floats, value: float) -> None:
    for row in range(pack_count(target)):
        store(target, row, fill(value))
