"""One bank's quotes, priced on a given chance of default at its barrier and on its shocks."""

import functools
from collections.abc import Collection, Sequence

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._calibration.barriers import Barrier, Barriers
from pricing._calibration.bootstrap import Bootstrap, Pieces, QuotedCurve
from pricing._calibration.quotes import Quote
from pricing._calibration.targets import Spreads, Targets
from pricing._contracts.law import Quadrature
from pricing._contracts.on_curves import StripPricer
from pricing._contracts.payoffs import loss_at_default
from pricing._curves.intensity import NO_SHOCK, Intensity, intensity_on, schedule_of
from pricing._engines.simulation.law import quadrature_for
from pricing._model.one_bank import touch_curve
from pricing._model.system import System


class QuotedBank:
    """A bank with CDS quotes. Its intensity is fitted unless one is `given`.

    Its curves are arrays over its `times`.

    `on_barrier` is always its chance of having defaulted at a barrier, if no shock comes, and
    `rates` is its intensity up to each quoted maturity.
    """

    def __init__(
        self,
        system: System,
        bank: int,
        rows: list[int],
        targets: Targets,
        pricer: StripPricer,
        intervals: Quadrature,
        given: Intensity | None,
        barriers: Barriers,
    ) -> None:
        self.rows = rows
        """The places of its quotes among all the quotes."""
        self.targets = targets
        self.given = given
        self.barriers = barriers
        self.loss = float(loss_at_default(system.banks.recovery[bank]))
        self.curve = QuotedCurve(targets, bank, self.loss)
        self._pricer = pricer
        count = intervals.ends.searchsorted(pricer.horizon, "right")
        self._rule = pricer.rule_on(Quadrature(*(part[:count] for part in intervals)))
        self.times = self._rule.times
        self._variance_times = system.clock.variance_times(self.times)
        self._no_common_shock = self.unshocked(system.common_shock_intensity)

    @functools.cached_property
    def _bootstrap(self) -> Bootstrap:
        return self.curve.on_rule(self._pricer, self._rule)

    def places_of(self, times: Floats) -> Integers:
        """The first of its own times at or after each of these, or else its last."""
        order = self.times.argsort()
        return order[self.times.searchsorted(times, sorter=order).clip(max=len(order) - 1)]

    def unshocked(self, intensity: Intensity) -> Floats:
        """The chance that a shock of this intensity has not come."""
        return np.exp(-schedule_of([intensity]).integrated(self.times)[0])

    def intensity(self, rates: Floats) -> Intensity:
        return self.given or intensity_on(self.curve.ends, rates)

    def touched(self, barrier: Barrier) -> Floats:
        """The chance that it has touched a fixed barrier."""
        assets = self.barriers.assets
        return touch_curve(assets, barrier.level, barrier.volatility, self._variance_times)

    def pieces(self, on_barrier: Floats, start: Floats, *, common_shock: bool = True) -> Pieces:
        """The intensities that match its quotes, by Newton's method from `start`."""
        otherwise = (1.0 - on_barrier).clip(0.0, 1.0)
        if common_shock:
            otherwise *= self._no_common_shock
        return self._bootstrap.solved(otherwise, start)

    def survival(self, on_barrier: Floats, rates: Floats) -> Floats:
        """The bank's survival at its times. `on_barrier` may have a row for each case."""
        return (1.0 - on_barrier) * self._no_common_shock * self.unshocked(self.intensity(rates))

    def legs(self, on_barrier: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """The protection leg and annuity, with a last axis for its quotes."""
        return self._bootstrap.legs(1.0 - self.survival(on_barrier, rates))

    def spreads(self, on_barrier: Floats, rates: Floats) -> Spreads:
        return self.targets.spreads_from(*self.legs(on_barrier, rates))


def quoted_banks(
    system: System, quotes: Sequence[Quote], curves: Collection[int], barriers: Sequence[Barriers]
) -> dict[int, QuotedBank]:
    """Each bank that has a CDS quote, on times that they share. `curves` have no intensity yet."""
    rows: dict[int, list[int]] = {}
    for at, quote in enumerate(quotes):
        if quote.bank is not None:
            rows.setdefault(quote.bank, []).append(at)
    targets = {bank: Targets(system, [quotes[at] for at in rows[bank]]) for bank in sorted(rows)}
    pricers = {bank: StripPricer(own.strip, system.forwards) for bank, own in targets.items()}
    given = [None if bank in curves else own for bank, own in enumerate(system.shock_intensity)]
    known = system.replace(shock_intensity=tuple(own or NO_SHOCK for own in given))
    cuts = np.unique(np.concatenate([pricer.cuts for pricer in pricers.values()]))
    intervals = quadrature_for(known, cuts)
    return {
        bank: QuotedBank(
            system, bank, rows[bank], own, pricers[bank], intervals, given[bank], barriers[bank]
        )
        for bank, own in targets.items()
    }
