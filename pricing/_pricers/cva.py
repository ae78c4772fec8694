"""The analytic CVA of two banks: what is lost when one fails, on CDS on the other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress, stage
from pricing._base.threads import map_in_threads
from pricing._contracts.close_out import close_out
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import strip_of
from pricing._contracts.trades import Trades
from pricing._curves.intensity import Schedule
from pricing._engines.analytic.rolled_over.counterparty import expected_exposures
from pricing._engines.analytic.rolled_over.walks import at_constant_volatility
from pricing._engines.analytic.rolled_over.whereabouts import whereabouts
from pricing._model.pair import pair_of, spillovers_onto
from pricing._model.system import System

PROMISED = 1e-6
"""The promised accuracy of a CVA, as a share of the notional."""

# For each patch or stretch, of which most err far less. The second is for when they add up.
_TOLERANCES = (0.07 * PROMISED, 0.004 * PROMISED)
_MIXES_PER_TASK = 256


class Adjustments(NamedTuple):
    """The CVA of one netting set, as money."""

    by_trade: Floats
    netted: float
    error: float
    """The largest estimate, as a share of the notional."""


def _tasks(kinds: Floats) -> Iterator[Floats]:
    """The kinds of trade, in runs that each have one maturity."""
    for same in np.split(kinds, np.flatnonzero(np.diff(kinds[:, 0])) + 1):
        yield from np.split(same, range(_MIXES_PER_TASK, len(same), _MIXES_PER_TASK))


class _Exposure:
    """The exposure of one netting set, at one tolerance."""

    def __init__(
        self, system: System, shocks: Schedule, trades: Trades, tolerance: float, waiting: Progress
    ) -> None:
        self._system = system
        self._shocks = shocks
        self._trades = trades
        self._tolerance = tolerance
        self._reference = 1 - int(trades.counterparties[0])
        horizon = float(trades.maturities.years[trades.terms].max())
        pair = pair_of(system)
        pairs, self._clock = at_constant_volatility(pair)
        self._spillover = spillovers_onto(pair)[self._reference]
        self._places = whereabouts(
            pairs,
            self._clock.in_variance_time(shocks),
            self._reference,
            float(self._clock.variance_times(horizon)),
            tolerance,
            waiting,
        )

    def _expected(self, held: Integers, amounts: Floats, mixes: Floats, report: Progress) -> Floats:
        """CVAs and their errors, by mix. `amounts` has notionals and premiums by term."""
        system = self._system
        bank = self._reference
        losses = loss_at_default(system.banks.recovery)
        strip = strip_of(system.market, self._trades.maturities.at(held))
        payouts = losses[bank] * amounts[0]
        legs = close_out(
            strip,
            system.forwards,
            self._clock,
            self._shocks,
            bank,
            self._spillover,
            payouts,
            amounts[1],
        )
        found = expected_exposures(self._places, legs, mixes, self._tolerance, report)
        return losses[1 - bank] * np.array(found)

    def netted(self, progress: Progress) -> Adjustments:
        """The CVA of the whole set, with no figures by trade."""
        notionals = self._trades.notionals
        held, places = np.unique(self._trades.terms, return_inverse=True)
        premiums = notionals * self._trades.coupons
        amounts = np.array([np.bincount(places, part) for part in (notionals, premiums)], float)
        (cva,), (error,) = self._expected(held, amounts, np.array([[1.0, -1.0]]), progress)
        return Adjustments(np.zeros(0), float(cva), error / max(np.abs(notionals).sum(), 1e-300))

    def each_and_netted(self, threads: int | None, progress: Progress) -> Adjustments:
        def per_notional(same: Floats, report: Progress) -> Floats:
            mixes = np.column_stack([same[:, 1], -same[:, 1] * same[:, 2]])
            return self._expected(same[:1, 0].astype(np.int64), np.ones((2, 1)), mixes, report)

        trades = self._trades
        described = np.column_stack([trades.terms, np.sign(trades.notionals), trades.coupons])
        kinds, kind_of = np.unique(described, axis=0, return_inverse=True)
        parts = map_in_threads(
            per_notional, list(_tasks(kinds)), threads=threads, progress=stage(progress, 0.0, 0.7)
        )
        each, errors = np.concatenate(list(parts), axis=-1)
        by_trade = each[kind_of] * np.abs(trades.notionals)
        if len(kinds) == 1:
            return Adjustments(by_trade, float(by_trade.sum()), errors.max())
        _, netted, error = self.netted(stage(progress, 0.7, 1.0))
        return Adjustments(by_trade, min(netted, float(by_trade.sum())), max(error, errors.max()))


def analytic_cva(
    system: System,
    shocks: Schedule,
    trades: Trades,
    by_trade: bool,
    threads: int | None,
    progress: Progress,
) -> Adjustments:
    """The CVA of trades with one counterparty, on intensities that replace the system's own."""
    for tolerance in _TOLERANCES:
        exposure = _Exposure(system, shocks, trades, tolerance, stage(progress, 0.0, 0.0))
        found = (
            exposure.each_and_netted(threads, progress) if by_trade else exposure.netted(progress)
        )
        if found.error <= PROMISED:
            break
        progress = stage(progress, 1.0, 1.0)
    return found
