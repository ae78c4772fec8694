"""Prices by simulation, for any number of banks on either model of debt."""

import numpy as np

from pricing._base.errors import ConvergenceError
from pricing._base.progress import Progress
from pricing._contracts.quoting import Quoting
from pricing._contracts.strip import strip_of
from pricing._curves.dates import MaturityLike, read_maturity_list
from pricing._engines.simulation.blocks import Draws, reduce_paths
from pricing._engines.simulation.default_correlation import Groups
from pricing._engines.simulation.estimates import Simulation, estimates
from pricing._engines.simulation.legs import terms_of
from pricing._engines.simulation.tally import Payouts, Tally
from pricing._model.system import System


def simulate_system(
    system: System, maturities: MaturityLike, draws: Draws, progress: Progress
) -> Simulation:
    """The CDS on each bank and each n-th-to-default, with their standard errors."""
    system.require_standing()
    wanted = read_maturity_list("maturities", maturities, system.market.valuation_date)
    ascending, places = wanted.distinct()
    terms = terms_of(strip_of(system.market, ascending), system.forwards)
    payouts = Payouts(terms, len(system))
    total = payouts.empty()
    groups = Groups(len(ascending.years), len(system))
    for group, tally in reduce_paths(system, ascending.years, draws, payouts, progress):
        groups.add(group, tally)
        for so_far, part in zip(total, tally, strict=True):
            so_far += part
    if not all(np.isfinite(part).all() for part in total):
        raise ConvergenceError("clearing broke down on a path: the debts are too nearly circular")
    by_maturity = wanted.at(np.s_[:, None])
    correlation, error = groups.default_correlation()
    return estimates(
        Tally(*(part[places] for part in total)),
        draws.paths,
        terms.riskless_annuities[places],
        Quoting(system.market, by_maturity, np.asarray(system.rate), system.banks.recovery),
        system,
        (correlation[places], error[places]),
    )
