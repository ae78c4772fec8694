"""Prices as a caller sees them, whichever engine gave them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, MaskedFloats, Records
from pricing._base.columns import Columns, by_bank, flat_columns, positions, shown
from pricing._base.errors import AccuracyWarning, ConvergenceError, InputError
from pricing._base.progress import Progress, ignore_progress
from pricing._base.scalars import as_scalar
from pricing._contracts.figures import FTD_COLUMN
from pricing._contracts.quoting import BASIS_POINT, Quoting, accrued_premium
from pricing._curves.dates import Days, Maturities
from pricing._model.causes import cause_figures, reported_causes
from pricing._model.pair import BankPair, debt_of, has_spillovers
from pricing._model.rules import Amount

# A ratio is reported only if its denominator is this many times the error estimate.
_RESOLUTION = 100.0


def _masked_ratio(numerator: Floats, denominator: Floats, error: Floats) -> MaskedFloats:
    resolved = denominator > _RESOLUTION * error
    ratio = numerator / np.where(resolved, denominator, np.inf)
    return as_scalar(np.ma.MaskedArray(ratio, mask=~resolved))


def _ratio(numerator: float, denominator: float, error: float) -> float | None:
    return numerator / denominator if denominator > _RESOLUTION * error else None


def _covariance_and_spread(
    joint: Amount, first: Amount, second: Amount, error: Amount
) -> tuple[Amount, Amount]:
    """The default correlation's numerator and denominator, from the default probabilities.

    The denominator is zero where either bank's variance is lost in the error.
    """
    variances = first * (1.0 - first), second * (1.0 - second)
    spread = (variances[0] * variances[1]) ** 0.5 * (variances[0] > error) * (variances[1] > error)
    return joint - (1.0 - first) * (1.0 - second), spread


class LegsRecord(NamedTuple):
    """One contract's legs, in Python's own floats.

    Attributes:
        protection_leg: The discounted expected payout, per unit notional.
        annuity: The clean value of a premium of 1 a year, in years.
        par_spread_bp: In basis points, or `None` if default is too near to resolve it.

    Example:
        >>> from pricing import LegsRecord
        >>> round(LegsRecord(0.06, 4.0, 150.0).value(coupon_bp=100), 6)
        0.02
    """

    protection_leg: float
    annuity: float
    par_spread_bp: float | None

    def value(self, coupon_bp: float) -> float:
        return self.protection_leg - coupon_bp * BASIS_POINT * self.annuity


class PricesRecord(NamedTuple):
    """One element of `Prices`, in Python's own floats. An unresolved figure is `None`.

    Attributes:
        maturity: In years.
        joint_survival: The chance that no bank defaults.
        default_probability: Each bank's chance of default.
        default_correlation: That of the banks' default indicators.
        cds: The CDS on each bank.
        first_to_default: Protection against the first default.
        error_estimate: That of probabilities and protection legs.

    Example:
        >>> from pricing import BankPair, price
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> [record.maturity for record in price(pair, [1, 5]).records()]
        [1.0, 5.0]
    """

    maturity: float
    joint_survival: float
    default_probability: list[float]
    default_correlation: float | None
    cds: list[LegsRecord]
    first_to_default: LegsRecord
    error_estimate: float


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Legs:
    """The two legs of some contracts, per unit notional. They may be indexed like an array.

    Attributes:
        protection_leg: The discounted expected payout.
        annuity: The clean value of a premium of 1 a year, in years, in the same shape.

    Example:
        >>> from pricing import BankPair, price
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> print(price(pair, 5).cds.par_spread_bp.round(3))  # (1 − 0.4) × 0.02
        [120.0 120.0]
    """

    protection_leg: Floats
    annuity: Floats
    _annuity_error: Floats
    _quoted: Quoting | Callable[[], Quoting] | None = None
    """What turns the legs into quotes, or a function that makes it: most are never quoted."""

    @property
    def _quoting(self) -> Quoting:
        if self._quoted is None:
            raise InputError("legs", "only those that come from a pricer can be quoted")
        return self._quoted() if callable(self._quoted) else self._quoted

    @property
    def par_spread_bp(self) -> MaskedFloats:
        """The coupon, in basis points, at which each contract is worth nothing.

        Masked where default is so near that the annuity is lost in the error.
        """
        return _masked_ratio(self.protection_leg / BASIS_POINT, self.annuity, self._annuity_error)

    def value(self, coupon_bp: ArrayLike) -> Floats:
        """The value to the protection buyer."""
        coupon = np.asarray(coupon_bp, dtype=np.float64) * BASIS_POINT
        return self.protection_leg - coupon * self.annuity

    @property
    def maturity_date(self) -> Days:
        """The last day of protection, which is NaT for a contract in years."""
        return np.broadcast_to(self._quoting.maturity_dates, self.annuity.shape)

    def upfront(self, coupon_bp: ArrayLike) -> Floats:
        """The value at cash settlement. A contract in years settles today."""
        return self._quoting.upfront(self.value(coupon_bp))

    def accrued(self, coupon_bp: ArrayLike) -> Floats:
        """The premium accrued so far, which the seller pays back at cash settlement."""
        return accrued_premium(coupon_bp, self._quoting.accrued_days) + np.zeros_like(self.annuity)

    def quoted_spread_bp(
        self, coupon_bp: ArrayLike, *, progress: Progress = ignore_progress
    ) -> MaskedFloats:
        """The par spread of the flat hazard rate that gives the same upfront; masked if none does.

        A contract on several banks is quoted at the lowest of their recoveries.
        """
        quoting = self._quoting
        upfront = quoting.upfront(self.value(coupon_bp))
        return as_scalar(quoting.quoted_spread_bp(coupon_bp, upfront, progress))

    def __getitem__(self, index: Any) -> Legs:
        """Select contracts, as from the arrays."""
        errors = np.broadcast_to(self._annuity_error, self.annuity.shape)
        quoting = self._quoted and self._quoting.at(self.annuity.shape, index)
        return Legs(self.protection_leg[index], self.annuity[index], errors[index], quoting)

    def to_columns(self) -> Columns:
        """A row for each contract in C order, ready for `pandas.DataFrame`."""
        return flat_columns(positions(self.annuity.shape) | leg_figures(self))

    def __repr__(self) -> str:
        return shown("Legs", self.to_columns())


def leg_figures(legs: Any, prefix: str = "") -> dict[str, Any]:
    """The figures of `Legs`, or of their standard errors, by name."""
    names = ("par_spread_bp", "protection_leg", "annuity")
    return {prefix + name: getattr(legs, name) for name in names}


def legs_record(protection_leg: float, annuity: float, annuity_error: float) -> LegsRecord:
    spread = _ratio(protection_leg / BASIS_POINT, annuity, annuity_error)
    return LegsRecord(protection_leg, annuity, spread)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Prices:
    """Survival and contract legs, from any engine. Below, S is the shape that was priced.

    Attributes:
        maturity: In years, of shape S.
        joint_survival: The chance that no bank defaults, of shape S.
        default_probability: Each bank's chance of default, of shape (*S, banks).
        cds: The CDS on each bank, of shape (*S, banks).
        first_to_default: Protection against the first default, of shape S.
        error_estimate: That of probabilities and protection legs, of shape S. For annuities,
            multiply it by the maturity.
        default_causes: Each default probability in parts, along a further axis in the order of
            `DEFAULT_CAUSES + SHOCK_CAUSES`, and then `SPILLOVER_CAUSES` if there are spillovers. It
            is `None` on debt that is due.

    Example:
        >>> from pricing import BankPair, price
        >>> pair = BankPair(external_assets=100, external_liabilities=90, recovery=0.4,
        ...     volatility=0.1, correlation=0.5)
        >>> price(pair, [1, 3, 5]).default_probability.shape
        (3, 2)
    """

    maturity: Floats
    joint_survival: Floats
    default_probability: Floats
    cds: Legs
    first_to_default: Legs
    error_estimate: Floats
    default_causes: Floats | None = None

    @property
    def survival(self) -> Floats:
        """Each bank's chance of not having defaulted."""
        return 1.0 - self.default_probability

    @property
    def default_correlation(self) -> MaskedFloats:
        """The correlation of two banks' default indicators.

        Masked where a bank's fate is too certain to tell.
        """
        if self.default_probability.shape[-1] != 2:
            return np.ma.MaskedArray(np.zeros_like(self.joint_survival), mask=True)
        first = self.default_probability[..., 0]
        second = self.default_probability[..., 1]
        covariance, spread = _covariance_and_spread(
            self.joint_survival, first, second, self.error_estimate
        )
        return _masked_ratio(np.clip(covariance, -spread, spread), spread, self.error_estimate)

    def records(self) -> Iterator[PricesRecord]:
        """Each element in turn, in C order. For a few elements this is faster than the arrays."""
        banks = self.default_probability.shape[-1]
        first = self.first_to_default
        for maturity, joint, defaults, protections, annuities, protection, annuity, error in zip(
            self.maturity.ravel().tolist(),
            self.joint_survival.ravel().tolist(),
            self.default_probability.reshape(-1, banks).tolist(),
            self.cds.protection_leg.reshape(-1, banks).tolist(),
            self.cds.annuity.reshape(-1, banks).tolist(),
            first.protection_leg.ravel().tolist(),
            first.annuity.ravel().tolist(),
            self.error_estimate.ravel().tolist(),
            strict=True,
        ):
            correlation = None
            annuity_error = error * maturity
            if banks == 2:
                covariance, spread = _covariance_and_spread(joint, defaults[0], defaults[1], error)
                correlation = _ratio(min(max(covariance, -spread), spread), spread, error)
            cds = [legs_record(protections[i], annuities[i], annuity_error) for i in range(banks)]
            first_legs = legs_record(protection, annuity, annuity_error)
            yield PricesRecord(maturity, joint, defaults, correlation, cds, first_legs, error)

    def to_columns(self) -> Columns:
        """A row for each system and maturity in C order, ready for `pandas.DataFrame`.

        A bank's figures end in its position, as in `cds_par_spread_bp_0`.
        """
        each = {"survival": self.survival, "default_probability": self.default_probability}
        return flat_columns(
            positions(self.maturity.shape)
            | {"maturity": self.maturity, "joint_survival": self.joint_survival}
            | by_bank(each | leg_figures(self.cds, "cds_") | cause_figures(self.default_causes))
            | leg_figures(self.first_to_default, "first_to_default_")
            | {name: getattr(self, name) for name in ("default_correlation", "error_estimate")}
        )

    def __repr__(self) -> str:
        title = f"Prices, error estimate {np.max(self.error_estimate, initial=0.0):.0e}"
        wanted = "maturity", "joint_survival", "cds_par", "first_to_default_par"
        return shown(title, self.to_columns(), *wanted)


