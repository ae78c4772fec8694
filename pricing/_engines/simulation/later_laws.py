"""Each bank's law of default, given the state of the system at a later time.

If no other bank failed again, that law would have a closed form: the `frozen` law. It is a
martingale between the others' defaults. So the true law is the frozen one, plus the mean of its
jumps at those defaults, and only the jumps are simulated (docs/method.md, "Values at a default").
"""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers, Record
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._compiled.pack import (
    LANES,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    where_less,
)
from pricing._compiled.special import exp
from pricing._curves.clock import Clock, variance_time
from pricing._curves.forwards import last_at_or_before
from pricing._curves.intensity import Schedule, intensities_in
from pricing._engines.simulation.cascades import (
    EARLIER,
    STANDING,
    Balances,
    absorb_default,
    absorb_earlier,
    copy_balances,
    copy_into,
    opening_balances,
)
from pricing._engines.simulation.cells import MASS, MOMENT
from pricing._engines.simulation.paths import Block, Starts
from pricing._engines.simulation.shocks import Shocks, integrated_intensity, shocks_of
from pricing._model.causes import COMMON_SHOCK
from pricing._model.fields import Banks
from pricing._model.one_bank import touches
from pricing._model.system import System

_OUT_OF_REACH = 5.5  # Deviations beyond the drift. The chance of going so far is 4e-8.
_FAR = 70.0  # Deviations: beyond any drift.


class Horizon(NamedTuple):
    """A system, and the cells on which some of its banks' laws are wanted."""

    banks: Banks
    shocks: Shocks
    spillovers: Floats
    linked: Integers
    """The banks that have a debt or a spillover with another."""
    clock: Clock
    references: Integers
    """The banks whose laws are wanted, which are the first rows of a result."""
    edges: Floats
    variance_times: Floats
    """At the end of each cell."""
    integrated: Floats
    """By bank and cell: its own and the common intensity, integrated up to the cell's end."""


def horizon_of(system: System, shocks: Schedule, references: Integers, edges: Floats) -> Horizon:
    integrated = shocks.integrated(edges[1:])
    return Horizon(
        system.banks,
        shocks_of(intensities_in(shocks)),
        system.spillovers.matrix(len(system)),
        np.flatnonzero(system.linked),
        system.clock,
        references,
        edges,
        system.clock.variance_times(edges[1:]),
        np.ascontiguousarray(integrated[:-1] + integrated[-1]),
    )


class _Standing(NamedTuple):
    """What the defaults so far have done to each bank."""

    balances: Balances
    causes: Integers
    spillovers: Floats


@routine
def _new_standing(banks: Banks) -> _Standing:
    size = len(banks.recovery)
    return _Standing(opening_balances(banks), np.empty(size, np.int64), np.empty(size))


@formula
def _spill(horizon: Horizon, defaulter: int, spillovers: Floats) -> None:
    for bank in range(len(spillovers)):
        spillovers[bank] = max(spillovers[bank], horizon.spillovers[defaulter, bank])


@formula
def _stand_after(horizon: Horizon, opening: Balances, failed: Flags, standing: _Standing) -> None:
    copy_balances(opening, standing.balances)
    absorb_earlier(standing.balances, standing.causes, failed)
    standing.spillovers[:] = 0.0
    for bank in range(len(failed)):
        if failed[bank]:
            _spill(horizon, bank, standing.spillovers)


class _View(NamedTuple):
    """The cells as seen from one time, and room to work in. Each array is by cell."""

    left: Floats
    """The years to its end."""
    roots: Floats
    """The root of the variance time to its end, and the inverse of that."""
    inverse_roots: Floats
    to_come: Floats
    """The share of it that has not passed."""
    survivals: Floats


@routine
def _new_view(horizon: Horizon) -> _View:
    cells = len(horizon.variance_times)
    return _View(
        np.empty(cells), np.empty(cells), np.empty(cells), np.empty(cells), np.empty(cells + 1)
    )


