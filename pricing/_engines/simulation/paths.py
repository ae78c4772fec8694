"""Following paths from today through each maturity."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats
from pricing._compiled.decorators import entry_point, formula, routine
from pricing._engines.simulation import bridges
from pricing._engines.simulation.cascades import (
    STANDING,
    Balances,
    Banks,
    Defaults,
    Workspace,
    cascade,
    clear_at_maturity,
    fell_all,
    opening_balances,
)
from pricing._engines.simulation.legs import Terms
from pricing._engines.simulation.shocks import Shocks, draw_shock_times, next_shock
from pricing._engines.simulation.tally import Tally, add_to_tally, empty_tally
from pricing._model.causes import OWN_BARRIER, OWN_SHOCK

_MOST_HALVINGS = 40


class Path(NamedTuple):
    positions: Floats
    ends: Floats
    """A stack of drawn future positions, the nearest on top."""
    end_times: Floats
    chances: Floats
    balances: Balances
    defaults: Defaults
    shock_times: Floats


@routine
def new_path(banks: Banks, shocks: Shocks) -> Path:
    size, stack = len(banks.assets), _MOST_HALVINGS + 1
    causes, order, floats = np.full(size, STANDING), np.empty(size, np.int64), np.empty((6, size))
    defaults = Defaults(causes, floats[0], floats[1], order, floats[2], floats[3])
    ends, end_times, balances = np.empty((stack, size)), np.empty(stack), opening_balances(banks)
    shock_times = np.empty(len(shocks.rates))
    return Path(floats[4], ends, end_times, floats[5], balances, defaults, shock_times)


@formula
def _advance(
    random: np.random.Generator,
    banks: Banks,
    motion: bridges.Motion,
    path: Path,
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
        count = cascade(
            banks, path.balances, path.defaults, count, toucher, OWN_BARRIER, time, positions
        )
    return count


@formula
def _strike(banks: Banks, path: Path, count: int, shock: int, time: float) -> int:
    """Apply a bank's own shock or the common one, and return the new number of defaults."""
    if shock == len(banks.assets):
        return fell_all(banks, path.balances, path.defaults, count, time)
    if path.defaults.cause[shock] != STANDING:
        return count
    return cascade(
        banks, path.balances, path.defaults, count, shock, OWN_SHOCK, time, path.positions
    )


@formula
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@formula
def begin(random: np.random.Generator, shocks: Shocks, path: Path) -> None:
    draw_shock_times(random, shocks, path.shock_times)
    path.positions[:] = 0.0


@formula
def follow(
    random: np.random.Generator,
    banks: Banks,
    motion: bridges.Motion,
    path: Path,
    count: int,
    time: float,
    maturity: float,
    overlap: float,
) -> int:
    """Like `_advance`, through any shocks on the way."""
    while True:
        shock, until = next_shock(path.shock_times, maturity)
        count = _advance(random, banks, motion, path, count, time, until, overlap)
        if shock < 0:
            return count
        count, time = _strike(banks, path, count, shock, until), until


@formula
def undo_defaults(path: Path, opening: Balances) -> None:
    path.defaults.cause[:] = STANDING
    for field in range(len(opening)):
        _copy(opening[field], path.balances[field])


@entry_point
def run_paths(
    random: np.random.Generator,
    paths: int,
    banks: Banks,
    motion: bridges.Motion,
    shocks: Shocks,
    debt_is_due: bool,
    terms: Terms,
    overlap: float,
    abandoned: NDArray[np.bool_],
) -> Tally:
    """The maturities ascend. `overlap` is the chance of a second touch that a step may leave.

    One path of a large network can take seconds, so another thread may set `abandoned[0]`.
    """
    size, maturities = len(banks.assets), terms.strip.years
    tally = empty_tally(len(maturities), size)
    opening, path = opening_balances(banks), new_path(banks, shocks)
    balances, defaults = path.balances, path.defaults
    work = Workspace(np.empty(size), np.empty(size), np.empty(size), np.empty((size, size + 1)))
    for _ in range(paths):
        begin(random, shocks, path)
        count, time = 0, 0.0
        for term, maturity in enumerate(maturities):
            if abandoned[0]:
                return tally
            count = follow(random, banks, motion, path, count, time, maturity, overlap)
            failed, time = count, maturity
            if debt_is_due:
                failed = clear_at_maturity(
                    banks, balances, defaults, count, maturity, path.positions, work
                )
            add_to_tally(tally, terms, term, defaults, failed)
            # Under a later maturity the debts are not yet due, so these banks stand again.
            for nth in range(count, failed):
                defaults.cause[defaults.order[nth]] = STANDING
        if count > 0:
            undo_defaults(path, opening)
    return tally
