"""Drawing blocks of paths on every core, and handing them to a reducer.

The path loop knows of no contract, and a reducer of no random number. The paths come in groups,
from whose scatter a jackknife finds standard errors.
"""

import math
from collections.abc import Iterator
from itertools import pairwise, starmap
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.checks import checked_count, checked_seed
from pricing._base.progress import Progress, equal_stages
from pricing._base.threads import map_in_pool, thread_count
from pricing._compiled.rows import padded
from pricing._engines.simulation.bridges import motion_of
from pricing._engines.simulation.cascades import STANDING
from pricing._engines.simulation.openings import opening_causes, opening_positions
from pricing._engines.simulation.paths import Block, Dynamics, Starts, draw_block, from_today
from pricing._engines.simulation.shocks import shocks_of
from pricing._engines.simulation.streams import key_of
from pricing._model.stress import Stress, no_stress
from pricing._model.system import System

GROUPS = 64  # A standard error is then itself good to about a tenth.

_BANK_PATHS_PER_BLOCK = 32_768  # Milliseconds of work, as a rule.
_LARGEST_BLOCK = 2**22  # In numbers, if every bank defaults on every path.
_TASKS_A_THREAD = 4  # With fewer, one thread would wait long for the others at the end.

_NONE = np.empty((0, 0))

_Sums_co = TypeVar("_Sums_co", covariant=True)


class Draws(NamedTuple):
    """What to simulate. The same paths and seed give the same result on any number of threads."""

    paths: int
    seed: int
    threads: int | None = None


def checked_draws(paths: int, seed: int, threads: int | None, *, fewest: int) -> Draws:
    return Draws(checked_count("paths", paths, fewest, 10**12), checked_seed(seed), threads)


def in_equal_groups(draws: Draws) -> Draws:
    """The draws with as few more paths as give each of the `GROUPS` the same number."""
    return draws._replace(paths=math.ceil(draws.paths / GROUPS) * GROUPS)


class Reducer(Protocol[_Sums_co]):
    """What adds up the figures of a block of paths. Several threads call it at once."""

    @property
    def overlap(self) -> float:
        """The chance of a second touch that a step may leave unresolved, times √paths.

        A step's bias is at most that chance, and in practice far less. So the bias stays below
        the standard error at any number of paths.
        """

    def reduce(self, block: Block, progress: Progress) -> _Sums_co:
        """The block's sums. Work that takes long calls `progress`, so that it can be stopped."""


def dynamics_of(system: System, overlap: float, key: np.uint64) -> Dynamics:
    """The system as the path loop takes it, with no clearing."""
    return Dynamics(
        system.banks,
        motion_of(system.banks.volatility, system.correlation),
        shocks_of([*system.shock_intensity, system.common_shock_intensity]),
        padded(system.spillovers.matrix(len(system)) if system.has_spillovers else _NONE),
        system.clock,
        np.empty(0),
        overlap,
        key,
        np.full(len(system), STANDING),
    )


def most_paths(model: Dynamics) -> int:
    """How many paths a block has room for."""
    size = len(model.banks.recovery)
    return _LARGEST_BLOCK // (size + len(model.clearing_times)) // size


def _opened(
    model: Dynamics, system: System, stress: Stress, maturities: Floats
) -> tuple[Dynamics, Starts]:
    """The dynamics and the start of paths from today, under a stress."""
    if system.debt.falls_due:
        model = model._replace(clearing_times=np.array(maturities, float))
    today = from_today(len(system), float(maturities[-1]))
    today.positions[0] = opening_positions(system, stress)
    return model._replace(opening_causes=opening_causes(system, stress)), today


def reduce_paths(
    system: System,
    maturities: Floats,
    draws: Draws,
    reducer: Reducer[_Sums_co],
    progress: Progress,
    groups: int = GROUPS,
    enlarged: float = 1.0,
    stress: Stress | None = None,
) -> Iterator[tuple[int, _Sums_co]]:
    """Follow the banks to the last of the maturities, which ascend.

    It yields the sums over each block with its group, and always in the same order. Blocks are
    `enlarged` by so many times for a reducer that has work on few of their paths.
    """
    model = dynamics_of(system, reducer.overlap / math.sqrt(draws.paths), key_of(draws.seed))
    stress = stress or no_stress(system.banks.external_assets)
    model, today = _opened(model, system, stress, maturities)
    most = min(int(_BANK_PATHS_PER_BLOCK * enlarged) // len(system), most_paths(model))
    groups = min(groups, draws.paths)
    blocks_per_group = math.ceil(draws.paths / (groups * max(most, 1)))
    blocks = groups * blocks_per_group
    abandoned = np.zeros(1, bool)

    def run(task: range, own_progress: Progress) -> list[tuple[int, _Sums_co]]:
        edges = [block * draws.paths // blocks for block in range(task.start, task.stop + 1)]
        drawn = draw_block(model, today, edges[0], edges[-1] - edges[0], abandoned)
        parts = starmap(drawn.part, pairwise(edges))
        sums = map(reducer.reduce, parts, equal_stages(own_progress, len(task)))
        return [(block // blocks_per_group, own) for block, own in zip(task, sums, strict=True)]

    workers = thread_count(draws.threads, blocks)
    # Handing a thread a small block takes as long as drawing it, so those go several at a time.
    together = max(min(most * blocks // draws.paths, blocks // (_TASKS_A_THREAD * workers)), 1)
    tasks = [range(blocks)[first : first + together] for first in range(0, blocks, together)]
    for results in map_in_pool(run, tasks, workers, progress, lambda: abandoned.fill(True)):
        yield from results
