"""The path loop: following the banks through time, and writing down their defaults."""

import math
from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers, Records
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._compiled.rows import copy_packs, new_packs
from pricing._curves.clock import Clock, calendar_time, variance_time
from pricing._engines.simulation.bridges import Motion
from pricing._engines.simulation.cascades import (
    EARLIER,
    STANDING,
    Balances,
    Defaults,
    absorb_earlier,
    cascade,
    copy_balances,
    copy_into,
    fail,
    fail_at_opening,
    no_defaults,
    opening_balances,
    remove_barrier,
)
from pricing._engines.simulation.final_clearing import Workspace, clear_at_maturity, new_workspace
from pricing._engines.simulation.shocks import (
    Shocks,
    draw_shock_times,
    integrated_intensity,
    next_shock,
)
from pricing._engines.simulation.spillovers import (
    Spilled,
    clear_spillovers,
    new_spilled,
    spare,
    spill,
)
from pricing._engines.simulation.steps import Steps, diffuse, draw_first_step, new_steps
from pricing._engines.simulation.streams import nth_word
from pricing._model.causes import COMMON_SHOCK, OWN_BARRIER, OWN_SHOCK, SPILLOVER
from pricing._model.fields import Banks

# The places of a path's words. Those from 0 up are the keys to its steps to each maturity.
_SHOCKS, _SPILLOVERS = -1, -2
_NO_CAUSE = -1
_OPENING = -2  # The cause of the event that starts a scenario's path.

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

    def part(self, start: int, stop: int) -> "Block":
        """The block of the paths between these places among all the paths."""
        first = self.first[start - self.first_path : stop - self.first_path + 1]
        ends = self.ends[start - self.first_path : stop - self.first_path]
        defaults = self.defaults[first[0] : first[-1]]
        return Block(first - first[0], defaults, self.states, ends, start)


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
    motion: Motion
    shocks: Shocks
    spillovers: Floats
    """By failed bank and survivor, padded to whole packs, or empty if there are none."""
    clock: Clock
    clearing_times: Floats
    """The maturities at which the debts fall due, ascending. Rolled-over debt has none."""
    overlap: float
    """The chance of a second touch of a barrier that one step may leave unresolved."""
    key: np.uint64
    """The key to every path's random numbers, which comes from the seed."""
    opening_causes: Integers
    """By bank: the cause for which it defaults as each path starts, or else `STANDING`."""


class _Origin(NamedTuple):
    """What all the paths from one start share."""

    positions: Floats
    balances: Balances
    causes: Integers
    passed: Floats
    """Each shock's integrated intensity, up to the start."""
    to_come: Floats
    """What is added to that by the paths' end."""


class _Path(NamedTuple):
    positions: Floats
    steps: Steps
    balances: Balances
    defaults: Defaults
    shock_times: Floats
    spilled: Spilled
    block: Block
    written: Integers
    """How many of the block's defaults and of its states are filled in."""


class _Event(NamedTuple):
    """What makes a bank default, or several. A `cause` of `_NO_CAUSE` means that nothing does."""

    bank: int
    cause: int
    time: float
    elapsed: float
    """Its variance time."""


@routine
def _new_path(model: Dynamics, first_path: int, paths: int) -> _Path:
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
    return _Path(
        new_packs(size),
        new_steps(size),
        opening_balances(model.banks),
        no_defaults(size),
        new_packs(len(model.shocks.rates)),
        new_spilled(model.spillovers),
        block,
        np.zeros(2, np.int64),
    )


@formula
def _write(path: _Path, before: int, count: int) -> None:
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


@formula
def _next_shock(model: Dynamics, path: _Path, end: float) -> _Event:
    """The first shock or spillover before `end`."""
    row, time = next_shock(path.shock_times, end)
    survivor, time = next_shock(path.spilled.times, time)
    if survivor >= 0:
        return _Event(survivor, SPILLOVER, time, variance_time(model.clock, time))
    if row < 0:
        return _Event(row, _NO_CAUSE, end, math.inf)
    cause = COMMON_SHOCK if row == len(model.banks.recovery) else OWN_SHOCK
    return _Event(row, cause, time, variance_time(model.clock, time))


@formula
def _strike(model: Dynamics, path: _Path, key: np.uint64, before: int, event: _Event) -> int:
    """Apply an event to a path with so many defaults `before` it, and return their new number."""
    banks = model.banks
    count = before
    if event.cause == _OPENING:
        causes = model.opening_causes
        count = fail_at_opening(banks, path.balances, path.defaults, causes, event.time)
    elif event.cause == COMMON_SHOCK:
        for bank in range(len(banks.recovery)):
            count = fail(banks, path.balances, path.defaults, count, bank, COMMON_SHOCK, event.time)
    else:
        count = fail(
            banks, path.balances, path.defaults, count, event.bank, event.cause, event.time
        )
    if event.cause in (OWN_SHOCK, COMMON_SHOCK):
        path.shock_times[event.bank] = math.inf
    count = cascade(banks, path.balances, path.defaults, before, count, event.time, path.positions)
    failed = path.defaults.order[before:count]
    if len(path.shock_times):
        for bank in failed:
            path.shock_times[bank] = math.inf
    spill(nth_word(key, _SPILLOVERS), model.spillovers, path.spilled, failed, event.time)
    _write(path, before, count)
    return count


