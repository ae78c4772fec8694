"""The path loop: following the banks through time, and writing down their defaults."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats, Integers, Records
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._curves.clock import Clock, calendar_time, variance_time
from pricing._engines.simulation import bridges
from pricing._engines.simulation.cascades import (
    STANDING,
    Balances,
    Defaults,
    Workspace,
    cascade,
    clear_at_maturity,
    default_all,
    opening_balances,
)
from pricing._engines.simulation.shocks import Shocks, draw_shock_times, next_shock
from pricing._engines.simulation.spillovers import Spilled, draw_levels, new_spilled, spill
from pricing._engines.simulation.streams import start_stream
from pricing._model.causes import OWN_BARRIER, OWN_SHOCK, SPILLOVER
from pricing._model.fields import Banks

_MOST_HALVINGS = 40

DEFAULT = np.dtype(
    [
        ("bank", np.int64),
        ("cause", np.int64),
        ("time", np.float64),
        ("loss", np.float64),  # What protection on the bank pays, per unit notional.
        ("barrier", np.float64),  # Its barrier at that time, as a position.
        ("state", np.int64),  # The row of the block's `states` for that time.
    ]
)


class Block(NamedTuple):
    """The defaults on some paths. Those of one path are together, in the order in which they came.

    A failure in clearing belongs to its own maturity alone: under a later one, the debts are not
    yet due.
    """

    first: Integers
    """The place of each path's first default, and last the number of all the defaults."""
    defaults: Records
    states: Floats
    """Every bank's position, with a row for each time at which any bank defaults."""


class Dynamics(NamedTuple):
    """A system, as the path loop takes it."""

    banks: Banks
    motion: bridges.Motion
    shocks: Shocks
    spillovers: Floats
    """By failed bank and survivor, or empty if there are none."""
    clock: Clock
    horizon: float
    clearing_times: Floats
    """The maturities at which the debts fall due, ascending. Rolled-over debt has none."""
    overlap: float
    """The chance of a second touch of a barrier that one step may leave unresolved."""
    key: np.uint64
    """The key to every path's random numbers, which comes from the seed."""


class _Path(NamedTuple):
    positions: Floats
    ends: Floats
    """A stack of drawn future positions, the nearest on top."""
    end_times: Floats
    chances: Floats
    balances: Balances
    defaults: Defaults
    shock_times: Floats
    spilled: Spilled
    block: Block
    written: Integers
    """How many of the block's defaults and of its states are filled in."""


@routine
def _new_path(model: Dynamics, paths: int) -> _Path:
    """A path, whose block can hold the most defaults that so many paths can have."""
    size = len(model.banks.recovery)
    clearings = len(model.clearing_times)
    block = Block(
        np.zeros(paths + 1, np.int64),
        np.empty(paths * size * (1 + clearings), DEFAULT),
        np.empty((paths * (size + clearings), size)),
    )
    causes = np.full(size, STANDING)
    order = np.empty(size, np.int64)
    return _Path(
        np.empty(size),
        np.empty((_MOST_HALVINGS + 1, size)),
        np.empty(_MOST_HALVINGS + 1),
        np.empty(size),
        opening_balances(model.banks),
        Defaults(causes, np.empty(size), np.empty(size), np.empty(size), order),
        np.empty(len(model.shocks.rates)),
        new_spilled(model.spillovers),
        block,
        np.zeros(2, np.int64),
    )


@formula
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@formula
def _write(path: _Path, before: int, count: int) -> int:
    """Add the defaults that took their number from `before` to `count` to the block."""
    if count > before:
        state = path.written[1]
        _copy(path.positions, path.block.states[state])
        for nth in range(before, count):
            bank = path.defaults.order[nth]
            default = path.block.defaults[path.written[0] + nth - before]
            default.bank = bank
            default.cause = path.defaults.cause[bank]
            default.time = path.defaults.time[bank]
            default.loss = path.defaults.loss[bank]
            default.barrier = path.defaults.barrier[bank]
            default.state = state
        path.written[0] += count - before
        path.written[1] += 1
    return count


