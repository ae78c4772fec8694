"""Fitting a network to quotes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.columns import Columns
from pricing._base.errors import InputError
from pricing._base.frames import entries_of
from pricing._base.progress import Progress, ignore_progress
from pricing._calibration.problem import Problem, Unknowns
from pricing._calibration.quotes import (
    FittedParameter,
    FittedQuote,
    Quote,
    fit_columns,
    fit_shown,
    read_quotes,
)
from pricing._calibration.simulated.solver import fit_by_simulation, require_solvable_by_simulation
from pricing._curves.dates import MaturityLike
from pricing._curves.intensity import Intensity, IntensityLike
from pricing._curves.market import Market
from pricing._curves.profile import ProfileLike
from pricing._engines.simulation.blocks import checked_draws
from pricing._engines.simulation.estimates import Simulation
from pricing._engines.simulation.law import FEWEST_PATHS
from pricing._fronts.simulation import ANY_VOLATILITY, model_in, simulate, system_on
from pricing._model.debt import ROLLED_OVER
from pricing._model.network import Network, in_order


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class NetworkCalibration:
    """The fit of any number of banks, from `calibrate_network`.

    Attributes:
        network: As it was given.
        volatility: Each bank's, whether fitted or given, per root year.
        shock_intensity: Each bank's, whether fitted or given.
        matched: Whether every quote is repriced within three of its standard errors.
        quotes: The model's figures for each quote, in their order.
        parameters: The fitted volatilities.
        default_probability: That of each quote's bank by its maturity, of shape (quotes,).
        mutual_less_netted: The part of that which contagion adds. It is masked if netting the debts
            would put the bank in default.
        warnings: What to know before using it.

    Example:
        >>> from pricing import Network, Quote, calibrate_network
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=0)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> fit = calibrate_network(network, [quote], recovery=0.4, correlation=0, volatility=0.1)
        >>> print(fit.default_probability.round(6))  # 1 − exp(−0.02 × 5)
        [0.095163]
    """

    network: Network
    volatility: Floats
    shock_intensity: tuple[Intensity, ...]
    matched: bool
    quotes: tuple[FittedQuote, ...]
    parameters: tuple[FittedParameter, ...]
    default_probability: Floats
    mutual_less_netted: MaskedFloats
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


def _for_each_bank(field: str, given: Any, network: Network) -> list[Any]:
    """An entry for each bank, with `None` for what is left out."""
    given = in_order(network, field, given, None)
    if given is None or isinstance(given, Intensity) or np.isscalar(given):
        return [given] * len(network)
    if len(listed := entries_of(given)) != len(network):
        raise InputError(field, f"needs one for all banks, or one for each of {len(network)}")
    return listed


def _problem(network: Network, quotes: Sequence[Quote], model: Mapping[str, Any]) -> Problem:
    read = read_quotes(quotes, network.names.tolist())
    known: dict[str, Any] = {"debt": ROLLED_OVER.name}
    unknown = []
    for field, stand_in in (("volatility", ANY_VOLATILITY), ("shock_intensity", 0.0)):
        entries = _for_each_bank(field, model.get(field), network)
        known[field] = [stand_in if entry is None else entry for entry in entries]
        unknown.append([entry is None for entry in entries])
    return Problem(system_on(network, {**model, **known}), read, Unknowns(unknown[0], unknown[1]))


def require_network_calibratable(network: Network, quotes: Sequence[Quote], **model: Any) -> None:
    """Raise the `InputError` that `calibrate_network` would, without fitting anything.

    It takes that function's `network` and `quotes`, and as `model` its arguments up to `market`.

    Example:
        >>> from pricing import Network, Quote, require_network_calibratable
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=0)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> model = {"recovery": 0.4, "correlation": 0, "volatility": 0.1}
        >>> require_network_calibratable(network, [quote], **model)
    """
    require_solvable_by_simulation(_problem(network, quotes, model))


def calibrate_network(
    network: Network,
    quotes: Sequence[Quote],
    *,
    recovery: ArrayLike,
    correlation: ArrayLike,
    volatility: ArrayLike | None = None,
    shock_intensity: IntensityLike | None = None,
    barrier_ratio: ArrayLike | None = None,
    common_shock_intensity: IntensityLike | None = None,
    rate: float = 0.0,
    market: Market | None = None,
    spillover_intensity: float | None = None,
    spillovers: Any = None,
    volatility_profile: ProfileLike | None = None,
    paths: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> NetworkCalibration:
    """Fit the CDS curves of any number of banks on rolled-over debt, with contagion included.

    Contagion is simulated, so each quote and volatility has a standard error. Quotes that cannot be
    reached give the closest fit, with `matched` false and the reason among the warnings.
    `recovery`, `correlation`, `barrier_ratio`, `common_shock_intensity`, `rate`, `market`,
    `spillover_intensity`, `spillovers`, `volatility_profile`, `paths`, `seed`, `threads` and
    `progress` are as for `simulate`.

    Args:
        network: The banks and their debts.
        quotes: `Quote`s on CDS, or a data frame with their fields.
        volatility: Per root year. Where it is `None`, for all banks or for one, it is fitted by the
            rules of `calibrate`.
        shock_intensity: Shocks a year, which are fitted where they are `None`.

    Example:
        >>> from pricing import Network, Quote, calibrate_network
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=0)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> fit = calibrate_network(network, [quote], recovery=0.4, correlation=0, volatility=0.1)
        >>> round(fit.shock_intensity[0].intensity[0], 6)  # 0.012 / (1 − 0.4)
        0.02
    """
    model = model_in(locals())
    problem = _problem(network, quotes, model)
    draws = checked_draws(paths, seed, threads, fewest=FEWEST_PATHS)
    fit, default_probability, mutual_less_netted = fit_by_simulation(problem, draws, progress)
    return NetworkCalibration(
        network,
        fit.system.banks.volatility,
        fit.system.shock_intensity,
        fit.matched,
        fit.quotes,
        fit.parameters,
        default_probability,
        mutual_less_netted,
        fit.warnings,
        model | {"debt": ROLLED_OVER.name},
    )
