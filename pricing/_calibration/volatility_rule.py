"""The volatility at which a bank's balance sheet explains all that it can of its quotes.

`room` is a function of the log volatility: the least that any piece of the intensity adds to its
quote, in basis points. It mostly falls as the volatility rises, and the rule asks for its zero. It
can rise first: volatility may save a bank that the other's default would fell, and it brings
defaults forward within a long piece, which leaves more room in the next.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._model.one_bank import one_bank_law
from pricing._model.pair import BankPair

Room = Callable[[float], float]

LOWEST, HIGHEST = np.log(ranges.ROLLED_OVER_VOLATILITY).tolist()
_TRIED = np.linspace(LOWEST, HIGHEST, 104)  # Steps of a tenth.
_COARSE = np.linspace(LOWEST, HIGHEST, 53)
_FIRST_STRIDE = 0.15


class Root(NamedTuple):
    log_volatility: float
    slope: float
    """Of the room nearby, to start the next search with; zero if it is not known."""


def first_guess(pair: BankPair, bank: int, ends: Floats, hazards: Floats) -> Root:
    """As if the bank stood alone. `hazards` has the rate that its quotes allow in each piece."""
    if pair.boundaries.barrier_after_default[bank] <= 0.0:
        return Root(LOWEST, 0.0)
    defaults = one_bank_law(
        assets=pair.external_assets[bank],
        barrier=pair.boundaries.barrier[bank],
        threshold=0.0,
        volatility=np.exp(_TRIED)[:, None],
        rate=0.0,
        years=ends,
    ).default_probability
    taken = np.diff(-np.log(np.maximum(1.0 - defaults, 1e-300)), prepend=0.0)
    allowed = np.maximum(hazards * np.diff(ends, prepend=0.0), 1e-12)
    fitting = np.logical_and.accumulate((taken <= allowed).all(axis=1))
    return Root(float(_TRIED[max(fitting.sum() - 1, 0)]), 0.0)


def _zero_from(room: Room, start: Root, tolerance: float) -> Root:
    """By secants until the sign changes, and then by Brent's method. It may end at a bound."""
    here, slope = start
    stride = _FIRST_STRIDE
    while abs(room(here)) > tolerance and here != (HIGHEST if room(here) > 0.0 else LOWEST):
        step = min(abs(room(here) / slope), stride) if slope < 0.0 else stride
        before, stride = here, 2.0 * stride
        here = min(max(here + float(np.copysign(max(step, 1e-12), room(here))), LOWEST), HIGHEST)
        slope = (room(here) - room(before)) / (here - before)
        if room(here) * room(before) < 0.0:
            here = scipy.optimize.brentq(
                lambda at: room(at) * (abs(room(at)) > tolerance), before, here, xtol=1e-13
            )
            break
    return Root(here, slope)


def least_over_volatilities(cost: Callable[[float], float], within: float) -> float:
    """The log volatility with the least cost: the best of a grid, and then refined."""
    best = int(np.argmin([cost(at) for at in _COARSE.tolist()]))
    around = _COARSE[max(best - 1, 0)], _COARSE[min(best + 1, len(_COARSE) - 1)]
    found = scipy.optimize.minimize_scalar(cost, bounds=around, options={"xatol": within})
    return min(float(_COARSE[best]), float(found.x), key=cost)


def highest_volatility(
    pair: BankPair, bank: int, room: Room, start: Root, tolerance: float
) -> Root:
    """The lowest, if no volatility leaves room. `room` should remember its values."""
    if pair.boundaries.barrier_after_default[bank] <= 0.0:
        return start
    return roomy_volatility(room, start, tolerance)


def roomy_volatility(room: Room, start: Root, tolerance: float) -> Root:
    """The same, for a bank that has a barrier."""
    root = _zero_from(room, start, tolerance)
    if room(root.log_volatility) < -tolerance:
        roomiest = least_over_volatilities(lambda at: -room(at), 1e-5)
        if room(roomiest) > 0.0:
            return _zero_from(room, Root(roomiest, 0.0), tolerance)
    return root
