"""Where to start the search, from the one-bank closed forms."""

import itertools
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._calibration.exact.objective import CORRELATION, Objective
from pricing._contracts.kinds import FIRST_TO_DEFAULT, Cds
from pricing._contracts.stand_alone import price_stand_alone

_TRIED_VOLATILITIES = 161  # Steps of 5% to 7% over the supported range.
_CORRELATIONS = (0.3, 0.93, -0.75)
_DISTINCT = 0.15  # Starts closer than this in log volatility lead to the same place.
# How far below the closed forms to look for a fit ruled by contagion.
_RUNGS = np.array([1.5, 3.0])


class Starts(NamedTuple):
    likely: Floats
    """Each bank's volatility as if it stood alone, with a few correlations."""
    others: Floats
    """Further branches, which contagion can open."""


def _crossings(log_volatilities: Floats, misfit: Floats) -> list[float]:
    """Where the misfit changes sign, highest volatility first; or else where it is least."""
    before = np.flatnonzero(np.signbit(misfit[:-1]) != np.signbit(misfit[1:]))[::-1]
    if not before.size:
        return [float(log_volatilities[np.argmin(np.abs(misfit))])]
    share = misfit[before] / (misfit[before] - misfit[before + 1])
    return list(np.interp(before + share, np.arange(len(misfit)), log_volatilities)[:2])


def _implied_alone(objective: Objective, bank: int, after_default: bool) -> list[float]:
    tried = np.log(np.geomspace(*objective.volatilities, num=_TRIED_VOLATILITIES))
    alone = price_stand_alone(
        objective.pair,
        bank,
        objective.maturities,
        after_default=after_default,
        volatility=np.exp(tried)[:, None],
    )
    misfit = objective.spreads_alone(bank, alone).log_residuals
    # Without a quote on the bank itself, any other quote at least gives the order of magnitude.
    for relevant in (objective.targets.on(Cds(bank)), objective.targets.on(FIRST_TO_DEFAULT)):
        if relevant.any():
            return _crossings(tried, misfit[:, relevant].mean(axis=1))
    return _crossings(tried, misfit.mean(axis=1))


def _volatility_starts(objective: Objective, bank: int) -> tuple[list[float], list[float]]:
    likely, after = (_implied_alone(objective, bank, raised) for raised in (False, True))
    starts = list(likely)
    for start in (*after, (likely[0] + after[0]) / 2, *(likely[0] - _RUNGS)):
        if all(abs(start - other) > _DISTINCT for other in starts):
            starts.append(start)
    return likely, starts


def starting_points(objective: Objective) -> Starts:
    options = [
        (list(_CORRELATIONS),) * 2 if at == CORRELATION else _volatility_starts(objective, at)
        for at in objective.fitted.tolist()
    ]
    likely = list(itertools.product(*(option[0] for option in options)))
    every = itertools.product(*(option[1] for option in options))
    others = [start for start in every if start not in likely]
    return Starts(np.array(likely), np.array(others).reshape(-1, len(options)))