@formula
def _diffuse(
    random: np.random.Generator, model: Dynamics, path: _Path, count: int, start: float, stop: float
) -> tuple[int, float]:
    """Move a path with `count` defaults through a time with no shock, in variance time.

    It returns their new number, and the time of any default whose spillover cut that time short.
    """
    time = variance_time(model.clock, start)
    until = variance_time(model.clock, stop)
    banks = model.banks
    motion = model.motion
    positions = path.positions
    barriers = path.balances.barrier
    for bank in range(len(positions)):
        path.ends[0, bank] = positions[bank] - 0.5 * banks.volatility[bank] * (until - time)
    bridges.add_noise(random, motion, until - time, path.ends[0])
    path.end_times[0] = until
    top = 0
    while top >= 0:
        end = path.ends[top]
        length = max(path.end_times[top] - time, 1e-100)
        overlap = bridges.touch_chances(positions, end, barriers, length, path.chances)
        if overlap > model.overlap and top < _MOST_HALVINGS:
            top += 1
            bridges.draw_between(random, motion, positions, end, length, 0.5, path.ends[top])
            path.end_times[top] = time + 0.5 * length
            continue
        toucher, share = bridges.first_touch(random, positions, end, barriers, length, path.chances)
        if toucher < 0:
            _copy(end, positions)
            time = path.end_times[top]
            top -= 1
            continue
        bridges.draw_between(random, motion, positions, end, length, share, positions)
        bridges.pin(motion, positions, toucher, barriers[toucher])
        time = min(time + share * length, path.end_times[top])
        now = min(max(calendar_time(model.clock, time), start), stop)
        after = cascade(
            banks, path.balances, path.defaults, count, toucher, OWN_BARRIER, now, positions
        )
        raised = spill(model.spillovers, path.spilled, path.defaults.order[count:after], now)
        count = _write(path, count, after)
        if raised:
            return count, now
    return count, math.inf


@formula
def _strike(banks: Banks, path: _Path, count: int, shock: int, cause: int, time: float) -> int:
    """Apply a shock to one bank or the common one, and return the new number of defaults."""
    if shock == len(banks.recovery):
        return default_all(banks, path.balances, path.defaults, count, time)
    if path.defaults.cause[shock] != STANDING:
        return count
    return cascade(banks, path.balances, path.defaults, count, shock, cause, time, path.positions)


@formula
def _advance(
    random: np.random.Generator, model: Dynamics, path: _Path, count: int, time: float, end: float
) -> int:
    """Move a path with `count` defaults to the time `end`, and return their new number."""
    while True:
        shock, until = next_shock(path.shock_times, end)
        survivor, until = next_shock(path.spilled.times, until)
        count, time = _diffuse(random, model, path, count, time, until)
        if time <= until:
            continue
        if survivor < 0 and shock < 0:
            return count
        time = until
        if survivor < 0:
            path.shock_times[shock] = math.inf
        struck, cause = (shock, OWN_SHOCK) if survivor < 0 else (survivor, SPILLOVER)
        after = _strike(model.banks, path, count, struck, cause, time)
        spill(model.spillovers, path.spilled, path.defaults.order[count:after], time)
        count = _write(path, count, after)


@formula
def _clear(banks: Banks, path: _Path, count: int, time: float, work: Workspace) -> None:
    """Write down the banks that would fail in clearing now, and leave them standing."""
    defaults = path.defaults
    failed = clear_at_maturity(banks, path.balances, defaults, count, time, path.positions, work)
    _write(path, count, failed)
    for nth in range(count, failed):
        defaults.cause[defaults.order[nth]] = STANDING


@entry_point
def draw_block(
    random: np.random.Generator,
    state: NDArray[np.uint64],
    model: Dynamics,
    first_path: int,
    paths: int,
    abandoned: NDArray[np.bool_],
) -> Block:
    """Draw so many paths, from the one at `first_path`. `state` is the generator's own.

    One path of a large network can take seconds, so another thread may set `abandoned[0]`.
    """
    size = len(model.banks.recovery)
    clearings = len(model.clearing_times)
    opening = opening_balances(model.banks)
    path = _new_path(model, paths)
    work = Workspace(np.empty(size), np.empty(size), np.empty(size), np.empty((size, size + 1)))
    for index in range(paths):
        start_stream(state, model.key, first_path + index)
        draw_shock_times(random, model.shocks, path.shock_times)
        draw_levels(random, path.spilled)
        path.positions[:] = 0.0
        count = 0
        time = 0.0
        for stop in range(max(clearings, 1)):
            if abandoned[0]:
                break
            end = model.clearing_times[stop] if clearings else model.horizon
            count = _advance(random, model, path, count, time, end)
            time = end
            if clearings:
                _clear(model.banks, path, count, time, work)
        path.block.first[index + 1] = path.written[0]
        if count:
            path.defaults.cause[:] = STANDING
            for field in range(len(opening)):
                _copy(opening[field], path.balances[field])
    first, defaults, states = path.block
    return Block(first, defaults[: path.written[0]], states[: path.written[1]])
