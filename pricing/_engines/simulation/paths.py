"""Following paths from today through each maturity."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point, formula
from pricing._engines.simulation import bridges
from pricing._engines.simulation.cascades import (
    STANDING,
    Balances,
    Banks,
    Defaults,
    Workspace,
    cascade,
    clear_at_maturity,
    opening_balances,
)
from pricing._engines.simulation.tally import Tally, add_to_tally, empty_tally

_MOST_HALVINGS = 40


class _Path(NamedTuple):
    positions: Floats
    ends: Floats
    """A stack of drawn future positions, the nearest on top."""
    end_times: Floats
    chances: Floats
    balances: Balances
    defaults: Defaults


@formula
def _advance(
    random: np.random.Generator,
    banks: Banks,
    motion: bridges.Motion,
    path: _Path,
    count: int,
    time: float,
    maturity: float,
    overlap: float,
) -> int:
    """Move the path to `maturity`, and return its number of defaults."""
    positions, barriers, top = path.positions, path.balances.barrier, 0
    for bank in range(len(positions)):
        path.ends[0, bank] = positions[bank] - 0.5 * banks.volatility[bank] * (maturity - time)
    bridges.add_noise(random, motion, maturity - time, path.ends[0])
    path.end_times[0] = maturity
    while top >= 0:
        end, length = path.ends[top], max(path.end_times[top] - time, 1e-100)
        rivals = bridges.touch_chances(positions, end, barriers, length, path.chances)
        if rivals > overlap and top < _MOST_HALVINGS:
            top += 1
            bridges.draw_between(random, motion, positions, end, length, 0.5, path.ends[top])
            path.end_times[top] = time + 0.5 * length
            continue
        toucher, share = bridges.first_touch(random, positions, end, barriers, length, path.chances)
        if toucher < 0:
            _copy(end, positions)
            time, top = path.end_times[top], top - 1
            continue
        bridges.draw_between(random, motion, positions, end, length, share, positions)
        bridges.pin(motion, positions, toucher, barriers[toucher])
        time = min(time + share * length, path.end_times[top])
        count = cascade(banks, path.balances, path.defaults, count, toucher, time, positions)
    return count


@formula
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@entry_point
def run_paths(
    random: np.random.Generator,
    paths: int,
    banks: Banks,
    motion: bridges.Motion,
    maturities: Floats,
    rate: float,
    overlap: float,
) -> Tally:
    """`maturities` ascend. `overlap` is the chance of a second touch that a step may leave."""
    size = len(banks.assets)
    tally = empty_tally(len(maturities), size)
    opening, balances = opening_balances(banks), opening_balances(banks)
    defaults = Defaults(
        np.full(size, STANDING), np.empty(size), np.empty(size), np.empty(size, np.int64)
    )
    stack = _MOST_HALVINGS + 1
    path = _Path(
        np.empty(size), np.empty((stack, size)), np.empty(stack), np.empty(size), balances, defaults
    )
    work = Workspace(np.empty(size), np.empty(size), np.empty(size), np.empty((size, size + 1)))
    for _ in range(paths):
        path.positions[:] = 0.0
        count, time = 0, 0.0
        for term, maturity in enumerate(maturities):
            count = _advance(random, banks, motion, path, count, time, maturity, overlap)
            failed = clear_at_maturity(
                banks, balances, defaults, count, maturity, path.positions, work
            )
            add_to_tally(tally, term, defaults, failed, maturity, rate)
            # Under a later maturity the debts are not yet due, so these banks stand again.
            for nth in range(count, failed):
                defaults.cause[defaults.order[nth]] = STANDING
            time = maturity
        if count > 0:
            defaults.cause[:] = STANDING
            for field in range(len(opening)):
                _copy(opening[field], balances[field])
    return tally
