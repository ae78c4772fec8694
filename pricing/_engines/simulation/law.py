"""The simulation's law of default on rolled-over debt: a closed form, plus simulated contagion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.errors import InputError
from pricing._base.progress import Progress
from pricing._compiled.legendre import gauss_rule
from pricing._contracts.kinds import Cds, Contract
from pricing._contracts.law import Quadrature, Triggered
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.contagion import simulate_contagion
from pricing._model.one_bank import touch_curve
from pricing._model.system import System

FEWEST_PATHS = 100

# Six nodes on such intervals give a spread to 1e-8 of itself, up to the highest intensity.
_NODES = 6
_LONGEST_INTERVAL = 0.25
_FIRST_ENDS = 1.5 ** np.arange(-30.0, -1.0)  # Near its barrier, a bank's law is smooth in log time.
_GROWING = 1.5 ** np.arange(-30.0, 18.0)


def quadrature_for(system: System, cuts: Floats) -> Quadrature:
    """A quadrature from today to the last of the cuts, which ascend.

    No intensity changes within an interval, and nor does the scale of the volatilities.
    """
    clock = system.clock
    # Where the scale rises, variance time may grow many times over within weeks.
    growing = clock.calendar_times(_GROWING) if system.volatility_profile else ()
    kinks = np.concatenate([_FIRST_ENDS, growing, clock.split(system.shocks).starts[1:]])
    ends = np.union1d(cuts, kinks[kinks < cuts[-1]])
    starts = np.append(0.0, ends[:-1])
    parts = np.ceil((ends - starts) / (1.05 * _LONGEST_INTERVAL)).astype(int)
    spans = zip(starts, ends, parts, strict=True)
    ends = np.concatenate([np.linspace(start, end, count + 1)[1:] for start, end, count in spans])
    shares, projections = gauss_rule(_NODES)
    widths = np.diff(ends, prepend=0.0)[:, None]
    return Quadrature(ends[:, None] - widths * (1.0 - shares), widths * projections[0], ends)


def default_curves(system: System, times: Floats, contagion: Floats) -> Floats:
    """Each bank's chance of default, given what `contagion` adds. Both end in bank and time."""
    elapsed = system.clock.variance_times(times)
    banks = zip(system.banks.external_assets, system.barriers, system.banks.volatility, strict=True)
    touched = np.array([touch_curve(*bank, elapsed) for bank in banks])
    on_barrier = np.minimum(touched + contagion.clip(0.0), 1.0)
    shocks = system.shocks.integrated(times)
    return 1.0 - (1.0 - on_barrier) * np.exp(-shocks[:-1] - shocks[-1])


class SimulatedLaw(NamedTuple):
    """A `DefaultLaw` for any number of banks, and for the CDS on each."""

    system: System
    draws: Draws
    progress: Progress

    def quadrature(self, cuts: Floats) -> Quadrature:
        return quadrature_for(self.system, cuts)

    def triggered(self, contracts: Sequence[Contract], losses: Floats, times: Floats) -> Triggered:
        references = [one.reference for one in contracts if isinstance(one, Cds)]
        if len(references) < len(contracts):
            raise InputError("contract", "simulated contagion gives each bank's own law only")
        system = self.system
        distinct, places = np.unique(times, return_inverse=True)
        contagion = simulate_contagion(system, distinct, self.draws, self.progress).by_group
        defaults = default_curves(system, times, contagion.mean(axis=0)[:, places]).T
        return Triggered(defaults[:, references], (defaults * losses)[:, references])
