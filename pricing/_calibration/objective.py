"""The quotes' residuals as functions of the fitted parameters.

A `point` holds the fitted ones among (log σ₁, log σ₂, ρ), in that order.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress
from pricing._calibration.quotes import Quote
from pricing._contracts.alone import Alone
from pricing._contracts.figures import legs_by_contract
from pricing._contracts.kinds import contract_position
from pricing._contracts.prices import BASIS_POINT
from pricing._contracts.under_shocks import under_shocks
from pricing._curves.dates import undated
from pricing._model.fields import supported_range
from pricing._model.pair import BankPair, varied
from pricing._pricers.analytic import ACCURACY, analytic_figures

CORRELATION = 2
"""The position of the correlation, after each bank's volatility."""

_LEAST_ANNUITY = 1e-12  # Keeps a spread finite where default is all but immediate.
_SMALL_SPREAD_BP = 1e-3  # Below this, spreads are compared by difference and not by ratio.


class Spreads(NamedTuple):
    """Running spreads in basis points, with a last axis for the quotes."""

    model: Floats
    market: Floats
    annuity: Floats

    @property
    def residuals(self) -> Floats:
        return self.model - self.market

    @property
    def log_residuals(self) -> Floats:
        """Zero with `residuals`, but close to linear in the parameters even far in the tail."""
        return np.arcsinh(self.model / _SMALL_SPREAD_BP) - np.arcsinh(
            self.market / _SMALL_SPREAD_BP
        )


class Objective:
    """It reports `share_done` whenever it prices, so that a search can be stopped at any step."""

    def __init__(
        self, pair: BankPair, quotes: Sequence[Quote], fitted: Sequence[bool], progress: Progress
    ) -> None:
        self.pair, self.share_done = pair, 0.0
        self._report: Progress = lambda _: progress(self.share_done)
        self.fitted = np.flatnonzero(fitted)
        self.volatilities = supported_range("volatility", pair.debt)
        bounds = [np.log(self.volatilities), np.log(self.volatilities), ranges.CORRELATION]
        self.low, self.high = np.array(bounds)[self.fitted].T
        self.contracts = np.array([contract_position(q.contract, q.bank) for q in quotes])
        self.maturities = np.array([quote.maturity for quote in quotes], dtype=np.float64)
        weights = np.array([quote.weight for quote in quotes], dtype=np.float64)
        self.root_weights = np.sqrt(weights / weights.max())
        self._running = np.array(
            [quote.par_spread_bp or quote.coupon_bp or 0.0 for quote in quotes]
        )
        self._upfront = np.array([quote.upfront or 0.0 for quote in quotes])
        self._distinct_maturities, self._maturity_of_quote = np.unique(
            self.maturities, return_inverse=True
        )
        self._given = np.append(pair.volatility, pair.correlation)

    def parameters(self, points: Floats) -> Floats:
        """The fitted volatilities and correlation themselves."""
        volatilities = np.exp(points).clip(*self.volatilities)
        return np.where(self.fitted == CORRELATION, points, volatilities)

    def pair_at(self, points: Floats) -> BankPair:
        """The pair at one point, or an array of pairs at an array of points."""
        shape = points.shape[:-1]
        values = np.full((*shape, len(self._given)), self._given)
        values[..., self.fitted] = self.parameters(points)
        volatility, correlation = values[..., :CORRELATION], values[..., CORRELATION]
        return varied(self.pair, shape, volatility=volatility, correlation=correlation)

    def spreads_from(self, protection: Floats, annuity: Floats) -> Spreads:
        per_bp = np.maximum(annuity, _LEAST_ANNUITY) * BASIS_POINT
        return Spreads(protection / per_bp, self._running + self._upfront / per_bp, annuity)

    def spreads_alone(self, bank: int | Integers, alone: Alone) -> Spreads:
        """Roughly those of a bank that feels no contagion, from its legs with no shocks."""
        protection = alone.protection_leg
        if self.pair.debt == "rolled_over":
            shocks = self.shock_spreads[bank, np.arange(len(self.maturities))]
            protection = protection + shocks * alone.annuity
        return self.spreads_from(protection, alone.annuity)

    @cached_property
    def shock_spreads(self) -> Floats:
        """By bank and quote's maturity: the par spread, as a decimal, from shocks alone."""
        banks = (under_shocks(self.pair, bank, self.maturities) for bank in range(2))
        return np.array([legs.protection_leg / legs.annuity for legs in banks])

    def spreads(self, points: Floats, accuracy: float = ACCURACY) -> Spreads:
        """Price every quote at each row of `points`, as one batch."""
        maturities = undated(np.tile(self._distinct_maturities, (len(points), 1)))
        figures = analytic_figures(
            self.pair_at(points[:, None]), maturities, accuracy, None, self._report
        )
        legs = legs_by_contract(figures)
        quoted = legs[:, self._maturity_of_quote, self.contracts]
        return self.spreads_from(quoted[..., 0], quoted[..., 1])

    def slopes(self, point: Floats, step: float, accuracy: float) -> tuple[Floats, Floats]:
        """The derivatives of `residuals` and `log_residuals`, with a row for each quote."""
        steps = np.where(point + step > self.high, -step, step)
        spreads = self.spreads(np.vstack([point, point + np.diag(steps)]), accuracy)
        plain, logs = spreads.residuals, spreads.log_residuals
        return (plain[1:] - plain[0]).T / steps, (logs[1:] - logs[0]).T / steps
