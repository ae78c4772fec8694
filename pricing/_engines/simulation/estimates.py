"""A simulation's estimates and their standard errors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, MaskedFloats
from pricing._base.columns import Columns, chosen_table, flat_columns, shown
from pricing._contracts.prices import Legs, LegsRecord, Prices, PricesRecord, leg_figures
from pricing._contracts.quoting import BASIS_POINT, Quoting
from pricing._engines.simulation import tally as kernel
from pricing._engines.simulation.impact import Impact
from pricing._engines.simulation.systemic import SystemicRisk
from pricing._model.causes import DEFAULT_CAUSES, cause_figures, reported_causes
from pricing._model.network import Names
from pricing._model.system import System


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class LegErrors:
    """The standard errors of simulated `Legs`, of shape (maturities, banks).

    Attributes:
        protection_leg: Per unit notional.
        annuity: In years.

    Example:
        >>> from pricing import Network, simulate
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=90)
        >>> result = simulate(network, [1, 5], recovery=0.4, volatility=0.1, correlation=0.5)
        >>> result.standard_errors.cds.par_spread_bp.shape
        (2, 3)
    """

    protection_leg: Floats
    annuity: Floats
    _covariance: Floats
    _legs: Legs

    def value(self, coupon_bp: float | Floats) -> Floats:
        """The standard error of the value at this coupon, in basis points."""
        coupon = coupon_bp * BASIS_POINT
        variance = (
            self.protection_leg**2 - 2 * coupon * self._covariance + (coupon * self.annuity) ** 2
        )
        return np.sqrt(np.maximum(variance, 0.0))

    @property
    def par_spread_bp(self) -> MaskedFloats:
        """The par spread's standard error by the delta method, masked with the spread itself."""
        spread = self._legs.par_spread_bp
        annuity = np.where(spread.mask, 1.0, self._legs.annuity)
        return np.ma.MaskedArray(
            self.value(spread.filled(0.0)) / annuity / BASIS_POINT, spread.mask
        )

    def __repr__(self) -> str:
        return shown("LegErrors", flat_columns(leg_figures(self)))


class StandardErrors(NamedTuple):
    """A simulation's standard errors, in the shapes and units of the estimates of the same names.

    Attributes:
        joint_survival: Of shape (maturities,).
        default_probability: Of shape (maturities, banks).
        default_causes: Of shape (maturities, banks, causes).
        default_count_distribution: Of shape (maturities, banks + 1).
        cds: Those of the CDS on each bank.
        nth_to_default: Those of each n-th-to-default.

    Example:
        >>> from pricing import Network, simulate
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=90)
        >>> result = simulate(network, [1, 5], recovery=0.4, volatility=0.1, correlation=0.5)
        >>> bool(result.standard_errors.joint_survival.max() < 0.0016)  # 0.5 / √paths at most
        True
    """

    joint_survival: Floats
    default_probability: Floats
    default_causes: Floats
    default_count_distribution: Floats
    cds: LegErrors
    nth_to_default: LegErrors


def _records(legs: Legs) -> list[LegsRecord]:
    columns = legs.protection_leg, legs.annuity, legs.par_spread_bp
    return list(map(LegsRecord, *(column.ravel().tolist() for column in columns)))


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class _SimulatedPrices(Prices):
    """Simulated prices. A standard error is no bound, so it does not decide what is resolved."""

    _correlation: MaskedFloats = field(kw_only=True)

    @property
    def default_correlation(self) -> MaskedFloats:
        """The default correlation, which for more than two banks is a mean over all pairs.

        Masked if too few paths tell.
        """
        return self._correlation

    def records(self) -> Iterator[PricesRecord]:
        return map(
            PricesRecord,
            self.maturity.tolist(),
            self.joint_survival.tolist(),
            self.default_probability.tolist(),
            self._correlation.tolist(),
            (_records(self.cds[at]) for at in range(len(self.maturity))),
            _records(self.first_to_default),
            self.error_estimate.tolist(),
        )


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Simulation:
    """The estimates from `simulate`. Every array's first axis is the maturity.

    Attributes:
        prices: As from the other engines. Its `error_estimate` is the largest standard error.
        nth_to_default: The legs, of shape (maturities, banks). The last axis is n − 1.
        default_count_distribution: The chance of each number of defaults, from none to all, of
            shape (maturities, banks + 1).
        default_causes: Probabilities of shape (maturities, banks, causes), in the order of
            `DEFAULT_CAUSES`. On rolled-over debt the `SHOCK_CAUSES` follow, and with spillovers
            the `SPILLOVER_CAUSES`.
        standard_errors: Those of the estimates.
        default_correlation_error: The standard error of `prices.default_correlation`.
        failed_at_once: Whether each bank defaults now under the scenario, of shape (banks,).
        systemic: With `loss_levels`, the measures of the whole system.
        impact: With `fail_each`, what each bank's failure now would do to the others.

    Example:
        >>> from pricing import Network, simulate
        >>> network = Network(external_assets=[100, 100, 100], external_liabilities=90)
        >>> result = simulate(network, [1, 5], recovery=0.4, volatility=0.1, correlation=0.5)
        >>> print(result.default_count_distribution.sum(axis=1).round(9))
        [1. 1.]
    """

    prices: Prices
    nth_to_default: Legs
    default_count_distribution: Floats
    default_causes: Floats
    standard_errors: StandardErrors
    default_correlation_error: MaskedFloats = field(default_factory=lambda: np.ma.MaskedArray([]))
    failed_at_once: Flags = field(default_factory=lambda: np.zeros(0, bool), kw_only=True)
    systemic: SystemicRisk | None = field(default=None, kw_only=True)
    impact: Impact | None = field(default=None, kw_only=True)
    _names: Names | None = field(default=None, kw_only=True)

    def _by_bank(self) -> dict[str, Any]:
        prices = self.prices
        errors = self.standard_errors
        banks = np.arange(prices.survival.shape[-1]) if self._names is None else self._names
        return (
            {"bank": banks, "default_probability": prices.default_probability}
            | {"default_probability_error": errors.default_probability}
            | _with_errors(prices.cds, errors.cds)
            | cause_figures(self.default_causes)
        )

    def _by_count(self) -> dict[str, Any]:
        exactly = self.default_count_distribution[:, 1:]
        counts = {"n": np.arange(exactly.shape[-1]) + 1, "chance_of_exactly_n": exactly}
        return counts | _with_errors(self.nth_to_default, self.standard_errors.nth_to_default)

    def to_columns(self, table: str = "banks") -> Columns:
        """The "banks" or "nth_to_default" at each maturity, ready for `pandas.DataFrame`."""
        figures = chosen_table(table, banks=self._by_bank, nth_to_default=self._by_count)
        return flat_columns({"maturity": self.prices.maturity[:, None]} | figures)

    def __repr__(self) -> str:
        wanted = "maturity", "bank", "default_probability", "par_spread_bp"
        return shown("Simulation", self.to_columns(), *wanted)


