"""What a scenario's shocks do to the banks now, before any path is drawn."""

import numpy as np

from pricing import ranges
from pricing._base.arrays import Flags, Floats, Integers
from pricing._engines.simulation.cascades import STANDING
from pricing._model.causes import OWN_BARRIER, OWN_SHOCK
from pricing._model.stress import Stress
from pricing._model.system import System


def opening_positions(system: System, stress: Stress) -> Floats:
    banks = system.banks
    assets = np.maximum(stress.assets, ranges.ASSETS.low)
    return np.log(assets / banks.external_assets) / banks.volatility


def opening_causes(system: System, stress: Stress) -> Integers:
    """By bank: why it defaults before any cascade, or else `STANDING`."""
    by_decree = OWN_BARRIER if system.debt.falls_due else OWN_SHOCK  # Due debt has no shocks.
    is_below = (stress.assets <= system.barriers) & (system.barriers > 0.0)
    return np.where(is_below, OWN_BARRIER, np.where(stress.decreed, by_decree, STANDING))


def system_left(system: System, stress: Stress, failed: Flags) -> System:
    """The system once the shocks have struck, and have brought down the `failed` banks."""
    shocked = system.replace(external_assets=np.maximum(stress.assets, ranges.ASSETS.low))
    return shocked.after_defaults(np.flatnonzero(failed).tolist())
