"""CVA: what is lost when the bank that a CDS is traded with fails (docs/valuation.md)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress, stage
from pricing._base.threads import map_in_threads
from pricing._contracts.close_out import close_out
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import strip_of
from pricing._curves.dates import Maturities
from pricing._curves.intensity import Schedule
from pricing._curves.market import forwards_of
from pricing._engines.analytic.rolled_over.counterparty import expected_exposures
from pricing._engines.analytic.rolled_over.whereabouts import whereabouts
from pricing._model.pair import BankPair, shock_schedule

PROMISED = 1e-6
"""Of the notional."""

# For each patch or stretch, of which most err far less. The second is for when they add up.
_TOLERANCES = (0.07 * PROMISED, 0.004 * PROMISED)
_MIXES_PER_TASK = 256


class Exposed(NamedTuple):
    """CDS on one bank, all with the other as their counterparty."""

    bank: int
    maturities: Maturities
    terms: Integers
    notionals: Floats
    coupons: Floats


class Adjustments(NamedTuple):
    """Money."""

    by_trade: Floats
    netted: float
    error: float
    """The largest estimate, as a share of the notional."""


def _tasks(kinds: Floats) -> Iterator[Floats]:
    """Runs of kinds that have one maturity."""
    for same in np.split(kinds, np.flatnonzero(np.diff(kinds[:, 0])) + 1):
        yield from np.split(same, range(_MIXES_PER_TASK, len(same), _MIXES_PER_TASK))


class _Exposure:
    """Of some trades, at one tolerance."""

    def __init__(
        self, pair: BankPair, shocks: Schedule, trades: Exposed, tolerance: float, waiting: Progress
    ) -> None:
        self._pair, self._shocks, self._trades, self._tolerance = pair, shocks, trades, tolerance
        horizon = float(trades.maturities.years[trades.terms].max())
        self._places = whereabouts(pair, shocks, trades.bank, horizon, tolerance, waiting)

    def _expected(self, held: Integers, amounts: Floats, mixes: Floats, report: Progress) -> Floats:
        """CVAs and their errors, by mix. `amounts` has notionals and premiums by term."""
        pair, bank, losses = self._pair, self._trades.bank, loss_at_default(self._pair.recovery)
        strip = strip_of(pair.market, self._trades.maturities.at(held))
        forwards = forwards_of(pair.market, float(pair.rate))
        legs = close_out(strip, forwards, self._shocks, bank, losses[bank] * amounts[0], amounts[1])
        found = expected_exposures(self._places, legs, mixes, self._tolerance, report)
        return losses[1 - bank] * np.array(found)

    def netted(self, progress: Progress) -> Adjustments:
        """With no figures by trade."""
        _, _, terms, notionals, coupons = self._trades
        held, places = np.unique(terms, return_inverse=True)
        amounts = np.array(
            [np.bincount(places, part) for part in (notionals, notionals * coupons)], float
        )
        (cva,), (error,) = self._expected(held, amounts, np.array([[1.0, -1.0]]), progress)
        return Adjustments(np.zeros(0), float(cva), error / max(np.abs(notionals).sum(), 1e-300))

    def each_and_netted(self, threads: int | None, progress: Progress) -> Adjustments:
        def per_notional(same: Floats, report: Progress) -> Floats:
            mixes = np.column_stack([same[:, 1], -same[:, 1] * same[:, 2]])
            return self._expected(same[:1, 0].astype(np.int64), np.ones((2, 1)), mixes, report)

        _, _, terms, notionals, coupons = self._trades
        described = np.column_stack([terms, np.sign(notionals), coupons])
        kinds, kind_of = np.unique(described, axis=0, return_inverse=True)
        parts = map_in_threads(
            per_notional, list(_tasks(kinds)), threads=threads, progress=stage(progress, 0.0, 0.7)
        )
        each, errors = np.concatenate(list(parts), axis=-1)
        by_trade = each[kind_of] * np.abs(notionals)
        if len(kinds) == 1:
            return Adjustments(by_trade, float(by_trade.sum()), errors.max())
        _, netted, error = self.netted(stage(progress, 0.7, 1.0))
        return Adjustments(by_trade, min(netted, float(by_trade.sum())), max(error, errors.max()))


def _to_promise(
    pair: BankPair,
    shocks: Schedule,
    trades: Exposed,
    work: Callable[[_Exposure, Progress], Adjustments],
    progress: Progress,
) -> Adjustments:
    for tolerance in _TOLERANCES:
        found = work(
            _Exposure(pair, shocks, trades, tolerance, stage(progress, 0.0, 0.0)), progress
        )
        if found.error <= PROMISED:
            break
        progress = stage(progress, 1.0, 1.0)
    return found


def adjustments(
    pair: BankPair, trades: Exposed, threads: int | None, progress: Progress
) -> Adjustments:
    def work(exposure: _Exposure, report: Progress) -> Adjustments:
        return exposure.each_and_netted(threads, report)

    return _to_promise(pair, shock_schedule(pair), trades, work, progress)


def netted_adjustment(
    pair: BankPair, shocks: Schedule, trades: Exposed, progress: Progress
) -> Adjustments:
    """On these intensities, which may be negative, in place of the pair's own."""
    return _to_promise(pair, shocks, trades, _Exposure.netted, progress)
