"""Moving the banks from one event to the next, in steps that are halved as the barriers require.

All times here are variance times.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Singles
from pricing._compiled.decorators import formula, routine
from pricing._compiled.rows import (
    copy_packs,
    narrow_into,
    new_packs,
    new_singles,
    padded_length,
    widen_into,
)
from pricing._engines.simulation import bridges
from pricing._engines.simulation.bridges import FIRST_PART, REMAINDER, Motion
from pricing._engines.simulation.streams import nth_word

_MOST_HALVINGS = 40
_INSTANT = 1e-30  # Stands in for a step of no length.


class Steps(NamedTuple):
    """A path's future, as far as it is drawn."""

    start: Singles
    barriers: Singles
    ends: Singles
    """A stack of future positions, the nearest on top."""
    end_times: Floats
    keys: NDArray[np.uint64]
    """The key to the step up to each of those."""
    noise: Singles
    chances: Floats


@routine
def new_steps(banks: int) -> Steps:
    depth = _MOST_HALVINGS + banks + 2  # Each default may bring a shock that cuts a step again.
    width = padded_length(banks)
    return Steps(
        new_singles(banks),
        new_singles(banks),
        new_singles(depth * width).reshape(depth, width),
        np.empty(depth),
        np.empty(depth, np.uint64),
        new_singles(banks),
        new_packs(banks),
    )


@formula
def draw_first_step(
    motion: Motion, steps: Steps, key: np.uint64, positions: Floats, now: float, until: float
) -> None:
    """Put one step, from these positions all the way to `until`, at the bottom of the stack."""
    narrow_into(positions, steps.start)
    bridges.draw_noise(motion, key, steps.noise)
    bridges.step_from(motion, steps.start, steps.noise, until - now, steps.ends[0])
    steps.end_times[0] = until
    steps.keys[0] = nth_word(key, REMAINDER)


@formula
def diffuse(
    motion: Motion,
    most_overlap: float,
    steps: Steps,
    top: int,
    positions: Floats,
    barriers: Floats,
    now: float,
    shock: float,
) -> tuple[int, int, float]:
    """Move the positions on from `now`, until a touch, the time of a `shock`, or the stack's end.

    It returns the stack's new `top`, the bank that touches or −1, and the time.
    """
    start = steps.start
    narrow_into(positions, start)
    narrow_into(barriers, steps.barriers)
    toucher = -1
    while top >= 0 and now < shock and toucher < 0:
        end = steps.ends[top]
        end_time = steps.end_times[top]
        key = steps.keys[top]
        length = max(end_time - now, _INSTANT)
        chance, overlap = bridges.chance_bounds(start, end, steps.barriers, length)
        share = 0.5
        if overlap > most_overlap and top < _MOST_HALVINGS:
            cut = now + share * length
        elif shock < end_time:
            share = (shock - now) / length
            cut = shock
        else:
            if bridges.may_touch(key, chance):
                toucher, share = bridges.first_touch(
                    key, start, end, steps.barriers, length, steps.chances
                )
            if toucher < 0:
                copy_packs(end, start)
                now = end_time
                top -= 1
                continue
            cut = min(now + share * length, end_time)
        bridges.draw_noise(motion, key, steps.noise)
        steps.keys[top] = nth_word(key, REMAINDER)
        if toucher < 0:
            top += 1
            bridges.bridge(start, end, steps.noise, length, share, steps.ends[top])
            steps.end_times[top] = cut
            steps.keys[top] = nth_word(key, FIRST_PART)
        else:
            bridges.bridge(start, end, steps.noise, length, share, start)
            now = cut
    widen_into(start, positions)
    if toucher >= 0:
        bridges.pin(motion, positions, toucher, barriers[toucher])
    return top, toucher, now