def _with_errors(legs: Legs, errors: LegErrors) -> dict[str, Any]:
    named = {f"{name}_error": error for name, error in leg_figures(errors).items()}
    return leg_figures(legs) | named


def _legs(
    sums: Floats, paths: int, riskless: Floats, quoting: Quoting, triggered: Flags
) -> tuple[Legs, LegErrors]:
    """A contract that is `triggered` at once has no annuity, and so no spread."""
    means = np.moveaxis(sums, -1, 0) / paths
    protection = means[kernel.PROTECTION]
    lost = means[kernel.LOST]

    def covariance(moment: int, first: Floats, second: Floats) -> Floats:
        return (means[moment] - first * second) / (paths - 1)

    protection_error = np.sqrt(
        covariance(kernel.PROTECTION_SQUARED, protection, protection).clip(0)
    )
    annuity_error = np.sqrt(covariance(kernel.LOST_SQUARED, lost, lost).clip(0))
    # Unlike the other engines' bounds, a standard error is small enough at a tenth of the annuity.
    annuity = np.where(triggered, 0.0, np.maximum(riskless[:, None] - lost, 0.0))
    legs = Legs(protection, annuity, annuity_error / 10 + 1e-14, quoting)
    return legs, LegErrors(
        protection_error, annuity_error, -covariance(kernel.PRODUCT, protection, lost), legs
    )


def estimates(
    tally: kernel.Tally,
    paths: int,
    riskless: Floats,
    quoting: Quoting,
    system: System,
    correlation: tuple[MaskedFloats, MaskedFloats],
    failed: Flags,
) -> Simulation:
    """A simulation's estimates, from its sums over paths.

    `riskless` has the annuities by maturity, and `quoting` is by maturity and bank. `correlation`
    is the default correlation and its standard error. The `failed` banks default at once.
    """

    def error_of(chance: Floats) -> Floats:
        return np.sqrt(chance * (1 - chance) / (paths - 1))

    lowest = quoting._replace(recovery=quoting.recovery.min(keepdims=True))
    cds, cds_errors = _legs(tally.cds, paths, riskless, quoting, failed)
    nth, nth_errors = _legs(tally.nth, paths, riskless, lowest, np.sort(failed)[::-1])
    falls_due = system.debt.falls_due
    reported = len(DEFAULT_CAUSES) if falls_due else reported_causes(system.has_spillovers)
    causes = tally.causes[..., :reported] / paths
    counts = tally.counts / paths
    defaults = tally.causes.sum(-1) / paths
    errors = StandardErrors(
        error_of(counts[:, 0]),
        error_of(defaults),
        error_of(causes),
        error_of(counts),
        cds_errors,
        nth_errors,
    )
    each_error = (
        errors.joint_survival[:, None],
        errors.default_probability,
        cds_errors.protection_leg,
    )
    largest_error = np.hstack([*each_error, nth_errors.protection_leg]).max(axis=1)
    prices = _SimulatedPrices(
        quoting.maturities.years[:, 0],
        counts[:, 0],
        defaults,
        cds,
        nth[:, 0],
        largest_error,
        None if falls_due else causes,
        _correlation=correlation[0],
    )
    return Simulation(prices, nth, counts, causes, errors, correlation[1], failed_at_once=failed)
