"""What the fit of a network gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.columns import Columns
from pricing._calibration.quotes import FittedParameter, FittedQuote, fit_columns, fit_shown
from pricing._curves.dates import MaturityLike
from pricing._curves.intensity import Intensity
from pricing._engines.simulation.engine import simulate
from pricing._engines.simulation.estimates import Simulation
from pricing._model.network import Network


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class NetworkCalibration:
    """Each bank's `volatility` and `shock_intensity`, whether fitted or given."""

    network: Network
    volatility: Floats
    shock_intensity: tuple[Intensity, ...]
    matched: bool
    """Whether every quote is repriced within three of its standard errors."""
    quotes: tuple[FittedQuote, ...]
    parameters: tuple[FittedParameter, ...]
    default_probability: Floats
    """By quote: that of its bank, by its maturity."""
    mutual_less_netted: MaskedFloats
    """By quote: the part of that which contagion adds. Masked if netting would fell the bank."""
    warnings: tuple[str, ...]
    _given: Mapping[str, Any]

    def simulate(self, maturities: MaturityLike, **options: Any) -> Simulation:
        """The fitted system's n-th-to-default prices and causes. The options are `simulate`'s."""
        fitted = {"volatility": self.volatility, "shock_intensity": self.shock_intensity}
        return simulate(self.network, maturities, **{**self._given, **fitted, **options})

    def to_columns(self, table: str = "quotes") -> Columns:
        """The "quotes" or the "parameters", ready for `pandas.DataFrame`."""
        columns = fit_columns(self.quotes, self.parameters, table)
        if "bank" in columns:
            columns["bank"] = self.network.names[np.asarray(columns["bank"])]
        if table == "quotes":
            columns["default_probability"] = self.default_probability
            columns["mutual_less_netted"] = self.mutual_less_netted
        return columns

    def __repr__(self) -> str:
        return fit_shown(f"NetworkCalibration of {len(self.network):,} banks", self)
