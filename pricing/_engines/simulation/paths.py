"""The path loop: following the banks through time, and writing down their defaults."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Flags, Floats, Integers, Records
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._curves.clock import Clock, calendar_time, variance_time
from pricing._engines.simulation import bridges
from pricing._engines.simulation.cascades import (
    EARLIER,
    NO_BARRIER,
    STANDING,
    Balances,
    Defaults,
    Workspace,
    absorb_earlier,
    cascade,
    clear_at_maturity,
    copy_balances,
    copy_into,
    default_all,
    opening_balances,
)
from pricing._engines.simulation.shocks import (
    Shocks,
    draw_shock_times,
    integrated_intensity,
    next_shock,
)
from pricing._engines.simulation.spillovers import Spilled, draw_levels, new_spilled, spill
from pricing._engines.simulation.streams import nth_word, start_stream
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
    ends: Floats
    """Every bank's position at the end of each path."""
    first_path: int
    """The place of its first path among all the paths."""


class Starts(NamedTuple):
    """States of the system from which paths are drawn. Each array has a row for each."""

    times: Floats
    positions: Floats
    failed: Flags
    ignored: Flags
    """The banks whose later defaults matter to nothing that is wanted, and are not drawn."""
    until: Floats
    """The time at which the paths end."""

    def at(self, rows: Any) -> "Starts":
        return Starts(*(part[rows] for part in self))


def from_today(banks: int, until: float, count: int = 1) -> Starts:
    none = np.zeros((count, banks), bool)
    return Starts(np.zeros(count), np.zeros((count, banks)), none, none, np.full(count, until))


class Dynamics(NamedTuple):
    """A system, as the path loop takes it."""

    banks: Banks
    motion: bridges.Motion
    shocks: Shocks
    spillovers: Floats
    """By failed bank and survivor, or empty if there are none."""
    clock: Clock
    clearing_times: Floats
    """The maturities at which the debts fall due, ascending. Rolled-over debt has none."""
    overlap: float
    """The chance of a second touch of a barrier that one step may leave unresolved."""
    key: np.uint64
    """The key to every path's random numbers, which comes from the seed."""
    aligned: bool = False
    """Whether each step draws from a stream of its own, which costs a little. Two paths on one key
    then stay close from nearby starts, though one of them halves a step that the other does not."""


class _Origin(NamedTuple):
    """What all the paths from one start share."""

    balances: Balances
    causes: Integers
    passed: Floats
    """Each shock's integrated intensity, up to the start."""


class _Path(NamedTuple):
    positions: Floats
    ends: Floats
    """A stack of drawn future positions, the nearest on top."""
    end_times: Floats
    keys: NDArray[np.uint64]
    """The key to the step up to each of those, and last that of the stretch between two shocks."""
    state: NDArray[np.uint64]
    """The generator's own."""
    chances: Floats
    balances: Balances
    defaults: Defaults
    shock_times: Floats
    spilled: Spilled
    block: Block
    written: Integers
    """How many of the block's defaults and of its states are filled in."""


@routine
def _new_path(model: Dynamics, state: NDArray[np.uint64], first_path: int, paths: int) -> _Path:
    """A path, whose block can hold the most defaults that so many paths can have."""
    size = len(model.banks.recovery)
    clearings = len(model.clearing_times)
    block = Block(
        np.zeros(paths + 1, np.int64),
        np.empty(paths * size * (1 + clearings), DEFAULT),
        np.empty((paths * (size + clearings), size)),
        np.empty((paths, size)),
        first_path,
    )
    causes = np.full(size, STANDING)
    order = np.empty(size, np.int64)
    return _Path(
        np.empty(size),
        np.empty((_MOST_HALVINGS + 1, size)),
        np.empty(_MOST_HALVINGS + 1),
        np.zeros(_MOST_HALVINGS + 2, np.uint64),
        state,
        np.empty(size),
        opening_balances(model.banks),
        Defaults(causes, np.empty(size), np.empty(size), np.empty(size), order),
        np.empty(len(model.shocks.rates)),
        new_spilled(model.spillovers),
        block,
        np.zeros(2, np.int64),
    )