@formula
def _look_from(horizon: Horizon, time: float, view: _View) -> int:
    """Fill in the view, and return the first pack of cells that has not passed."""
    edges = horizon.edges
    ends = edges[1:]
    first = last_at_or_before(edges, time, 0, len(ends)) // LANES
    elapsed = variance_time(horizon.clock, time)
    for pack in range(first, len(ends) // LANES):
        left = load(ends, pack) - time
        root = sqrt(maximum(load(horizon.variance_times, pack) - elapsed, 1e-30))
        store(view.left, pack, left)
        store(view.roots, pack, root)
        store(view.inverse_roots, pack, 1.0 / root)
        store(view.to_come, pack, minimum(left / (load(ends, pack) - load(edges, pack)), 1.0))
    return first


@formula
def _shocks_passed(horizon: Horizon, bank: int, time: float) -> float:
    common = integrated_intensity(horizon.shocks, len(horizon.integrated), time)
    return integrated_intensity(horizon.shocks, bank, time) + common


@formula
def _add_frozen(
    horizon: Horizon,
    view: _View,
    first: int,
    bank: int,
    passed: float,
    height: float,
    spillover: float,
    amount: float,
    law: Floats,
) -> None:
    """Add so much of the law of a bank at this height above a barrier that stays where it is."""
    drift = -0.5 * horizon.banks.volatility[bank]
    survivals = view.survivals
    survivals[first * LANES] = 1.0
    for pack in range(first, len(view.left) // LANES):
        left = load(view.left, pack)
        survival = exp(passed - load(horizon.integrated[bank], pack) - spillover * left)
        longest = view.roots[(pack + 1) * LANES - 1]
        if height < longest * (_OUT_OF_REACH - drift * longest):
            distance = minimum(max(height, 0.0) * load(view.inverse_roots, pack), _FAR)
            survival *= 1.0 - touches(distance, drift * load(view.roots, pack))
        store(survivals[1:], pack, where_less(0.0, left, survival, 1.0))
    for pack in range(first, len(view.left) // LANES):
        before = load(survivals, pack)
        mass = before - load(survivals[1:], pack)
        # A default that is all but sure within a cell comes early in it. This form is within 0.03
        # of a barrier's mean share, once it is weighted by that chance.
        chance = minimum(abs(mass) / maximum(before, 1e-100), 1.0)
        share = 1.0 - 0.5 * load(view.to_come, pack) * (1.0 + chance * chance)
        store(law[MASS], pack, load(law[MASS], pack) + amount * mass)
        store(law[MOMENT], pack, load(law[MOMENT], pack) + amount * mass * share)


@formula
def _add_default(edges: Floats, time: float, amount: float, law: Floats) -> None:
    cell = last_at_or_before(edges, time, 0, len(edges) - 1)
    law[MASS, cell] += amount
    law[MOMENT, cell] += amount * (time - edges[cell]) / (edges[cell + 1] - edges[cell])


@entry_point
def add_frozen_laws(horizon: Horizon, starts: Starts, laws: Floats) -> None:
    """Add the frozen law of each reference bank that stands, by start and row."""
    opening = opening_balances(horizon.banks)
    now = _new_standing(horizon.banks)
    view = _new_view(horizon)
    for start, time in enumerate(starts.times):
        _stand_after(horizon, opening, starts.failed[start], now)
        first = _look_from(horizon, time, view)
        for row, bank in enumerate(horizon.references):
            if now.causes[bank] == STANDING:
                passed = _shocks_passed(horizon, bank, time)
                height = starts.positions[start, bank] - now.balances.barrier[bank]
                spillover = now.spillovers[bank]
                law = laws[start, row]
                _add_frozen(horizon, view, first, bank, passed, height, spillover, 1.0, law)


@formula
def _copy_standing(source: _Standing, target: _Standing) -> None:
    copy_balances(source.balances, target.balances)
    copy_into(source.causes, target.causes)
    copy_into(source.spillovers, target.spillovers)


@formula
def _add_jumps_at(
    horizon: Horizon,
    view: _View,
    before: _Standing,
    after: _Standing,
    default: Record,
    positions: Floats,
    weight: float,
    laws: Floats,
) -> None:
    """Add what the cascade that starts with this default does to the other banks' laws."""
    first = _look_from(horizon, default.time, view)
    for row, bank in enumerate(horizon.references):
        if before.causes[bank] != STANDING or bank == default.bank:
            continue
        falls = after.causes[bank] != STANDING
        old = before.balances.barrier[bank], before.spillovers[bank]
        new = after.balances.barrier[bank], after.spillovers[bank]
        if not falls and old == new:
            continue
        passed = _shocks_passed(horizon, bank, default.time)
        for is_after in range(1 if falls else 2):
            barrier, spillover = new if is_after else old
            amount = weight if is_after else -weight
            height = positions[bank] - barrier
            _add_frozen(horizon, view, first, bank, passed, height, spillover, amount, laws[row])
        if falls:
            _add_default(horizon.edges, default.time, weight, laws[row])


@entry_point
def add_jumps(
    horizon: Horizon, starts: Starts, block: Block, weights: Floats, laws: Floats
) -> None:
    """Add the jumps on each of a block's paths, by batch and row.

    The paths are in equal runs, both from each start and for each batch.
    """
    opening = opening_balances(horizon.banks)
    origin = _new_standing(horizon.banks)
    before = _new_standing(horizon.banks)
    after = _new_standing(horizon.banks)
    view = _new_view(horizon)
    paths = len(weights)
    each = paths // len(starts.times)
    for path in range(paths):
        if path % each == 0:
            _stand_after(horizon, opening, starts.failed[path // each], origin)
        defaults = block.defaults[block.first[path] : block.first[path + 1]]
        if len(defaults):
            _copy_standing(origin, after)
        own = laws[path * len(laws) // paths]
        done = 0
        # The common shock is in every frozen law already, and nothing comes after it.
        while done < len(defaults) and defaults[done].cause != COMMON_SHOCK:
            first = defaults[done]
            _copy_standing(after, before)
            while done < len(defaults) and defaults[done].state == first.state:
                bank = defaults[done].bank
                after.causes[bank] = EARLIER
                absorb_default(after.balances, bank)
                _spill(horizon, bank, after.spillovers)
                done += 1
            positions = block.states[first.state]
            _add_jumps_at(horizon, view, before, after, first, positions, weights[path], own)


@entry_point
def unlinked_banks(horizon: Horizon, failed: Flags) -> Flags:
    """By start and bank: whether it can neither harm another that stands, nor be harmed by one."""
    size = failed.shape[1]
    owes = horizon.banks.interbank_liabilities
    spills = horizon.spillovers
    unlinked = np.ones(failed.shape, np.bool_)
    spillovers = np.empty(size)
    for start in range(len(failed)):
        spillovers[:] = 0.0
        for bank in range(size):
            if failed[start, bank]:
                _spill(horizon, bank, spillovers)
        for bank in horizon.linked:
            for other in horizon.linked:
                has_debt = owes[bank, other] > 0.0 or owes[other, bank] > 0.0
                spills_over = spills[bank, other] > spillovers[other]
                is_spilled_on = spills[other, bank] > spillovers[bank]
                if not failed[start, other] and (has_debt or spills_over or is_spilled_on):
                    unlinked[start, bank] = False
                    break
    return unlinked
