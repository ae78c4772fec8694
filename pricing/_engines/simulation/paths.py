"""Following paths from today through each maturity."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    fell_all,
    opening_balances,
)
from pricing._engines.simulation.legs import Terms
from pricing._engines.simulation.shocks import Shocks, draw_shock_times, next_shock
from pricing._engines.simulation.tally import Tally, add_to_tally, empty_tally
from pricing._model.causes import OWN_BARRIER, OWN_SHOCK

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
        count = cascade(
            banks, path.balances, path.defaults, count, toucher, OWN_BARRIER, time, positions
        )
    return count


@formula
def _strike(banks: Banks, path: _Path, count: int, shock: int, time: float) -> int:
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
    opening, balances = opening_balances(banks), opening_balances(banks)
    defaults = Defaults(
        np.full(size, STANDING), np.empty(size), np.empty(size), np.empty(size, np.int64)
    )
    stack = _MOST_HALVINGS + 1
    path = _Path(
        np.empty(size), np.empty((stack, size)), np.empty(stack), np.empty(size), balances, defaults
    )
    work = Workspace(np.empty(size), np.empty(size), np.empty(size), np.empty((size, size + 1)))
    shock_times = np.empty(len(shocks.rates))
    for _ in range(paths):
        draw_shock_times(random, shocks, shock_times)
        path.positions[:] = 0.0
        count, time = 0, 0.0
        for term, maturity in enumerate(maturities):
            if abandoned[0]:
                return tally
            while True:
                shock, until = next_shock(shock_times, maturity)
                count = _advance(random, banks, motion, path, count, time, until, overlap)
                time = until
                if shock < 0:
                    break
                count = _strike(banks, path, count, shock, time)
            failed = count
            if debt_is_due:
                failed = clear_at_maturity(
                    banks, balances, defaults, count, maturity, path.positions, work
                )
            add_to_tally(tally, terms, term, defaults, failed)
            # Under a later maturity the debts are not yet due, so these banks stand again.
            for nth in range(count, failed):
                defaults.cause[defaults.order[nth]] = STANDING
        if count > 0:
            defaults.cause[:] = STANDING
            for field in range(len(opening)):
                _copy(opening[field], balances[field])
    return tally
