"""CDS spreads of any number of banks, on the law that a fit by simulation uses."""

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.kinds import Cds
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.quoting import par_spreads_bp
from pricing._contracts.strip import ascending_strip
from pricing._curves.dates import MaturityLike
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.law import SimulatedLaw
from pricing._model.system import System


def simulated_spreads(
    system: System, maturities: MaturityLike, draws: Draws, progress: Progress
) -> Floats:
    """Par spreads in basis points, by maturity and bank."""
    system.require_standing()
    strip, places = ascending_strip(system.market, maturities)
    pricer = StripPricer(strip, system.forwards)
    contracts = [Cds(bank) for bank in range(len(system))]
    legs = pricer.legs(SimulatedLaw(system, draws, progress), contracts, system.banks.recovery)
    return par_spreads_bp(*legs)[places]
