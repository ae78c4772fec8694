"""Fitting a network to quotes."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.columns import Columns
from pricing._base.errors import InputError
from pricing._base.frames import entries_of
from pricing._base.progress import Progress, ignore_progress
from pricing._calibration.conventions import Unknowns
from pricing._calibration.marks import quoted_marks
from pricing._calibration.problem import Problem
from pricing._calibration.quotes import (
    FittedBank,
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
from pricing._curves.profile import ProfileLike, VolatilityProfile
from pricing._engines.simulation.blocks import checked_draws
from pricing._engines.simulation.estimates import Simulation
from pricing._engines.simulation.law import FEWEST_PATHS
from pricing._fronts.books import value_network_book, value_on_network
from pricing._fronts.conventions import conventions_from
from pricing._fronts.simulation import (
    ANY_VOLATILITY,
    model_in,
    simulate,
    simulated_default_times,
    system_on,
)
from pricing._model.debt import ROLLED_OVER
from pricing._model.network import Network, in_order
from pricing._pricers.many_banks.curves import Quoted
from pricing._shares.history import WINDOW_DAYS
from pricing._valuation.book import Book
from pricing._valuation.results import Valuation

_STAND_INS = {"volatility": ANY_VOLATILITY, "shock_intensity": 0.0, "barrier_ratio": 1.0}
"""What the system has for each field of a bank that is left out."""
_FOUND = (*_STAND_INS, "correlation", "volatility_profile")


@dataclasses.dataclass(frozen=True, slots=True, eq=False, repr=False)
class NetworkCalibration:
    """The fit of any number of banks, from `calibrate_network`.

    Attributes:
        network: As it was given.
        volatility: Each bank's, whether fitted or given, per root year.
        shock_intensity: Each bank's, whether fitted or given.
        matched: Whether every quote is repriced within three of its standard errors.
        quotes: The model's figures for each quote, in their order.
        parameters: The volatilities, barrier ratios and correlation that were found.
        default_probability: That of each quote's bank by its maturity, of shape (quotes,).
        mutual_less_netted: The part of that which contagion adds. It is masked if netting the debts
            would put the bank in default.
        warnings: What to know before using it.
        barrier_ratio: Each bank's, whether fitted or given.
        correlation: The matrix, whether estimated or given.
        volatility_profile: The one that was used, or `None` for constant volatilities.
        banks: Each bank's barrier share.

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
    barrier_ratio: Floats | None = None
    correlation: Floats | None = None
    volatility_profile: VolatilityProfile | None = None
    banks: tuple[FittedBank, ...] = ()
    _quoted: Mapping[int, Quoted] = dataclasses.field(default_factory=dict, kw_only=True)

    def _model(self) -> dict[str, Any]:
        fitted = {name: own for name in _FOUND if (own := getattr(self, name)) is not None}
        return {**self._given, **fitted}

    def simulate(self, maturities: MaturityLike, **options: Any) -> Simulation:
        """The fitted system's prices, measures and scenarios. The options are `simulate`'s."""
        return simulate(self.network, maturities, **self._model() | options)

    def default_times(self, maturity: MaturityLike, **options: Any) -> Floats:
        """The fitted system's paths. The options are those of `simulated_default_times`."""
        return simulated_default_times(self.network, maturity, **self._model() | options)

    def value_book(self, book: Book, **options: Any) -> Valuation:
        """A book on the fitted system, in which each matched quote is marked with no noise.

        The options are those of `value_network_book`, up to `progress`.
        """
        for name in options.keys() - (value_network_book.__kwdefaults__ or {}).keys():
            raise TypeError(f"got an unexpected keyword argument {name!r}")
        quoted = {} if options.get("netted") else self._quoted
        return value_on_network(self.network, self._model(), options | {"book": book}, quoted)

    def to_columns(self, table: str = "quotes") -> Columns:
        """The "quotes", "parameters" or "banks", ready for `pandas.DataFrame`."""
        columns = fit_columns(self, table)
        if "bank" in columns:
            names = self.network.names[np.asarray(columns["bank"])]
            is_shared = np.ma.getmaskarray(columns["bank"])
            columns["bank"] = np.ma.MaskedArray(names, is_shared) if is_shared.any() else names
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


def _problem(
    network: Network,
    quotes: Sequence[Quote],
    barrier_share: Any = None,
    share_prices: Any = None,
    share_window_days: int = WINDOW_DAYS,
    **model: Any,
) -> Problem:
    names = network.names.tolist()
    read = read_quotes(quotes, names)
    known: dict[str, Any] = {"debt": ROLLED_OVER.name}
    unknown = {}
    for field, stand_in in _STAND_INS.items():
        entries = _for_each_bank(field, model.get(field), network)
        known[field] = [stand_in if entry is None else entry for entry in entries]
        unknown[field] = [entry is None for entry in entries]
    if estimated := model.get("correlation") is None:
        if share_prices is None:
            raise InputError("correlation", "a fit by simulation needs it, or `share_prices`")
        known["correlation"] = 0.0
    system = system_on(network, model | known)
    shares = in_order(network, "barrier_share", barrier_share, None)
    conventions = conventions_from(shares, share_prices, share_window_days, names, system.market)
    return Problem(system, read, Unknowns(correlation=estimated, **unknown), conventions)


def require_network_calibratable(network: Network, quotes: Sequence[Quote], **model: Any) -> None:
    """Raise the `InputError` that `calibrate_network` would, without fitting anything.

    It takes that function's `network` and `quotes`, and as `model` its arguments before `paths`.

    Example:
        >>> from pricing import Network, Quote, require_network_calibratable
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=0)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> model = {"recovery": 0.4, "correlation": 0, "volatility": 0.1}
        >>> require_network_calibratable(network, [quote], **model)
    """
    require_solvable_by_simulation(_problem(network, quotes, **model))


def calibrate_network(
    network: Network,
    quotes: Sequence[Quote],
    *,
    recovery: ArrayLike,
    correlation: ArrayLike | None = None,
    volatility: ArrayLike | None = None,
    shock_intensity: IntensityLike | None = None,
    barrier_ratio: ArrayLike | None = None,
    common_shock_intensity: IntensityLike | None = None,
    rate: float = 0.0,
    market: Market | None = None,
    spillover_intensity: float | None = None,
    spillovers: Any = None,
    volatility_profile: ProfileLike | None = None,
    barrier_share: Any = None,
    share_prices: Any = None,
    share_window_days: int = WINDOW_DAYS,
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
        barrier_share: The part of five-year default risk that the opening barrier explains: one
            for all banks, or one or `None` for each. It sets a volatility that is `None`, or else
            a barrier ratio that is. The profile is then by default the `STANDARD_PROFILE`.
        share_prices: As for `estimate_from_share_prices`, under the network's names. They give the
            volatilities and the correlation that are `None`, and a barrier share of 0.4.
        share_window_days: How many calendar days of them to use.

    Example:
        >>> from pricing import Network, Quote, calibrate_network
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=0)
        >>> quote = Quote(contract="cds", bank=0, maturity=5, par_spread_bp=120)
        >>> fit = calibrate_network(network, [quote], recovery=0.4, correlation=0, volatility=0.1)
        >>> round(fit.shock_intensity[0].intensity[0], 6)  # 0.012 / (1 − 0.4)
        0.02
    """
    model = model_in(locals())
    problem = _problem(network, quotes, barrier_share, share_prices, share_window_days, **model)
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
        fit.system.banks.barrier_ratio,
        fit.system.correlation,
        fit.system.volatility_profile,
        fit.banks,
        _quoted=quoted_marks(problem),
    )
