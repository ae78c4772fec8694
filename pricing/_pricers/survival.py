"""Two banks' survival curves, for a caller to read at any times."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pricing._base.arrays import Floats, Records
from pricing._base.checks import checked
from pricing._base.columns import Columns, by_bank, flat_columns
from pricing._base.errors import InputError
from pricing._base.progress import ignore_progress
from pricing._contracts.prices import warn_if_inaccurate
from pricing._engines.analytic.rolled_over.engine import solve_law
from pricing._engines.analytic.rolled_over.law import PairLaw, Probabilities
from pricing._model import causes
from pricing._model.pair import BankPair, debt_of, has_spillovers, require_single
from pricing._pricers.analytic import ACCURACY, checked_accuracy
from pricing.ranges import MATURITY, Range


class SurvivalCurves:
    """Two banks' chances of default through time, from `survival_curves`. It is immutable.

    Each method takes times in years, from 0 to 50, in any shape and order. A figure that each bank
    has gains a last axis for the banks. Among the times of one call, survival never rises.

    Example:
        >>> from pricing import BankPair, survival_curves
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> print(survival_curves(pair).joint_survival([0, 5]).round(6))  # exp(−0.04 t)
        [1.       0.818731]
    """

    __slots__ = ("_causes", "_law")

    def __init__(
        self, _spans: Records, _coefficients: Records, _horizon: float, _spills: bool = False
    ) -> None:
        self._law = PairLaw(_spans, _coefficients, _horizon)
        self._causes = causes.reported_causes(_spills)

    def survival(self, times: ArrayLike) -> Floats:
        """Each bank's chance of not having defaulted."""
        return 1.0 - self.default_probability(times)

    def default_probability(self, times: ArrayLike) -> Floats:
        """One less `survival`, keeping its digits when it is tiny."""
        return self._read(times).defaults[..., :2]

    def joint_survival(self, times: ArrayLike) -> Floats:
        """The chance that neither bank has defaulted."""
        return 1.0 - self._read(times).defaults[..., 2]

    def default_causes(self, times: ArrayLike) -> Floats:
        """Default probabilities by bank, and then by cause, as in `Prices.default_causes`."""
        return self._read(times).causes

    def error_estimate(self, times: ArrayLike) -> Floats:
        """The estimated error of each probability at these times."""
        return self._read(times).error

    def to_columns(self, times: ArrayLike) -> Columns:
        """A row for each time, ready for `pandas.DataFrame`. A bank's figures end in _0 or _1."""
        defaults, by_cause, error = self._read(times)
        each = {"survival": 1.0 - defaults[..., :2], "default_probability": defaults[..., :2]}
        return flat_columns(
            {"time": np.asarray(times, float), "joint_survival": 1.0 - defaults[..., 2]}
            | by_bank(each | causes.cause_figures(by_cause))
            | {"error_estimate": error}
        )

    def __repr__(self) -> str:
        times = [time for time in (1, 5, 10) if time <= self._law.horizon]
        return (
            f"<SurvivalCurves: survival to {times} years {self.survival(times).round(6).tolist()}>"
        )

    def _read(self, times: ArrayLike) -> Probabilities:
        given = checked("times", times, Range(0.0, self._law.horizon))
        distinct, places = np.unique(given, return_inverse=True)
        found = self._law.probabilities(distinct)
        found = found._replace(causes=found.causes[..., : self._causes])
        return Probabilities(*(part[places.reshape(given.shape)] for part in found))


def survival_curves(pair: BankPair, *, accuracy: float = ACCURACY) -> SurvivalCurves:
    """The marginal and joint survival curves of one pair on rolled-over debt, out to 50 years.

    Args:
        pair: One pair, in which no bank is in default.
        accuracy: That of each probability, from 1e-11 to 1e-7.

    Example:
        >>> from pricing import BankPair, survival_curves
        >>> pair = BankPair(external_assets=100, external_liabilities=0, recovery=0.4,
        ...     volatility=0.1, correlation=0, debt="rolled_over", shock_intensity=0.02)
        >>> print(survival_curves(pair).survival(5).round(6))  # exp(−0.02 × 5)
        [0.904837 0.904837]
    """
    require_single(pair)
    if debt_of(pair).falls_due:
        raise InputError(
            "debt",
            "must be 'rolled_over': debt that is due gives each maturity a default time of its "
            "own, and so no one curve; `price` has the survival to each maturity",
        )
    pair.require_standing()
    law = solve_law(pair, MATURITY.high, checked_accuracy(accuracy), ignore_progress)
    curves = SurvivalCurves(*law, has_spillovers(pair))
    warn_if_inaccurate(curves.error_estimate(MATURITY.high), ACCURACY)
    return curves
