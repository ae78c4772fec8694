"""The banks in the coordinates of the solution, and the tolerance that suits them."""

import math
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Record, Records
from pricing._compiled.decorators import formula, subroutine
from pricing._curves.clock import CALENDAR, Clock, clock_through
from pricing._curves.profile import clock_of
from pricing._engines.analytic.tolerance import Tolerance, tolerance_for
from pricing._model import one_bank, rules
from pricing._model.pair import BankPair, records_of, varied

LAST_ROOT = 8.0
"""The root of the time at which the last panels end: the first power of two beyond 50 years."""

# A panel may err by this share of the accuracy asked for. Most err far less, and up to some dozens
# add up in one figure.
_PANEL_SHARE = 0.02


class Walk(NamedTuple):
    """A bank's log assets above its barrier, as a Brownian motion with unit variance."""

    start: float
    drift: float
    raised_barrier: float
    """Zero if the other bank's default cannot matter."""


class Accuracy(NamedTuple):
    promised: float
    least_chance: float
    """No default probability of interest is smaller, so none needs more digits."""


def at_constant_volatility(pair: BankPair) -> tuple[Records, Clock]:
    """One pair's records at the highest volatilities of its profile, and the clock for those.

    Variance time then never runs ahead of the calendar, so it stays within the `LAST_ROOT`.
    """
    if (profile := pair.volatility_profile) is None:
        return records_of(pair, ()), CALENDAR
    highest = max(profile.scale)
    clock = clock_of(profile, highest)
    # A panel of slow variance time would otherwise go on for centuries.
    starts = np.union1d(clock.starts, LAST_ROOT**2)
    scaled = varied(pair, (), volatility=highest * pair.volatility)
    return records_of(scaled, ()), clock_through(starts, clock.speed_from(starts))


@subroutine
def walk_of(pair: Record, index: int, root_years: float) -> Walk:
    """A bank's walk, with root_years² as the unit of time and as the time that it runs for."""
    assets = pair.external_assets[index]
    levels = rules.boundaries(pair, index)
    deviation = pair.volatility[index] * root_years
    start = one_bank.start_above(levels.barrier, assets, deviation)
    raised = one_bank.position_of(levels.barrier_after_default, assets, deviation, start)
    return Walk(start, -0.5 * deviation, raised)


@formula
def walk_in_years(pair: Record, index: int) -> Walk:
    start, drift, raised = walk_of(pair, index, LAST_ROOT)
    return Walk(start * LAST_ROOT, drift / LAST_ROOT, raised * LAST_ROOT)


@formula
def first_root_in_reach(walk: Walk, reach: float) -> float:
    """The root of the time before which the barrier is more than `reach` deviations away."""
    return 2.0 * walk.start / (math.sqrt(reach * reach - 4.0 * walk.drift * walk.start) + reach)


@formula
def panel_tolerance(accuracy: Accuracy, chance: float) -> Tolerance:
    """The tolerance for a panel.

    At its start, the safer bank's default probability is at least `chance`.
    """
    promised = accuracy.promised
    return tolerance_for(max(chance, accuracy.least_chance), promised, _PANEL_SHARE * promised)