@formula
def _write(path: _Path, before: int, count: int) -> int:
    """Add the defaults that took their number from `before` to `count` to the block."""
    if count > before:
        state = path.written[1]
        copy_into(path.positions, path.block.states[state])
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
def _align(model: Dynamics, path: _Path, step: int, part: int) -> None:
    """Start a step's own stream, and leave new keys for a `part` of it and for what remains."""
    if model.aligned:
        key = path.keys[step]
        start_stream(path.state, key, 1)
        path.keys[part] = nth_word(key, 0)
        path.keys[step] = nth_word(key, 1)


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
    _align(model, path, -1, 0)
    bridges.add_noise(random, motion, until - time, path.ends[0])
    path.end_times[0] = until
    top = 0
    while top >= 0:
        end = path.ends[top]
        length = max(path.end_times[top] - time, 1e-100)
        overlap = bridges.touch_chances(positions, end, barriers, length, path.chances)
        if overlap > model.overlap and top < _MOST_HALVINGS:
            _align(model, path, top, top + 1)
            top += 1
            bridges.draw_between(random, motion, positions, end, length, 0.5, path.ends[top])
            path.end_times[top] = time + 0.5 * length
            continue
        _align(model, path, top, top)
        toucher, share = bridges.first_touch(
            random, positions, end, barriers, length, path.chances, model.aligned
        )
        if toucher < 0:
            copy_into(end, positions)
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


@routine
def _new_origin(model: Dynamics) -> _Origin:
    causes = np.empty(len(model.banks.recovery), np.int64)
    return _Origin(opening_balances(model.banks), causes, np.empty(len(model.shocks.rates)))


@formula
def _set_origin(
    model: Dynamics, opening: Balances, starts: Starts, start: int, origin: _Origin
) -> None:
    copy_balances(opening, origin.balances)
    absorb_earlier(model.banks, origin.balances, origin.causes, starts.failed[start])
    for bank in range(len(origin.causes)):
        if starts.ignored[start, bank]:
            origin.causes[bank] = EARLIER
            origin.balances.barrier[bank] = NO_BARRIER
    for row in range(len(origin.passed)):
        origin.passed[row] = integrated_intensity(model.shocks, row, starts.times[start])


@formula
def _draw_shocks(
    random: np.random.Generator,
    model: Dynamics,
    origin: _Origin,
    failed: Integers,
    time: float,
    path: _Path,
) -> None:
    """Draw when each shock and spillover strikes, from a time by which some banks have `failed`."""
    draw_shock_times(random, model.shocks, origin.passed, path.shock_times)
    draw_levels(random, path.spilled)
    for bank in range(len(origin.causes)):
        if origin.causes[bank] != STANDING:
            if len(path.shock_times):
                path.shock_times[bank] = math.inf
            if len(model.spillovers):
                path.spilled.rates[bank] = math.inf
    if len(failed):
        spill(model.spillovers, path.spilled, failed, time)


@entry_point
def draw_block(
    random: np.random.Generator,
    state: NDArray[np.uint64],
    model: Dynamics,
    starts: Starts,
    first_path: int,
    paths: int,
    abandoned: Flags,
) -> Block:
    """Draw so many paths from each start in turn. `state` is the generator's own.

    One path of a large network can take seconds, so another thread may set `abandoned[0]`.
    """
    size = len(model.banks.recovery)
    clearings = len(model.clearing_times)
    opening = opening_balances(model.banks)
    origin = _new_origin(model)
    path = _new_path(model, state, first_path, len(starts.times) * paths)
    work = Workspace(np.empty(size), np.empty(size), np.empty(size), np.empty((size, size + 1)))
    for start in range(len(starts.times)):
        _set_origin(model, opening, starts, start, origin)
        failed = np.flatnonzero(starts.failed[start])
        has_changed = True
        for index in range(start * paths, (start + 1) * paths):
            if has_changed:
                copy_into(origin.causes, path.defaults.cause)
                copy_balances(origin.balances, path.balances)
            time = starts.times[start]
            start_stream(state, model.key, first_path + index)
            path.keys[-1] = nth_word(~model.key, first_path + index)
            _draw_shocks(random, model, origin, failed, time, path)
            copy_into(starts.positions[start], path.positions)
            count = 0
            for stop in range(max(clearings, 1)):
                if abandoned[0]:
                    break
                end = model.clearing_times[stop] if clearings else starts.until[start]
                count = _advance(random, model, path, count, time, end)
                time = end
                if clearings:
                    _clear(model.banks, path, count, time, work)
            path.block.first[index + 1] = path.written[0]
            copy_into(path.positions, path.block.ends[index])
            has_changed = count > 0
    first, defaults, states, ends, _ = path.block
    return Block(first, defaults[: path.written[0]], states[: path.written[1]], ends, first_path)
