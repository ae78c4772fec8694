"""What contagion adds to each bank's chance of default (docs/method.md, "Fitting").

A bank that falls to a lifted barrier at time τ lies some way above its opening one. Alone, it would
have survived to t with the one-bank chance q(t − τ). So contagion adds the mean of q over such
falls, exactly, and a path on which the bank feels none adds no noise.
"""

import ctypes
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._base.threads import map_in_pool, thread_count
from pricing._compiled.decorators import entry_point, formula
from pricing._compiled.pack import (
    LANES,
    fill,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    total,
    where_less,
)
from pricing._engines.simulation.bridges import Motion
from pricing._engines.simulation.cascades import Banks, opening_balances
from pricing._engines.simulation.default_correlation import GROUPS
from pricing._engines.simulation.paths import begin, follow, new_path, undo_defaults
from pricing._engines.simulation.shocks import Shocks, integrated_intensity
from pricing._model.causes import OWN_SHOCK
from pricing._model.one_bank import touches_or_ends_below

# As the engine's own, but tighter, since these standard errors are a tenth of a plain count's.
_OVERLAP = 0.05
_PATHS_PER_BLOCK = 2_048
_FAR = 60.0  # Deviations: beyond any drift.
_STATE_WORDS = 4  # Of NumPy's SFC64 generator.


class Draws(NamedTuple):
    paths: int
    seed: int
    threads: int | None


class Contagion(NamedTuple):
    by_group: Floats
    """By group of paths, bank and time: what it adds, if no shock fells the bank itself."""
    lifted: Floats
    """By bank, the typical barrier on which it falls, as assets."""


@formula
def _add_fall(
    times: Floats, sums: Floats, time: float, height: float, drift: float, weight: float
) -> float:
    """Add a fall from this height above the opening barrier, and return all that it adds."""
    added = fill(0.0)
    for row in range(len(times)):
        if times[row, -1] >= time:
            left = load(times, row) - time
            root = sqrt(maximum(left, 1e-30))
            touched = touches_or_ends_below(minimum(height / root, _FAR), drift * root, fill(0.0))
            survival = where_less(left, 0.0, 0.0, weight * (1.0 - touched))
            store(sums, row, load(sums, row) + survival)
            added += survival
    return total(added)


@entry_point
def _sum_falls(
    random: np.random.Generator,
    state: NDArray[np.uint64],
    seeds: NDArray[np.uint64],
    banks: Banks,
    motion: Motion,
    shocks: Shocks,
    times: Floats,
    overlap: float,
    abandoned: NDArray[np.bool_],
) -> tuple[Floats, Floats]:
    """Each path sets the generator's `state` anew, so that a change to one moves no other."""
    opening, path = opening_balances(banks), new_path(banks, shocks)
    defaults, size = path.defaults, len(banks.assets)
    sums, barriers = np.zeros((size, len(times), LANES)), np.zeros((2, size))
    for seed in seeds:
        if abandoned[0]:
            break
        for word in range(_STATE_WORDS):
            state[word] = seed[word]
        begin(random, shocks, path)
        count = follow(random, banks, motion, path, 0, 0.0, times[-1, -1], overlap)
        for bank in defaults.order[:count]:
            time, barrier = defaults.time[bank], defaults.barrier[bank]
            if defaults.cause[bank] != OWN_SHOCK and barrier > opening.barrier[bank]:
                height = max(defaults.position[bank] - opening.barrier[bank], 0.0)
                weight = math.exp(integrated_intensity(shocks, bank, time))  # No shock had come.
                drift = -0.5 * banks.volatility[bank]
                added = _add_fall(times, sums[bank], time, height, drift, weight)
                barriers[0, bank] += added * barrier
                barriers[1, bank] += added
        if count:
            undo_defaults(path, opening)
    return sums, barriers


def reseedable() -> tuple[np.random.Generator, NDArray[np.uint64]]:
    """A generator, and a view of its state. The view is valid while the generator lives."""
    bits = np.random.SFC64()
    words = (ctypes.c_uint64 * _STATE_WORDS).from_address(bits.ctypes.state_address)
    return np.random.Generator(bits), np.ctypeslib.as_array(words)


def simulate_contagion(
    banks: Banks,
    motion: Motion,
    shocks: Shocks,
    times: Floats,
    draws: Draws,
    progress: Progress,
) -> Contagion:
    """At times that ascend. The same seed gives the same paths, whatever the parameters."""
    paths, seed, threads = draws
    size, each = len(banks.assets), math.ceil(paths / GROUPS)
    packs = np.pad(times, (0, -len(times) % LANES), "edge").reshape(-1, LANES)
    blocks = [(group, at) for group in range(GROUPS) for at in range(0, each, _PATHS_PER_BLOCK)]
    abandoned = np.zeros(1, bool)
    setting = banks, motion, shocks, packs, _OVERLAP / math.sqrt(paths), abandoned

    def run_block(block: tuple[int, int], _progress: Progress) -> Any:
        count = min(_PATHS_PER_BLOCK, each - block[1])
        seeds = np.random.PCG64([seed, *block, 1]).random_raw((count, _STATE_WORDS))
        random, state = reseedable()
        return _sum_falls(random, state, seeds, *setting)

    sums, barriers = np.zeros((GROUPS, size, len(times))), np.zeros((2, size))
    workers = thread_count(threads, len(blocks))
    results = map_in_pool(run_block, blocks, workers, progress, lambda: abandoned.fill(True))
    for (group, _), (own_sums, own_barriers) in zip(blocks, results, strict=True):
        sums[group] += own_sums.reshape(size, -1)[:, : len(times)] / each
        barriers += own_barriers
    positions = barriers[0] / np.maximum(barriers[1], 1e-300)
    return Contagion(sums, banks.assets * np.exp(banks.volatility * positions))
