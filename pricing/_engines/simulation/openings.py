"""What a scenario's shocks do to the banks now, before any path is drawn."""

import numpy as np

from pricing import ranges
from pricing._base.arrays import Flags, Floats, Integers
from pricing._compiled.decorators import entry_point
from pricing._engines.simulation.cascades import (
    STANDING,
    cascade,
    fail_at_opening,
    no_defaults,
    opening_balances,
)
from pricing._model.causes import OWN_BARRIER, OWN_SHOCK
from pricing._model.fields import Banks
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


@entry_point
def _after_cascade(banks: Banks, causes: Integers, positions: Floats) -> Integers:
    balances = opening_balances(banks)
    defaults = no_defaults(len(causes))
    count = fail_at_opening(banks, balances, defaults, causes, 0.0)
    cascade(banks, balances, defaults, 0, count, 0.0, positions)
    return defaults.cause


def failed_at_once(system: System, stress: Stress) -> Flags:
    """Which banks a scenario brings down now, its cascade included."""
    opening = opening_causes(system, stress), opening_positions(system, stress)
    return np.not_equal(_after_cascade(system.banks, *opening), STANDING)


def system_left(system: System, stress: Stress, failed: Flags) -> System:
    """The system once the shocks have struck, and have brought down the `failed` banks."""
    shocked = system.replace(external_assets=np.maximum(stress.assets, ranges.ASSETS.low))
    return shocked.after_defaults(np.flatnonzero(failed).tolist())
