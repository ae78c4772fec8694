"""Exposure through time: the claim if close-out began on a later day, with both parties standing.

A quantile needs each path's own values, and a few onward paths give them only with noise. So they
are regressed on figures that have none (docs/method.md, "Exposure profiles").
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers
from pricing._base.progress import Progress
from pricing._base.replicates import LEFT_OUT
from pricing._base.threads import map_in_threads
from pricing._contracts.collateral import Collateral
from pricing._contracts.trades import Trades
from pricing._curves.intensity import Schedule
from pricing._engines.simulation.blocks import Draws
from pricing._engines.simulation.histories import Triggers
from pricing._engines.simulation.paths import Starts, from_today
from pricing._engines.simulation.streams import keys_of
from pricing._engines.simulation.weights import NO_SHIFTS, Weights
from pricing._model.one_bank import touch_probability
from pricing._model.system import System
from pricing._pricers.many_banks.nesting import Nesting
from pricing._pricers.many_banks.outlook import Outlook
from pricing._pricers.many_banks.portfolio import Portfolio

LEVEL = 0.95

_PATHS_SHARE = 12
_FEWEST_PATHS = 16 * LEFT_OUT
_MOST_PATHS = 512 * LEFT_OUT  # Each is kept until its day is done, so this bounds the memory.
_FEWEST_STANDING = 64
_MOST_BANKS_APART = 8  # With more, their own signs would fit the noise.
_BRANCH = 2**31  # Of the seed: no counterparty has this position.


class Exposure(NamedTuple):
    """One counterparty's, by replicate and time."""

    expected: Floats
    potential: Floats
    known: Flags
    """By time: whether both parties stand on enough paths."""


class _Valued(NamedTuple):
    """The netting sets in some states. Each array is by state and set."""

    rough: Floats
    errors: Floats
    """Along a last axis, what each onward path adds to the rough value."""
    signs: Floats
    """Along a last axis, figures of the state that tell how much contagion is to come."""


def onward_paths(*, has_baskets: bool) -> int:
    return 16 if has_baskets else 4


