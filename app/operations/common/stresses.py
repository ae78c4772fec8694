"""A request's scenarios, as the shocks that a clearing or a simulation takes."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

import pricing
from app.operations.common.systems import BankIndex, positions_of
from app.problems import Path, invalid
from pricing._internal import Stress, assets_after
from schemas.clearing import ClearingScenario

_Amounts = NDArray[np.float64]


def _by_bank(given: Mapping[str, float], others: float, banks: BankIndex, path: Path) -> _Amounts:
    amounts = np.full(len(banks.names), others)
    for name, amount in given.items():
        amounts[banks.find(name, *path, name)] = amount
    return amounts


def _stress(scenario: ClearingScenario, banks: BankIndex, assets: _Amounts, path: Path) -> Stress:
    common = scenario.common_asset_change
    changes = _by_bank(scenario.asset_change, common, banks, (*path, "asset_change"))
    losses = _by_bank(scenario.asset_loss, 0.0, banks, (*path, "asset_loss"))
    decreed = np.zeros(len(assets), bool)
    for at, name in enumerate(scenario.defaults):
        decreed[banks.find(name, *path, "defaults", at)] = True
    try:
        return Stress(assets_after(assets, changes, losses), decreed)
    except pricing.InputError as error:
        raise invalid((*path, error.field, banks.names[error.index[0]]), error.reason) from None


def stresses_of(
    scenarios: Sequence[ClearingScenario], banks: BankIndex, assets: _Amounts
) -> dict[str, Stress]:
    """Each scenario under its name, for banks with these external assets."""
    names = positions_of([scenario.name for scenario in scenarios], "scenarios", "name")
    return {
        name: _stress(scenarios[at], banks, assets, ("scenarios", at)) for name, at in names.items()
    }
