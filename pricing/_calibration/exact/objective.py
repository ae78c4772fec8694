"""The quotes' residuals as functions of the fitted parameters.

A `point` holds the fitted ones among (log σ₁, log σ₂, ρ), in that order.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._calibration.targets import Spreads, Targets
from pricing._contracts.figures import columns_of
from pricing._contracts.kinds import FIRST_TO_DEFAULT, Cds
from pricing._contracts.stand_alone import StandAlone
from pricing._contracts.under_shocks import under_shocks
from pricing._curves.dates import undated
from pricing._model.pair import BankPair, debt_of, has_spillovers, stack_pairs, varied
from pricing._pricers.analytic import ACCURACY, analytic_figures

CORRELATION = 2
"""The position of the correlation, after each bank's volatility."""

_OWN_CONTRACTS = (Cds(0), Cds(1), FIRST_TO_DEFAULT)
"""For each of the three parameters, the contract whose quotes say most about it."""


def quoted_legs(
    targets: Targets, pairs: BankPair, accuracy: float, progress: Progress
) -> tuple[Floats, Floats]:
    """Each quote's protection leg and annuity, for one pair or for a column of pairs."""
    shape = (*pairs.shape[:-1], len(targets.strip.years))
    maturities = targets.strip.maturities.at(np.broadcast_to(np.arange(shape[-1]), shape))
    figures = analytic_figures(pairs, maturities, accuracy, None, progress)
    quoted = ..., targets.terms, columns_of(targets.contracts)
    return figures["protection_leg"][quoted], figures["annuity"][quoted]


class Objective:
    """The residuals of some quotes, as the fitted parameters move.

    It reports `share_done` whenever it prices, so that a search can be stopped at any step. If
    whole curves are fitted too, `completed` fits them anew at each point.
    """

    def __init__(
        self,
        pair: BankPair,
        targets: Targets,
        fitted: Sequence[bool],
        progress: Progress,
        completed: Callable[[BankPair], BankPair] | None = None,
    ) -> None:
        self.pair = pair
        self.share_done = 0.0
        self.report: Progress = lambda _: progress(self.share_done)
        self.fitted = np.flatnonzero(fitted)
        self.volatilities = debt_of(pair).volatility
        bounds = [np.log(self.volatilities), np.log(self.volatilities), ranges.CORRELATION]
        self.low, self.high = np.array(bounds)[self.fitted].T
        self.maturities = targets.maturities.years
        self.own_quotes = np.column_stack([targets.on(_OWN_CONTRACTS[at]) for at in self.fitted])
        """By quote and fitted parameter: whether the quote is on that parameter's own contract."""
        self.root_weights = np.sqrt(targets.weights / targets.weights.max())
        self.targets = targets
        self._completed = completed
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
        volatility = values[..., :CORRELATION]
        correlation = values[..., CORRELATION]
        return varied(self.pair, shape, volatility=volatility, correlation=correlation)

    def spreads_alone(self, bank: int, alone: StandAlone) -> Spreads:
        """Roughly the spreads of a bank that feels no contagion, from its legs with no shocks."""
        protection = alone.protection_leg
        if not debt_of(self.pair).falls_due:
            protection = protection + self.shock_spreads[bank] * alone.annuity
        return self.targets.spreads_from(protection, alone.annuity)

    @cached_property
    def shock_spreads(self) -> Floats:
        """By bank and quote's maturity: the par spread, as a decimal, from shocks alone.

        Spillovers from those shocks are among them.
        """
        if has_spillovers(self.pair):
            no_barriers = varied(self.pair, (), barrier_ratio=np.zeros(2))
            years = undated(self.maturities)
            figures = analytic_figures(no_barriers, years, ACCURACY, None, self.report)
            return (figures["protection_leg"] / figures["annuity"]).T[:CORRELATION]
        banks = (under_shocks(self.pair, Cds(bank), self.maturities) for bank in range(2))
        return np.array([legs.protection_leg / legs.annuity for legs in banks])

    def legs(self, points: Floats, accuracy: float = ACCURACY) -> tuple[Floats, Floats]:
        """Price every quote at each row of `points`, as one batch."""
        if self._completed is None:
            pairs = self.pair_at(points[:, None])
        else:
            pairs = stack_pairs([self._completed(self.pair_at(point)) for point in points])[:, None]
        return quoted_legs(self.targets, pairs, accuracy, self.report)

    def spreads(self, points: Floats, accuracy: float = ACCURACY) -> Spreads:
        return self.targets.spreads_from(*self.legs(points, accuracy))

    def slopes(self, point: Floats, step: float, accuracy: float) -> tuple[Floats, Floats]:
        """The derivatives of `residuals` and `log_residuals`, with a row for each quote."""
        steps = np.where(point + step > self.high, -step, step)
        spreads = self.spreads(np.vstack([point, point + np.diag(steps)]), accuracy)
        differences = spreads.residuals
        logs = spreads.log_residuals
        return (differences[1:] - differences[0]).T / steps, (logs[1:] - logs[0]).T / steps
