"""Shocks that strike a network now, in a clearing or in a simulation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.arrays import Flags, Floats
from pricing._base.checks import first_index, per_bank
from pricing._base.errors import InputError
from pricing._base.frames import with_default
from pricing._model.network import Network, bank_positions, in_order


class Stress(NamedTuple):
    assets: Floats
    """Each bank's external assets after the shocks."""
    decreed: Flags
    """The banks that fail whatever they own."""

    def failing(self, bank: int) -> "Stress":
        return self._replace(decreed=self.decreed | (np.arange(len(self.decreed)) == bank))


def no_stress(assets: Floats) -> Stress:
    return Stress(assets, np.zeros(len(assets), bool))


def assets_after(assets: Floats, changes: Floats, losses: Floats) -> Floats:
    """External assets after relative changes, and then losses in money."""
    changed = assets * (1.0 + changes)
    if (beyond := losses > changed * (1.0 + ranges.TOTALS_TOLERANCE)).any():
        at = first_index(beyond)
        reason = (
            f"{losses[at]:,.10g} is more than the bank's external assets of {changed[at]:,.10g}: "
            "check that all money is in one unit"
        )
        raise InputError("asset_loss", reason, at)
    return np.maximum(changed - losses, 0.0)


def checked_stress(
    network: Network, asset_change: ArrayLike, asset_loss: ArrayLike, defaults: ArrayLike
) -> Stress:
    def by_bank(field: str, given: ArrayLike, supported: ranges.Range) -> Floats:
        filled = with_default(in_order(network, field, given, 0.0), 0.0)
        return per_bank(field, filled, supported, len(network))

    changes = by_bank("asset_change", asset_change, ranges.RELATIVE_CHANGE)
    losses = by_bank("asset_loss", asset_loss, ranges.MONEY)
    decreed = np.zeros(len(network), bool)
    decreed[bank_positions("defaults", defaults, network.names)] = True
    return Stress(assets_after(network.external_assets, changes, losses), decreed)
