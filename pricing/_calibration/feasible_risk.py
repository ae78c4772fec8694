"""The risk at which a bank's balance sheet explains all that it can of its quotes.

`slack` is a function of the log risk, which is mostly the log volatility (see `barriers.py`): the
least that any piece of the intensity adds to its quote, in basis points. It mostly falls as the
risk rises, and the rule asks for its zero. It can rise first: volatility may save a bank from the
other's default, and it brings defaults forward within a long piece, which leaves more slack in the
next.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._curves.clock import Clock
from pricing._model.one_bank import touch_probability

Slack = Callable[[float], float]

LOWEST, HIGHEST = np.log(ranges.ROLLED_OVER_VOLATILITY).tolist()
_TRIED = np.linspace(LOWEST, HIGHEST, 104)  # Steps of a tenth.
_COARSE_POINTS = 53
_FIRST_STRIDE = 0.15


class Root(NamedTuple):
    log_risk: float
    slope: float
    """The slack's slope nearby, to start the next search with; zero if it is not known."""


def first_guess(assets: float, barrier: float, clock: Clock, ends: Floats, hazards: Floats) -> Root:
    """The volatility that the rule would give a stand-alone bank.

    `hazards` has the rate that its quotes allow up to each end.
    """
    defaults = touch_probability(
        assets, barrier, np.exp(_TRIED)[:, None], clock.variance_times(ends)
    )
    taken = np.diff(-np.log(np.maximum(1.0 - defaults, 1e-300)), prepend=0.0)
    allowed = np.maximum(hazards * np.diff(ends, prepend=0.0), 1e-12)
    fitting = np.logical_and.accumulate((taken <= allowed).all(axis=1))
    return Root(float(_TRIED[max(fitting.sum() - 1, 0)]), 0.0)


def _zero_from(slack: Slack, start: Root, tolerance: float, highest: float) -> Root:
    """A zero of the slack, by secants until its sign changes and then by Brent's method.

    It may end at a bound.
    """
    here, slope = start
    stride = _FIRST_STRIDE
    while abs(slack(here)) > tolerance and here != (highest if slack(here) > 0.0 else LOWEST):
        step = min(abs(slack(here) / slope), stride) if slope < 0.0 else stride
        before = here
        stride = 2.0 * stride
        here = min(max(here + float(np.copysign(max(step, 1e-12), slack(here))), LOWEST), highest)
        slope = (slack(here) - slack(before)) / (here - before)
        if slack(here) * slack(before) < 0.0:
            here = scipy.optimize.brentq(
                lambda at: slack(at) * (abs(slack(at)) > tolerance), before, here, xtol=1e-13
            )
            break
    return Root(here, slope)


def least_over_risks(cost: Callable[[float], float], within: float, highest: float) -> float:
    """The log risk with the least cost: the best of a grid, and then refined."""
    coarse = np.linspace(LOWEST, highest, _COARSE_POINTS)
    best = int(np.argmin([cost(at) for at in coarse.tolist()]))
    around = coarse[max(best - 1, 0)], coarse[min(best + 1, len(coarse) - 1)]
    found = scipy.optimize.minimize_scalar(cost, bounds=around, options={"xatol": within})
    return min(float(coarse[best]), float(found.x), key=cost)


def highest_feasible_risk(slack: Slack, start: Root, tolerance: float, highest: float) -> Root:
    """The highest risk up to a limit at which no intensity is negative, or else the lowest.

    `slack` should remember its values.
    """
    root = _zero_from(slack, start, tolerance, highest)
    if slack(root.log_risk) < -tolerance:
        slackest = least_over_risks(lambda at: -slack(at), 1e-5, highest)
        if slack(slackest) > 0.0:
            return _zero_from(slack, Root(slackest, 0.0), tolerance, highest)
    return root
