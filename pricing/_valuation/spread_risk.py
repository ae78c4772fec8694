"""CS01 on debt that is due: re-imply both volatilities for a 1 bp rise in one bank's spread."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._base.arrays import Floats
from pricing._base.progress import Progress, stage
from pricing._contracts.figures import columns_of, legs_by_contract
from pricing._contracts.quoting import par_spreads_bp
from pricing._contracts.trades import Trades
from pricing._curves.dates import undated
from pricing._model.pair import pair_of, varied
from pricing._model.system import System
from pricing._pricers.analytic import FINEST_ACCURACY, analytic_figures

_ACCURACY = 10 * FINEST_ACCURACY
_STEP = 1e-5  # In log volatility, for the Jacobian.
_LONGEST_STEP = 0.2
_ITERATIONS = 25
_TOLERANCE = 2e-5  # Of the bump.
_SMALL_SPREAD_BP = 1e-3  # Below this, spreads are compared by difference and not by ratio.
# Beyond these, the bump is no small change: a volatility doubles or halves, or a contract at
# par gains so many times what the bump is worth on the longest annuity.
_FURTHEST_MOVE = np.log(2.0)
_MOST_LEVERAGE = 20.0
_RESOLVED = 1e-5  # A spread beyond 100,000 bp is bumped by this share, and the change scaled back.


class SpreadRisk(NamedTuple):
    change: Floats
    """In the legs, by bump, maturity, contract and leg."""
    determined: NDArray[np.bool_]
    """By bump and maturity."""


def _spreads(legs: Floats) -> Floats:
    return par_spreads_bp(legs[..., 0], legs[..., 1])


def _newton_step(spreads: Floats, probed: Floats, targets: Floats) -> Floats:
    """A step in the log volatilities, taken on log spreads, which are nearly linear in them."""
    here, nearby, wanted = (np.arcsinh(x / _SMALL_SPREAD_BP) for x in (spreads, probed, targets))
    jacobian = np.moveaxis(nearby - here, 0, -1) / _STEP
    # The pseudo-inverse leaves alone a volatility that moves no spread.
    step = (np.linalg.pinv(jacobian, rcond=1e-6) @ (wanted - here)[..., None])[..., 0]
    return step / np.maximum(np.abs(step).max(axis=-1, keepdims=True) / _LONGEST_STEP, 1.0)


def spread_risk(
    system: System, trades: Trades, threads: int | None, progress: Progress
) -> SpreadRisk:
    """The change in the legs for a rise in the spread of each of one bank or two.

    Each maturity is a problem of its own.
    """
    pair = pair_of(system)
    maturities = trades.maturities.years

    def legs_at(years: Floats, log_moves: Floats, iteration: int) -> Floats:
        """Legs with the volatilities scaled, at each maturity. `log_moves` may have more axes."""
        shape = log_moves.shape[:-1]
        share = iteration / _ITERATIONS
        moved = varied(pair, shape, volatility=pair.volatility * np.exp(log_moves))
        waiting = stage(progress, share, share)
        return legs_by_contract(
            analytic_figures(moved, undated(np.full(shape, years)), _ACCURACY, threads, waiting)
        )

    terms = len(maturities)
    times = np.tile(maturities, 2)
    today = np.tile(legs_at(maturities, np.zeros((terms, 2)), 0), (2, 1, 1))
    sizes = np.maximum(_RESOLVED * _spreads(today)[:, :2], 1.0)
    bumps = np.repeat(np.eye(2), terms, axis=0) * sizes
    targets = _spreads(today)[:, :2] + bumps
    reach = np.log(np.divide.outer(system.debt.volatility, pair.volatility))
    lowest, highest = reach.clip(-_FURTHEST_MOVE, _FURTHEST_MOVE)

    legs = today.copy()
    moves = np.zeros_like(targets)
    unsolved = np.arange(2 * terms)
    for iteration in range(_ITERATIONS):
        own_times = times[unsolved]
        probes = legs_at(own_times, moves[unsolved] + _STEP * np.eye(2)[:, None], iteration)
        step = _newton_step(
            _spreads(legs[unsolved])[:, :2], _spreads(probes)[..., :2], targets[unsolved]
        )
        moves[unsolved] = np.clip(moves[unsolved] + step, lowest, highest)
        legs[unsolved] = legs_at(own_times, moves[unsolved], iteration)
        missed = np.abs(_spreads(legs)[:, :2] - targets) > _TOLERANCE * sizes
        unsolved = np.flatnonzero(missed[: pair.banks * terms].any(axis=1))
        if not unsolved.size:
            break

    size = bumps.sum(axis=1)
    par_values = np.abs(_spreads(legs) - _spreads(today)) * legs[..., 1]
    leverage = par_values.max(axis=1) / (size * today[..., 1].max(axis=1))
    determined = ~missed.any(axis=1) & (leverage <= _MOST_LEVERAGE)
    change = np.where(determined[:, None, None], (legs - today) / size[:, None, None], 0.0)
    change = change[:, columns_of(trades.contracts)].reshape(2, terms, -1, 2)
    return SpreadRisk(change[: pair.banks], determined.reshape(2, terms)[: pair.banks])