def warn_if_inaccurate(errors: Floats, promised: float) -> None:
    worst = max(errors.ravel().tolist(), default=0.0)
    if worst > promised:
        message = f"an error estimate of {worst:.1e} exceeds the promised {promised:.0e}"
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def _first_quoting(pair: BankPair, maturities: Maturities) -> Quoting:
    return Quoting(pair.market, maturities, pair.rate, pair.recovery.min(axis=-1))


def _cds_quoting(pair: BankPair, maturities: Maturities) -> Quoting:
    each = maturities.at((..., None)), pair.rate[..., None], pair.recovery[..., : pair.banks]
    return Quoting(pair.market, *each)


def prices_from(figures: Records, pair: BankPair, maturities: Maturities) -> Prices:
    """View the pair's figures, which have the shape of the maturities."""
    numbers = np.frombuffer(figures.tobytes())
    if not math.isfinite(sum(numbers.tolist()) if figures.size < 4 else numbers.sum()):
        raise ConvergenceError("the engine did not converge")
    # Indexing by () makes floats of the figures for scalar input.
    years = maturities.years[()]
    error = figures["error_estimate"][()]
    banks = pair.banks
    protection = figures["protection_leg"]
    annuity = figures["annuity"]
    annuity_error = error * years
    cds = Legs(
        protection[..., :banks],
        annuity[..., :banks],
        np.asarray(annuity_error)[..., None],
        partial(_cds_quoting, pair, maturities),
    )
    first = Legs(
        protection[..., FTD_COLUMN][()],
        annuity[..., FTD_COLUMN][()],
        annuity_error,
        partial(_first_quoting, pair, maturities),
    )
    joint = figures["joint_survival"][()]
    defaults = figures["default_probability"][..., :banks]
    causes = None
    if not debt_of(pair).falls_due:
        causes = figures["default_causes"][..., :banks, : reported_causes(has_spillovers(pair))]
    return Prices(years, joint, defaults, cds, first, error, causes)
