"""CVA: what is lost when the bank that a CDS is traded with fails (docs/valuation.md)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress, stage
from pricing._base.threads import map_in_threads
from pricing._contracts.close_out import close_out
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import strip_of
from pricing._curves.dates import Maturities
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
    """Money, with a first axis for the pairs."""

    by_trade: Floats
    netted: Floats
    error: float
    """The largest estimate, as a share of the notional."""


def _tasks(kinds: Floats) -> Iterator[Floats]:
    """Runs of kinds that have one maturity."""
    for same in np.split(kinds, np.flatnonzero(np.diff(kinds[:, 0])) + 1):
        yield from np.split(same, range(_MIXES_PER_TASK, len(same), _MIXES_PER_TASK))


def _adjustments(
    pairs: list[BankPair],
    trades: Exposed,
    tolerance: float,
    threads: int | None,
    progress: Progress,
) -> Adjustments:
    (bank, maturities, terms, notionals, coupons), pair = trades, pairs[0]
    forwards, shocks = forwards_of(pair.market, float(pair.rate)), shock_schedule(pair)
    losses, horizon = loss_at_default(pair.recovery), float(maturities.years[terms].max())
    waiting = stage(progress, 0.0, 0.0)
    places = [whereabouts(one, shocks, bank, horizon, tolerance, waiting) for one in pairs]

    def expected(held: Integers, amounts: Floats, mixes: Floats, report: Progress) -> Floats:
        """CVAs and their errors, by pair and mix. `amounts` has notionals and premiums by term."""
        strip = strip_of(pair.market, maturities.at(held))
        legs = close_out(strip, forwards, shocks, bank, losses[bank] * amounts[0], amounts[1])
        found = [
            expected_exposures(
                own, legs, mixes, tolerance, stage(report, at / len(places), (at + 1) / len(places))
            )
            for at, own in enumerate(places)
        ]
        return losses[1 - bank] * np.swapaxes(found, 0, 1)

    def per_notional(same: Floats, report: Progress) -> Floats:
        mixes = np.column_stack([same[:, 1], -same[:, 1] * same[:, 2]])
        return expected(same[:1, 0].astype(np.int64), np.ones((2, 1)), mixes, report)

    described = np.column_stack([terms, np.sign(notionals), coupons])
    kinds, kind_of = np.unique(described, axis=0, return_inverse=True)
    parts = map_in_threads(
        per_notional, list(_tasks(kinds)), threads=threads, progress=stage(progress, 0.0, 0.7)
    )
    each, errors = np.concatenate(list(parts), axis=-1)
    by_trade, error = each[:, kind_of] * np.abs(notionals), float(errors.max())
    netted = by_trade.sum(axis=1)
    if len(kinds) > 1:
        held, places_of = np.unique(terms, return_inverse=True)
        amounts = np.array(
            [np.bincount(places_of, part) for part in (notionals, notionals * coupons)], np.float64
        )
        together, errors = expected(
            held, amounts, np.array([[1.0, -1.0]]), stage(progress, 0.7, 1.0)
        )
        netted = np.minimum(together[:, 0], netted)
        error = max(error, errors.max() / max(np.abs(notionals).sum(), 1e-300))
    return Adjustments(by_trade, netted, error)


def adjustments(
    pairs: list[BankPair], trades: Exposed, threads: int | None, progress: Progress
) -> Adjustments:
    """On each of some pairs, which differ in their debts alone."""
    found = _adjustments(pairs, trades, _TOLERANCES[0], threads, progress)
    if found.error <= PROMISED:
        return found
    return _adjustments(pairs, trades, _TOLERANCES[1], threads, stage(progress, 1.0, 1.0))
