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
from pricing._model.causes import cause_figures
from pricing._model.pair import BankPair, debt_of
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
    """`Legs` for one contract, in plain floats."""

    protection_leg: float
    annuity: float
    par_spread_bp: float | None

    def value(self, coupon_bp: float) -> float:
        return self.protection_leg - coupon_bp * BASIS_POINT * self.annuity


class PricesRecord(NamedTuple):
    """`Prices` for one system and maturity, in plain floats. An unresolved figure is `None`."""

    maturity: float
    joint_survival: float
    default_probability: list[float]
    default_correlation: float | None
    cds: list[LegsRecord]
    first_to_default: LegsRecord
    error_estimate: float


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Legs:
    """The two legs of a contract, per unit notional. The annuity is in years, and is clean."""

    protection_leg: Floats
    annuity: Floats
    _annuity_error: Floats
    _quoted: Quoting | Callable[[], Quoting] | None = None
    """Most prices are never quoted, so it may be left to be made."""

    @property
    def _quoting(self) -> Quoting:
        if self._quoted is None:
            raise InputError("legs", "only those that come from a pricer can be quoted")
        return self._quoted() if callable(self._quoted) else self._quoted

    @property
    def par_spread_bp(self) -> MaskedFloats:
        """Masked where default is so near that the annuity is lost in the error."""
        return _masked_ratio(self.protection_leg / BASIS_POINT, self.annuity, self._annuity_error)

    def value(self, coupon_bp: ArrayLike) -> Floats:
        """The value to the protection buyer."""
        coupon = np.asarray(coupon_bp, dtype=np.float64) * BASIS_POINT
        return self.protection_leg - coupon * self.annuity

    @property
    def maturity_date(self) -> Days:
        """NaT for a contract in years."""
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
    """Of `Legs`, or of their standard errors."""
    names = ("par_spread_bp", "protection_leg", "annuity")
    return {prefix + name: getattr(legs, name) for name in names}


def legs_record(protection_leg: float, annuity: float, annuity_error: float) -> LegsRecord:
    spread = _ratio(protection_leg / BASIS_POINT, annuity, annuity_error)
    return LegsRecord(protection_leg, annuity, spread)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Prices:
    """Survival and contract legs. Figures that each bank has carry a last axis for the banks.

    `error_estimate` applies to probabilities and protection legs; for annuities, multiply it by the
    maturity. `default_causes` splits each bank's default probability along a further axis, in the
    order of `DEFAULT_CAUSES + SHOCK_CAUSES`. It is `None` on debt that is due.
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
        """Of two banks' default indicators. Masked where a bank's fate is too certain to tell."""
        if self.default_probability.shape[-1] != 2:
            return np.ma.MaskedArray(np.zeros_like(self.joint_survival), mask=True)
        first, second = self.default_probability[..., 0], self.default_probability[..., 1]
        covariance, spread = _covariance_and_spread(
            self.joint_survival, first, second, self.error_estimate
        )
        return _masked_ratio(np.clip(covariance, -spread, spread), spread, self.error_estimate)

    def records(self) -> Iterator[PricesRecord]:
        """Each element in turn, in C order. For a few elements this is faster than the arrays."""
        banks, first = self.default_probability.shape[-1], self.first_to_default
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
            correlation, annuity_error = None, error * maturity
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
    years, error, banks = maturities.years[()], figures["error_estimate"][()], pair.banks
    protection, annuity, annuity_error = (
        figures["protection_leg"],
        figures["annuity"],
        error * years,
    )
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
    joint, defaults = figures["joint_survival"][()], figures["default_probability"][..., :banks]
    causes = None if debt_of(pair).falls_due else figures["default_causes"][..., :banks, :]
    return Prices(years, joint, defaults, cds, first, error, causes)
