"""Par curves as a fit by simulation prices them: a closed form, and simulated contagion."""

from __future__ import annotations

from typing import Any

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress, ignore_progress
from pricing._calibration.quotes import Quote
from pricing._calibration.simulated.sample import Trial
from pricing._calibration.simulated.solver import checked_draws, problem_of
from pricing._contracts.quoting import par_spreads_bp
from pricing._curves.dates import MaturityLike
from pricing._model.network import Network


def simulated_par_spreads(
    network: Network,
    maturities: MaturityLike,
    *,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
    **model: Any,
) -> Floats:
    """Each bank's CDS spread on rolled-over debt, in basis points, by maturity and bank.

    `model` has the arguments of `simulate` from `recovery` to `market`, without `debt`. Only
    contagion is simulated, so these are far less noisy than `simulate`'s. With a fit's `paths` and
    `seed`, they are the curves that it fitted.
    """
    banks = range(len(network))
    contracts = [
        Quote(contract="cds", bank=bank, maturity=maturity, par_spread_bp=1.0)
        for bank in banks
        for maturity in np.array(maturities, object, ndmin=1)
    ]
    problem = problem_of(network, contracts, [], **model)
    trials = {bank: Trial(np.log(problem.banks.volatility[bank]), np.zeros(0)) for bank in banks}
    draws = checked_draws(paths, seed, threads)
    samples = problem.sampled(trials, draws, progress).values()
    protection, annuity = np.transpose(
        [sample.bank.legs(sample.fallen, sample.trial.rates) for sample in samples], (1, 2, 0)
    )
    return par_spreads_bp(protection, annuity)
