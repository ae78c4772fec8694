"""One bank's quotes, priced on its closed form and a contagion term that is given."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.errors import InputError
from pricing._calibration.bootstrap import Pieces, QuotedCurve
from pricing._calibration.quotes import FittedQuote, Quote
from pricing._calibration.targets import Spreads, Targets
from pricing._calibration.volatility_rule import first_guess
from pricing._compiled.legendre import gauss_rule
from pricing._contracts.payoffs import loss_at_default
from pricing._curves.intensity import Intensity, intensity_on, schedule_of
from pricing._engines.analytic.rolled_over.law import Quadrature
from pricing._model.one_bank import one_bank_law
from pricing._model.pair import BankPair
from pricing._pricers.analytic import contracts_on

# Six nodes on such intervals give a spread to 1e-8 of itself, up to the highest intensity.
_NODES, _LONGEST_INTERVAL = 6, 0.25
_FIRST_ENDS = 1.5 ** np.arange(-30.0, -1.0)  # Near its barrier, a bank's law is smooth in log time.


def intervals_for(cuts: Floats) -> Quadrature:
    """From today to the last of the cuts, which ascend."""
    ends = np.union1d(cuts, _FIRST_ENDS[: _FIRST_ENDS.searchsorted(cuts[-1])])
    starts = np.append(0.0, ends[:-1])
    parts = np.ceil((ends - starts) / (1.05 * _LONGEST_INTERVAL)).astype(int)
    spans = zip(starts, ends, parts, strict=True)
    ends = np.concatenate([np.linspace(start, end, count + 1)[1:] for start, end, count in spans])
    (shares, projections), widths = gauss_rule(_NODES), np.diff(ends, prepend=0.0)[:, None]
    return Quadrature(ends[:, None] - widths * (1.0 - shares), widths * projections[0], ends)


class BankQuotes:
    """`alone` is the bank by itself on its opening barrier, and `rows` are its quotes' places."""

    def __init__(self, alone: BankPair, quotes: Sequence[Quote], rows: list[int]) -> None:
        self.alone, self.rows, self._quotes = alone, rows, [quotes[at] for at in rows]
        try:
            own = [dataclasses.replace(quote, bank=0) for quote in self._quotes]
            self.targets = Targets(alone, own)
        except InputError as error:
            index = (rows[error.index[0]],) if hasattr(Quote, error.field) else error.index
            raise InputError(error.field, error.reason, index) from None
        self.contracts = contracts_on(alone, self.targets.strip)

    def fitted(self, legs: tuple[Floats, Floats], errors_bp: Floats) -> list[FittedQuote]:
        return [
            dataclasses.replace(fitted, quote=quote, standard_error_bp=error)
            for fitted, quote, error in zip(
                self.targets.fitted_quotes(*legs), self._quotes, errors_bp.tolist(), strict=True
            )
        ]


class QuotedBank:
    """Curves are arrays over its `times`. Its intensity is fitted unless one is `given`."""

    def __init__(
        self, quotes: BankQuotes, intervals: Quadrature, given: Intensity | None, common: Intensity
    ) -> None:
        self.quotes, self.given = quotes, given
        self._targets, self._contracts = quotes.targets, quotes.contracts
        count = intervals.ends.searchsorted(self._contracts.horizon, "right")
        self._rule = self._contracts.rule_on(Quadrature(*(part[:count] for part in intervals)))
        self.times, self.loss = self._rule.times, float(loss_at_default(quotes.alone.recovery[0]))
        self.curve = QuotedCurve(self._targets, 0, self.loss)
        self.no_common_shock = self.unshocked(common)
        self.barrier = float(quotes.alone.boundaries.barrier[0])

    def places_of(self, times: Floats) -> Integers:
        """Among its own, which are in no order: the first at or after each, or else the last."""
        order = self.times.argsort()
        return order[self.times.searchsorted(times, sorter=order).clip(max=len(order) - 1)]

    def unshocked(self, intensity: Intensity) -> Floats:
        return np.exp(-schedule_of([intensity]).integrated(self.times)[0])

    def intensity(self, rates: Floats) -> Intensity:
        return self.given or intensity_on(self.curve.ends, rates)

    def touched(self, volatility: float, barrier: float | None = None) -> Floats:
        """The chance that it has touched a fixed barrier, by default its opening one."""
        return one_bank_law(
            assets=self.quotes.alone.external_assets[0],
            barrier=self.barrier if barrier is None else barrier,
            threshold=0.0,
            volatility=volatility,
            rate=0.0,
            years=self.times,
        ).default_probability

    def pieces(self, fallen: Floats, start: Floats, *, common_shock: bool = True) -> Pieces:
        """`fallen` is its chance of having fallen to a barrier, if no shock comes."""
        otherwise = (1.0 - fallen).clip(0.0, 1.0) * (self.no_common_shock if common_shock else 1.0)
        return self.curve.bootstrap(self._contracts, self._rule, otherwise, start)

    def survival(self, fallen: Floats, rates: Floats) -> Floats:
        """`fallen` may have a row for each of several cases."""
        return (1.0 - fallen) * self.no_common_shock * self.unshocked(self.intensity(rates))

    def legs(self, fallen: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """The protection leg and annuity, with a last axis for its quotes."""
        defaults = 1.0 - np.atleast_2d(self.survival(fallen, rates)).T
        paid, lost = (
            part[self._targets.terms].T.reshape(*fallen.shape[:-1], -1)
            for part in self._contracts.paid_and_lost(self._rule, defaults)
        )
        return self.loss * paid, self._contracts.riskless_annuities[self._targets.terms] - lost

    def spreads(self, fallen: Floats, rates: Floats) -> Spreads:
        return self._targets.spreads_from(*self.legs(fallen, rates))

    def first_guess(self, barrier: float) -> tuple[float, Floats]:
        """Its log volatility if it stood alone on this barrier, and its intensities with none."""
        ends, alone = self.curve.ends.years, self.quotes.alone
        hazards = self.pieces(0.0 * self.times, np.zeros(len(ends))).intensities
        on_barrier = alone.replace(external_liabilities=max(barrier, 0.0))
        return first_guess(on_barrier, 0, ends, hazards).log_volatility, hazards
