"""Drawing blocks of paths on every core, and handing them to a reducer.

The path loop knows of no contract, and a reducer of no random number. The paths come in groups,
from whose scatter a jackknife finds standard errors.
"""

import ctypes
import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats
from pricing._base.checks import checked_count, checked_seed
from pricing._base.progress import Progress
from pricing._base.threads import map_in_pool, thread_count
from pricing._engines.simulation.bridges import motion_of
from pricing._engines.simulation.paths import Block, Dynamics, draw_block
from pricing._engines.simulation.shocks import shocks_of
from pricing._model.system import System

GROUPS = 64  # A standard error is then itself good to about a tenth.

_PATHS_PER_TASK = 2_048
_LARGEST_BLOCK = 2**21  # In numbers, if every bank defaults on every path.
_STATE_WORDS = 4  # Of NumPy's SFC64 generator.

_Sums = TypeVar("_Sums")


class Draws(NamedTuple):
    """What to simulate. The same paths and seed give the same result on any number of threads."""

    paths: int
    seed: int
    threads: int | None = None


def checked_draws(paths: int, seed: int, threads: int | None, *, fewest: int) -> Draws:
    return Draws(checked_count("paths", paths, fewest, 10**12), checked_seed(seed), threads)


class Reducer(Protocol[_Sums]):
    """It adds up what happens on paths. Several threads call it at once, each with its own sums."""

    @property
    def overlap(self) -> float:
        """The chance of a second touch that a step may leave unresolved, times √paths.

        A step's bias is at most that chance, and in practice far less. So the bias stays below
        the standard error at any number of paths.
        """

    def empty(self) -> _Sums: ...

    def add(self, sums: _Sums, block: Block) -> None: ...


def reseedable() -> tuple[np.random.Generator, NDArray[np.uint64]]:
    """A generator, and a view of its state. The view is valid while the generator lives."""
    bits = np.random.SFC64(0)
    words = (ctypes.c_uint64 * _STATE_WORDS).from_address(bits.ctypes.state_address)
    return np.random.Generator(bits), np.ctypeslib.as_array(words)


class _Tasks:
    """The tasks of a simulation.

    Each is a group, its first path in that group, and its number of paths.
    """

    def __init__(self, paths: int) -> None:
        self._each, self._larger = divmod(paths, GROUPS)
        self._groups = min(paths, GROUPS)
        self._firsts = range(0, math.ceil(paths / GROUPS), _PATHS_PER_TASK)

    def __len__(self) -> int:
        return self._groups * len(self._firsts)

    def __getitem__(self, task: int) -> tuple[int, int, int]:
        group, part = divmod(task, len(self._firsts))
        first = self._firsts[part]
        return group, first, min(self._each + (group < self._larger) - first, _PATHS_PER_TASK)


def reduce_paths(
    system: System, maturities: Floats, draws: Draws, reducer: Reducer[_Sums], progress: Progress
) -> Iterator[tuple[int, _Sums]]:
    """Follow the banks to the last of the maturities, which ascend.

    It yields sums over some paths at a time, each with its group, and always in the same order.
    """
    clearing_times = np.array(maturities if system.debt.falls_due else [], float)
    model = Dynamics(
        system.banks,
        motion_of(system.correlation),
        shocks_of([*system.shock_intensity, system.common_shock_intensity]),
        float(maturities[-1]),
        clearing_times,
        reducer.overlap / math.sqrt(draws.paths),
    )
    per_block = max(_LARGEST_BLOCK // (len(system) * (len(system) + len(clearing_times))), 1)
    tasks = _Tasks(draws.paths)
    abandoned = np.zeros(1, bool)

    def run(task: int, own_progress: Progress) -> tuple[int, _Sums]:
        group, first, paths = tasks[task]
        seeds = np.random.PCG64([draws.seed, group, first, 1]).random_raw((paths, _STATE_WORDS))
        random, state = reseedable()
        sums = reducer.empty()
        for done in range(0, paths, per_block):
            own_progress(done / paths)
            own_seeds = seeds[done : done + per_block]
            reducer.add(sums, draw_block(random, state, own_seeds, model, abandoned))
        return group, sums

    workers = thread_count(draws.threads, len(tasks))
    return map_in_pool(run, range(len(tasks)), workers, progress, lambda: abandoned.fill(True))