def paths_for_exposures(paths: int) -> int:
    return min(max(paths // _PATHS_SHARE // LEFT_OUT * LEFT_OUT, _FEWEST_PATHS), _MOST_PATHS)


def _smoothed(rough: Floats, errors: Floats, signs: Floats) -> Floats:
    """Values without their noise, and with the variance that the true ones have."""
    if not errors.any():
        return rough
    noisy = errors.mean(axis=1)
    features = np.column_stack([rough, signs])
    features /= np.maximum(np.abs(features).max(axis=0), 1e-300)
    slopes = np.linalg.lstsq(features.T @ features, features.T @ noisy, rcond=1e-11)[0]
    fitted = features @ slopes
    residuals = noisy - fitted
    # What the onward paths of one state have in common is no noise.
    common = residuals**2 - errors.var(axis=1, ddof=1) / errors.shape[1]
    variance = max(common.mean() - common.std() / len(common) ** 0.5, 0.0)
    return rough + fitted + residuals * np.sqrt(variance / max(np.mean(residuals**2), 1e-300))


def _figures(
    collateral: Collateral, discount: float, before: _Valued, closed: _Valued
) -> tuple[float, float]:
    value = _smoothed(*before)
    # The constant drops out of a move, which is right: a price's moves have a mean of zero.
    move = _smoothed(*(later - earlier for later, earlier in zip(closed, before, strict=True)))
    claims = collateral.claim(value, value + move, discount) / discount
    return claims.mean(), np.quantile(claims, LEVEL)


class _Profiles:
    def __init__(
        self, system: System, shocks: Schedule, trades: Trades, margins: dict[int, float], seed: int
    ) -> None:
        shocks = shocks._replace(rates=shocks.rates.clip(0.0))
        self.portfolio = Portfolio(system, trades)
        self.nesting = Nesting(system, shocks, Weights(system, shocks, np.inf), self.portfolio)
        self._netting = self.portfolio.netted([trades.rows_with(bank) for bank in margins])
        self._system = system
        self._felt = np.flatnonzero(self.nesting.is_felt)
        self.onward_paths = onward_paths(has_baskets=bool(self.portfolio.baskets))
        self._margins = np.array(list(margins.values()))
        self._seed = seed

    def _signs(self, states: Starts) -> Floats:
        """By state: a constant, which banks have failed, and how many more are likely to."""
        system = self._system
        banks = system.banks
        elapsed = system.clock.variance_times(np.array([states.times[0], self.portfolio.horizon]))
        assets = banks.external_assets * np.exp(banks.volatility * states.positions)
        near = touch_probability(assets, system.barriers, banks.volatility, np.ptp(elapsed))
        failed = states.failed[:, self._felt]
        near = near[:, self._felt] * ~failed
        each = [failed, near] if len(self._felt) <= _MOST_BANKS_APART else []
        counts = failed.sum(axis=1), failed.any(axis=1), near.sum(axis=1)
        return np.column_stack([np.ones(len(failed)), *counts, *each])

    def _valued(self, states: Starts, key: np.uint64, *triggers: Triggers) -> _Valued:
        outlook = Outlook(self.nesting, states, *triggers)
        rough = self._netting.values(outlook.rough)
        errors = np.zeros((*rough.shape, self.onward_paths))
        if not self.nesting.is_frozen:
            rows = np.arange(len(rough))
            laws = self.nesting.jumps(states, rows, self.onward_paths, key, NO_SHIFTS).laws
            errors = self._netting.values(laws).swapaxes(1, 2)
            errors += (self._netting.values(outlook.frozen) - rough)[..., None]
        return _Valued(rough, errors, self._signs(states)[:, None].repeat(rough.shape[1], axis=1))

    def step(
        self, day: int, time: float, first_path: int, earlier: Starts
    ) -> tuple[Starts, _Valued, _Valued]:
        """Some paths' states at this time, their values, and those after each margin period."""
        keys = keys_of(self._seed, 3, _BRANCH, day, first_path)
        times = np.full(len(earlier.times), time)
        states = self.nesting.onward(earlier, times, keys[0]).states
        before = self._valued(states, keys[1])
        closed = _Valued(*map(np.copy, before))
        for margin in np.unique(self._margins[self._margins > 0.0]):
            onward = self.nesting.onward(states, np.minimum(times + margin, states.until), keys[2])
            own = self._margins == margin
            later = self._valued(onward.states, keys[1], onward.triggers)
            for part, figures in zip(closed, later, strict=True):
                part[:, own] = figures[:, own]
        premiums = self.portfolio.premiums_left(times[:1]).repeat(len(times), axis=0)
        owed = self._netting.owed(premiums, self.portfolio.running_after(states.failed))
        before.rough[:] -= owed
        closed.rough[:] -= owed
        return states, before, closed


def _joined(parts: Sequence[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    return list(map(np.concatenate, zip(*parts, strict=True)))


def simulate_exposures(
    system: System,
    shocks: Schedule,
    trades: Trades,
    collateral: dict[int, Collateral],
    own_bank: int | None,
    times: Floats,
    draws: Draws,
    progress: Progress,
) -> dict[int, Exposure]:
    """The exposure to each counterparty that `collateral` has, at times that ascend."""
    margins = {bank: terms.margin_period for bank, terms in collateral.items()}
    profiles = _Profiles(system, shocks, trades, margins, draws.seed)
    paths = paths_for_exposures(draws.paths)
    parts = profiles.nesting.in_parts(np.arange(paths), profiles.onward_paths, at_least=4)
    figures = np.zeros((len(collateral), 2, 1 + LEFT_OUT, len(times)))
    known = np.ones((len(collateral), len(times)), bool)
    states = from_today(len(system), 0.0, paths)
    running = times[times < profiles.portfolio.horizon]
    for day, time in enumerate(running):

        def step(
            rows: Integers, _waiting: Progress, day: int = day, earlier: Starts = states
        ) -> tuple[Starts, _Valued, _Valued]:
            return profiles.step(day, times[day], int(rows[0]), earlier.at(rows))

        def report(share: float, day: int = day) -> None:
            progress((day + share) / len(running))

        stepped = map_in_threads(step, parts, threads=draws.threads, progress=report)
        moved, before, closed = map(_joined, zip(*stepped, strict=True))
        states = Starts(*moved)
        discount = float(system.forwards.factors(time))
        for at, (bank, terms) in enumerate(collateral.items()):
            report(1.0)
            parties = [bank] if own_bank is None else [bank, own_bank]
            standing = np.flatnonzero(~states.failed[:, parties].any(axis=1))
            known[at, day] = len(standing) >= _FEWEST_STANDING
            for replicate in range(1 + LEFT_OUT) if known[at, day] else ():
                rows = standing[standing % LEFT_OUT != replicate - 1]
                both = (_Valued(*(part[rows, at] for part in one)) for one in (before, closed))
                figures[at, :, replicate, day] = _figures(terms, discount, *both)
    return {
        bank: Exposure(figures[at, 0], figures[at, 1], known[at])
        for at, bank in enumerate(collateral)
    }
