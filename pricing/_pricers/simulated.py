"""CDS spreads of any number of banks, on the law that a fit by simulation uses."""

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.kinds import Cds
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.quoting import par_spreads_bp
from pricing._contracts.strip import strip_of
from pricing._curves.dates import MaturityLike, read_maturity_list
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.law import SimulatedLaw
from pricing._model.system import System


def simulated_spreads(
    system: System, maturities: MaturityLike, draws: Draws, progress: Progress
) -> Floats:
    """Par spreads in basis points, by maturity and bank."""
    system.require_standing()
    wanted = read_maturity_list("maturities", maturities, system.market.valuation_date)
    ascending, places = wanted.distinct()
    pricer = StripPricer(strip_of(system.market, ascending), system.forwards)
    contracts = [Cds(bank) for bank in range(len(system))]
    legs = pricer.legs(SimulatedLaw(system, draws, progress), contracts, system.banks.recovery)
    return par_spreads_bp(*legs)[places]
