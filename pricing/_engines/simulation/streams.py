"""A stream of random numbers for each path, fixed by the seed and the path's position.

So a change of parameters that alters one path's draws moves no other path, and it does not matter
how the paths are shared among threads.
"""

import ctypes
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._compiled.decorators import formula

_STATE_WORDS = 4  # Of NumPy's SFC64 generator.
# The constants of Steele, Lea and Flood's SplitMix64, which spreads a counter over all 64 bits.
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)

_OF_THIS_THREAD = threading.local()


class Reseedable(NamedTuple):
    random: np.random.Generator
    state: NDArray[np.uint64]
    """A view of the generator's own memory, which is valid while the generator lives."""


def thread_generator() -> Reseedable:
    """This thread's generator. It is kept, since making one takes as long as a thousand paths."""
    if not hasattr(_OF_THIS_THREAD, "generator"):
        bits = np.random.SFC64(0)
        words = (ctypes.c_uint64 * _STATE_WORDS).from_address(bits.ctypes.state_address)
        _OF_THIS_THREAD.generator = Reseedable(
            np.random.Generator(bits), np.ctypeslib.as_array(words)
        )
    return _OF_THIS_THREAD.generator


def key_of(seed: int) -> np.uint64:
    return keys_of(seed, 1)[0]


def keys_of(seed: int, count: int, *branch: int) -> list[np.uint64]:
    """Keys to a seed's paths, or to a `branch` of others that are independent of them."""
    return list(np.random.SeedSequence(seed, spawn_key=branch).generate_state(count, np.uint64))


@formula
def nth_word(key: np.uint64, place: int) -> np.uint64:
    """A word of the SplitMix64 sequence that starts from the key. It may serve as a key itself."""
    bits = key + np.uint64(place + 1) * _STRIDE
    bits = (bits ^ (bits >> _SHIFTS[0])) * _MULTIPLIERS[0]
    bits = (bits ^ (bits >> _SHIFTS[1])) * _MULTIPLIERS[1]
    return bits ^ (bits >> _SHIFTS[2])


@formula
def start_stream(state: NDArray[np.uint64], key: np.uint64, path: int) -> None:
    """Set the state to the next words of the SplitMix64 sequence that starts from the key."""
    for word in range(_STATE_WORDS):
        state[word] = nth_word(key, _STATE_WORDS * path + word)
