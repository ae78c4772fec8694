"""The `CloseOut` of CDS on one bank (docs/method.md, "Counterparty risk")."""

import numpy as np

from pricing._base.arrays import Floats
from pricing._compiled.legendre import NODES, PROJECTIONS, TO_INTEGRAL
from pricing._contracts.strip import PREMIUM_RATE, Strip, owed_at_default
from pricing._curves.clock import Clock
from pricing._curves.close_out import AT_FAR_NODES, CELLS, CloseOut
from pricing._curves.forwards import Forwards
from pricing._curves.intensity import Schedule
from pricing._model.fields import COMMON

_LONGEST_CELL = 0.27  # Just over a premium period. A cell also spans at most one e-folding.


def _edges(strip: Strip, forwards: Forwards, shocks: Schedule) -> Floats:
    kinks = np.unique(np.concatenate([strip.years, strip.ends, forwards.starts, shocks.starts]))
    kinks = kinks[kinks <= strip.years.max()]
    rates = np.vstack([shocks.at(kinks[1:]), forwards.rates[forwards.piece_at(kinks[1:])]])
    decay = np.abs(rates).sum(axis=0)
    parts = np.ceil(np.diff(kinks) * np.maximum(decay, 1.0 / _LONGEST_CELL))
    return np.interp(np.arange(parts.sum() + 1), np.append(0.0, parts.cumsum()), kinks)


def _running(edges: Floats, starts: Floats, ends: Floats, amounts: Floats) -> Floats:
    """The sum of the amounts that run over each cell, as a column."""
    begun, ended = (
        np.bincount(edges.searchsorted(at), amounts, len(edges)) for at in (starts, ends)
    )
    return (begun - ended).cumsum()[:-1, None]


def _from_each_on(amounts: Floats) -> Floats:
    """The sum over each cell and all those after it."""
    return amounts[::-1].cumsum(axis=0)[::-1]


def close_out(
    strip: Strip,
    forwards: Forwards,
    clock: Clock,
    shocks: Schedule,
    bank: int,
    spillover: float,
    payouts: Floats,
    premiums: Floats,
) -> CloseOut:
    """What some CDS on one bank pay, by the time of its default.

    Each contract of the strip brings its `payouts` at default, and its `premiums` a year. The
    cells are in the clock's variance time.
    """
    shocks = clock.split(shocks).plus(bank, np.ones(1), np.array([spillover]))
    edges = _edges(strip, forwards, shocks)
    today = np.zeros_like(strip.years)
    lengths = np.diff(edges)[:, None]
    rates = shocks.at(edges[1:])
    times = edges[:-1, None] + lengths * NODES[0]

    def unshocked(at: Floats) -> Floats:
        return np.exp(-shocks.integrated(at)[[bank, COMMON]].sum(axis=0))

    by_period = premiums[strip.owners]
    weight = unshocked(times) * forwards.factors(times)
    level, slope = (
        _running(edges, strip.starts, strip.ends, by_period * part)
        for part in (owed_at_default(strip.starts, 0.0), PREMIUM_RATE)
    )
    protected = _running(edges, today, strip.years, payouts)
    payout = np.stack([weight * protected, weight * (level + slope * times)], axis=1)

    flows = (rates[bank] + rates[COMMON])[:, None, None] * payout
    flows[:, 1] += weight * _running(edges, today, strip.years, premiums * ~strip.dated)
    coupons = by_period * strip.coupons * forwards.factors(strip.payments) * unshocked(strip.ends)
    within = flows * lengths[..., None] @ TO_INTEGRAL
    whole = within.sum(axis=-1)
    whole[:, 1] += np.bincount(edges.searchsorted(strip.ends), coupons, len(edges))[1:]

    cells = np.zeros(len(lengths), CELLS)
    speeds = clock.speed_from(edges[:-1])
    cells["start"] = clock.variance_times(edges[:-1])
    cells["end"] = clock.variance_times(edges[1:])
    cells["own_shock"] = rates[1 - bank] / speeds
    cells["common_shock"] = rates[COMMON] / speeds
    cells["reference_shock"] = (rates[bank] - spillover) / speeds
    cells["spillover"] = spillover / speeds
    cells["spared"] = np.exp(spillover * edges[:-1] - shocks.integrated(edges[:-1])[1 - bank])
    cells["payout"] = payout @ PROJECTIONS.T
    cells["if_touched"] = cells["payout"] + within
    # Sums run back from maturity, so that a late value keeps its digits however small its weight.
    cells["if_touched"][..., 0] -= _from_each_on(whole)
    cells["far"] = cells["if_touched"] @ AT_FAR_NODES
    restored = np.exp(spillover * edges[:-1, None])
    parts = np.array([np.abs(payout).max(axis=2), _from_each_on(np.abs(whole))])
    sizes = (parts * restored).max(axis=1).sum(axis=0)
    return CloseOut(cells[cells["end"] > cells["start"]], sizes)
