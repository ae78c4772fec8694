"""What a valuation takes from a fit by simulation."""

import numpy as np

from pricing._calibration.problem import Problem
from pricing._calibration.simulated.sample import first_trial, system_at
from pricing._contracts.quoting import BASIS_POINT
from pricing._model.system import System
from pricing._pricers.many_banks.curves import Marks, Quoted


def quoted_marks(problem: Problem) -> dict[int, Quoted]:
    """Each bank's CDS quotes. Of several at one maturity, the first counts."""
    marks = {}
    for bank, quoted in problem.quoted.items():
        targets = quoted.targets
        _, first = np.unique(targets.maturities.years, return_index=True)
        own = Marks(targets.coupons_bp[first] * BASIS_POINT, targets.values[first])
        marks[bank] = Quoted(targets.maturities.at(first), own)
    return marks


def roughly_fitted(problem: Problem) -> System:
    """The system with each quoted bank fitted as if it stood alone, which takes no simulation."""
    trials = {
        bank: first_trial(problem, bank, free=bank in problem.free) for bank in problem.quoted
    }
    return system_at(problem, trials)
