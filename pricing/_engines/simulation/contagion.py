"""The reducer for fits: what contagion adds to each bank's chance of default.

A bank that defaults at time τ by a spillover, or on a barrier that others' defaults have raised,
lies some way above its opening barrier. On its own, it would have survived to t with the one-bank
chance q(t − τ). So contagion adds the mean of q over such defaults, exactly, and a path on which
the bank feels no contagion adds no noise (docs/method.md, "Fitting").
"""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats
from pricing._base.progress import Progress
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
from pricing._curves.clock import Clock, variance_time
from pricing._curves.intensity import NO_SHOCK
from pricing._engines.simulation.blocks import GROUPS, Draws, in_equal_groups, reduce_paths
from pricing._engines.simulation.cascades import opening_balances
from pricing._engines.simulation.knots import knots_for
from pricing._engines.simulation.paths import Block
from pricing._engines.simulation.shocks import Shocks, integrated_intensity, shocks_of
from pricing._model.causes import OWN_SHOCK, SPILLOVER
from pricing._model.fields import Banks
from pricing._model.one_bank import touches
from pricing._model.system import System

_FAR = 70.0  # Deviations: beyond any drift.


class Contagion(NamedTuple):
    by_group: Floats
    """By group of paths, bank and time: what it adds, if no shock strikes the bank itself.

    It is interpolated, so where a group has seen few defaults it may be a little below zero.
    """
    by_spillovers: Floats
    """By bank and time: the part of the mean over the groups that spillovers add."""
    raised_barriers: Floats
    """By bank, the typical barrier on which contagion makes it default, as assets."""


class _Sums(NamedTuple):
    added: Floats
    """By bank, at raised barriers and by spillovers, and then by time in rows of `LANES`."""
    barriers: Floats
    """By bank, in two rows: its barriers at default times their weights, and those weights."""


@formula
def _add_default(
    times: Floats, sums: Floats, time: float, height: float, drift: float, weight: float
) -> float:
    """Add a default at this height above the opening barrier, and return all that it adds."""
    added = fill(0.0)
    for row in range(len(times)):
        if times[row, -1] >= time:
            left = load(times, row) - time
            root = sqrt(maximum(left, 1e-30))
            touched = touches(minimum(height / root, _FAR), drift * root)
            survival = where_less(left, 0.0, 0.0, weight * (1.0 - touched))
            store(sums, row, load(sums, row) + survival)
            added += survival
    return total(added)


@entry_point
def _add_block(
    sums: _Sums, banks: Banks, shocks: Shocks, clock: Clock, times: Floats, block: Block
) -> None:
    """Add a block's defaults at these variance times."""
    opening = opening_balances(banks).barrier
    for default in block.defaults:
        bank = default.bank
        spilled = default.cause == SPILLOVER
        if spilled or (default.cause != OWN_SHOCK and default.barrier > opening[bank]):
            height = max(block.states[default.state, bank] - opening[bank], 0.0)
            # The result is conditional on the bank's own shock not coming.
            weight = math.exp(integrated_intensity(shocks, bank, default.time))
            drift = -0.5 * banks.volatility[bank]
            time = variance_time(clock, default.time)
            added = _add_default(times, sums.added[bank, int(spilled)], time, height, drift, weight)
            if not spilled:
                sums.barriers[0, bank] += added * default.barrier
                sums.barriers[1, bank] += added


class _ContagionTerm(NamedTuple):
    banks: Banks
    shocks: Shocks
    clock: Clock
    times: Floats
    overlap: float = 0.05  # Its standard errors are a tenth of those of a count of defaults.

    def reduce(self, block: Block, _progress: Progress) -> _Sums:
        size = len(self.banks.recovery)
        sums = _Sums(np.zeros((size, 2, *self.times.shape)), np.zeros((2, size)))
        _add_block(sums, self.banks, self.shocks, self.clock, self.times, block)
        return sums


def _on_every_bank(system: System, times: Floats, draws: Draws, progress: Progress) -> Contagion:
    """The common shock only scales survival, so the paths leave it out."""
    equal_groups = in_equal_groups(draws)
    size = len(system)
    own_shocks_only = system.replace(common_shock_intensity=NO_SHOCK)
    knots = knots_for(own_shocks_only, float(times[-1]))
    count = len(knots.times)
    packed = np.pad(system.clock.variance_times(knots.times), (0, -count % LANES), "edge")
    shocks = shocks_of(system.shock_intensity)
    reducer = _ContagionTerm(system.banks, shocks, system.clock, packed.reshape(-1, LANES))
    added = np.zeros((GROUPS, size, 2, len(packed)))
    barriers = np.zeros((2, size))
    for group, sums in reduce_paths(own_shocks_only, times, equal_groups, reducer, progress):
        added[group] += sums.added.reshape(size, 2, -1)
        barriers += sums.barriers
    means = added[..., :count] / (equal_groups.paths // GROUPS)
    between_knots = knots.interpolation(times).T
    by_group = means.sum(axis=2).reshape(-1, count) @ between_knots
    by_spillovers = means[:, :, 1].mean(axis=0) @ between_knots
    positions = barriers[0] / np.maximum(barriers[1], 1e-300)
    banks = system.banks
    raised = banks.external_assets * np.exp(banks.volatility * positions)
    return Contagion(by_group.reshape(GROUPS, size, -1), by_spillovers, raised)


def simulate_contagion(
    system: System, times: Floats, draws: Draws, progress: Progress, drawn: Flags | None = None
) -> Contagion:
    """What contagion adds, at times that ascend.

    The banks that are `drawn` are by default those that are linked to another. Two systems have the
    same random numbers if they draw the same banks.
    """
    linked = np.flatnonzero(system.linked if drawn is None else drawn)
    if len(linked) == len(system):
        return _on_every_bank(system, times, draws, progress)
    shape = len(system), len(times)
    by_group = np.zeros((GROUPS, *shape))
    by_spillovers = np.zeros(shape)
    raised = system.banks.external_assets.copy()
    if linked.size:
        found = _on_every_bank(system.among(linked), times, draws, progress)
        by_group[:, linked], by_spillovers[linked], raised[linked] = found
    return Contagion(by_group, by_spillovers, raised)