@formula
def _advance(
    model: Dynamics, path: _Path, key: np.uint64, stop: int, count: int, event: _Event, end: float
) -> int:
    """Move a path with `count` defaults from an event to its next `stop`, at the time `end`.

    It returns their new number. The step there is drawn first, and halved before any shock cuts
    it, so that a path stays much the same in every scenario.
    """
    now = event.elapsed
    until = variance_time(model.clock, end)
    draw_first_step(model.motion, path.steps, nth_word(key, stop), path.positions, now, until)
    top = 0
    while top >= 0:
        if event.cause != _NO_CAUSE:
            count = _strike(model, path, key, count, event)
        latest = event.time
        shock = _next_shock(model, path, end)
        top, toucher, now = diffuse(
            model.motion,
            model.overlap,
            path.steps,
            top,
            path.positions,
            path.balances.barrier,
            now,
            shock.elapsed,
        )
        time = shock.time if toucher < 0 else min(calendar_time(model.clock, now), shock.time)
        if toucher < 0:
            event = _Event(shock.bank, shock.cause, max(time, latest), now)
        else:
            event = _Event(toucher, OWN_BARRIER, max(time, latest), now)
    return count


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
    size = len(model.banks.recovery)
    shocks = len(model.shocks.rates)
    balances = opening_balances(model.banks)
    causes = np.empty(size, np.int64)
    return _Origin(new_packs(size), balances, causes, new_packs(shocks), new_packs(shocks))


@formula
def _set_origin(
    model: Dynamics, opening: Balances, starts: Starts, start: int, origin: _Origin
) -> None:
    copy_into(starts.positions[start], origin.positions)
    copy_balances(opening, origin.balances)
    absorb_earlier(origin.balances, origin.causes, starts.failed[start])
    for row in range(len(model.shocks.rates)):
        origin.passed[row] = integrated_intensity(model.shocks, row, starts.times[start])
        by_the_end = integrated_intensity(model.shocks, row, starts.until[start])
        origin.to_come[row] = by_the_end - origin.passed[row]
    for bank in range(len(origin.causes)):
        if starts.ignored[start, bank] or starts.failed[start, bank]:
            origin.causes[bank] = EARLIER
            remove_barrier(origin.balances, bank)
            if len(origin.to_come):
                origin.to_come[bank] = 0.0


@formula
def _draw_shocks(
    model: Dynamics, origin: _Origin, key: np.uint64, failed: Integers, time: float, path: _Path
) -> None:
    """Draw when each shock and spillover strikes, from a time by which some banks have `failed`."""
    own = nth_word(key, _SHOCKS)
    draw_shock_times(own, model.shocks, origin.passed, origin.to_come, path.shock_times)
    if len(model.spillovers):
        clear_spillovers(path.spilled)
        for bank in range(len(origin.causes)):
            if origin.causes[bank] != STANDING:
                spare(path.spilled, bank)
        spill(nth_word(key, _SPILLOVERS), model.spillovers, path.spilled, failed, time)


@entry_point
def draw_block(
    model: Dynamics, starts: Starts, first_path: int, paths: int, abandoned: Flags
) -> Block:
    """Draw so many paths from each start in turn.

    One path of a large network can take seconds, so another thread may set `abandoned[0]`.
    """
    clearings = len(model.clearing_times)
    opening = opening_balances(model.banks)
    first_cause = _OPENING if model.opening_causes.max() > STANDING else _NO_CAUSE
    origin = _new_origin(model)
    path = _new_path(model, first_path, len(starts.times) * paths)
    work = new_workspace(model.banks)
    for start in range(len(starts.times)):
        _set_origin(model, opening, starts, start, origin)
        failed = np.flatnonzero(starts.failed[start])
        time = starts.times[start]
        first_event = _Event(-1, first_cause, time, variance_time(model.clock, time))
        has_changed = True
        for index in range(start * paths, (start + 1) * paths):
            if has_changed:
                copy_into(origin.causes, path.defaults.cause)
                copy_balances(origin.balances, path.balances)
            key = nth_word(model.key, first_path + index)
            _draw_shocks(model, origin, key, failed, time, path)
            copy_packs(origin.positions, path.positions)
            count = 0
            event = first_event
            for stop in range(max(clearings, 1)):
                if abandoned[0]:
                    break
                end = model.clearing_times[stop] if clearings else starts.until[start]
                count = _advance(model, path, key, stop, count, event, end)
                if clearings:
                    _clear(model.banks, path, count, end, work)
                    event = _Event(-1, _NO_CAUSE, end, variance_time(model.clock, end))
            path.block.first[index + 1] = path.written[0]
            copy_into(path.positions, path.block.ends[index])
            has_changed = count > 0
    first, defaults, states, ends, _ = path.block
    return Block(first, defaults[: path.written[0]], states[: path.written[1]], ends, first_path)
