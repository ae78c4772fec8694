"""What is lost on some netting sets, on the paths on which one of their parties defaults."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers
from pricing._base.progress import Progress
from pricing._contracts.collateral import Collateral, Tangent
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.trades import Trades
from pricing._curves.intensity import Schedule
from pricing._engines.simulation.cascades import opening_balances
from pricing._engines.simulation.histories import Histories, Triggers
from pricing._engines.simulation.paths import Block, Starts
from pricing._engines.simulation.streams import keys_of
from pricing._engines.simulation.weights import NO_SHIFTS, Shifts, Weighted, Weights
from pricing._model.causes import OWN_BARRIER
from pricing._model.system import System
from pricing._pricers.many_banks.claims import (
    EVERY_ROW,
    Claims,
    Effort,
    Rows,
    Values,
    claims_of,
    if_positive,
)
from pricing._pricers.many_banks.nesting import Nesting
from pricing._pricers.many_banks.outlook import Outlook
from pricing._pricers.many_banks.portfolio import Portfolio
from pricing._pricers.many_banks.value_slopes import ValueSlopes

EFFORT = Effort(4, 128, 64)
EFFORT_WITH_BASKETS = Effort(4, 1024, 64)  # A basket's value is rougher, and its paths noisier.
EFFORT_FOR_TRADES = Effort(1, 32, 64)  # A CDS alone is large beside its noise.

_COPIES_IN_DANGER = 30
_MOST_COPIES = 10
_FAR = 10.0  # Deviations in a year.
_NO_TIMES = np.zeros(0)


class Wanted(NamedTuple):
    """What is wanted besides the expected loss. These need a defaulter with one netting set."""

    by_trade: bool = False
    shifts: Shifts = NO_SHIFTS
    """Those in which the loss's slopes are wanted."""
    exposure_times: Floats = _NO_TIMES


class Losses(NamedTuple):
    """What one bank's default takes: as sums over a block, or with a first axis for replicates."""

    expected: Floats
    """By netting set."""
    bias: Floats
    """By netting set: a bound on what noise in the values adds to that, or takes away."""
    defaults: Floats
    """By netting set: how many paths have such a default."""
    by_kind: Floats
    """The expected loss on each kind of trade alone, per unit notional."""
    slopes: Floats
    """By shift."""
    at_default: Floats
    """For each exposure time, in two rows: the mean claim on its defaults since the time before,
    and their chance. The mean is over all paths, and is not discounted."""


class Creditor(NamedTuple):
    """The other party to a netting set."""

    bank: int | None
    """It is `None` if that party cannot default."""
    counterparty: int
    """The one that the set's trades name, which may be either party."""
    collateral: Collateral
    """From this party's side."""
    sign: float
    """What multiplies our values, to make them this party's."""


class _Defaults(NamedTuple):
    """The bank's default on some paths. One may be listed for each of several margin periods."""

    shares: Floats
    """The share of its path that each stands for."""
    weighted: Weighted
    """Up to the default, and times that share."""
    states: Starts
    """Just after it."""
    before: Flags
    """The banks that had failed when collateral was last called."""
    is_foreseen: Flags
    running: Flags
    """The contracts that were running up to it."""
    premiums: Floats
    """By maturity: the coupons that were yet to be paid."""
    triggers: Triggers
    """Of those that its cascade ends."""
    counts: Flags
    """By netting set: whether the other party had not failed before."""
    few: Integers
    """The rows that get many onward paths."""
    margin_key: np.uint64
    keys: Sequence[np.uint64]
    """Those of the onward paths."""


class Defaulter:
    """A bank, and the netting sets with one margin period on which its default brings a loss."""

    def __init__(
        self,
        system: System,
        shocks: Schedule,
        weights: Weights,
        bank: int,
        trades: Trades,
        creditors: Sequence[Creditor],
        wanted: Wanted,
    ) -> None:
        self.portfolio = portfolio = Portfolio(system, trades)
        self.creditors = creditors
        self._bank = bank
        self._nesting = Nesting(system, shocks, weights, portfolio)
        self._weights = weights
        self._forwards = system.forwards
        self._barriers = opening_balances(system.banks).barrier
        self._loss = float(loss_at_default(system.banks.recovery[bank]))
        self._wanted = wanted
        self._effort = EFFORT_WITH_BASKETS if portfolio.baskets else EFFORT
        self._netting = portfolio.netted([trades.rows_with(one.counterparty) for one in creditors])
        self._margin_period = creditors[0].collateral.margin_period
        self._is_posted = any(one.collateral.is_posted for one in creditors)
        self._value_slopes = ValueSlopes(portfolio, self._netting, wanted.shifts)

    def empty(self) -> Losses:
        sets = (len(self.creditors),)
        kinds = len(self.portfolio.kinds.terms) * self._wanted.by_trade
        times = len(self._wanted.exposure_times)
        shapes = sets, sets, sets, (kinds,), self._wanted.shifts.banks.shape, (2, times)
        return Losses(*(np.zeros(shape) for shape in shapes))

    def _counts(self, times: Floats) -> Flags:
        """By path and netting set: whether the bank defaults, and no later than the other party."""
        own = times[:, self._bank]
        others = [np.inf if one.bank is None else times[:, one.bank] for one in self.creditors]
        return np.column_stack([(own < np.inf) & (own <= other) for other in others])

    def _copies(self, block: Block, histories: Histories, paths: Integers) -> Integers:
        """How many margin periods to draw after each default.

        Most of the noise comes from the few after which other banks are near their barriers too.
        """
        if not self._margin_period:
            return np.ones(len(paths), np.int64)
        own = block.defaults[histories.order[paths, self._bank]]
        heights = (block.states[own["state"]] - self._barriers).clip(0.0, _FAR)
        standing = histories.times(paths) > own["time"][:, None]
        danger = (np.exp(-0.5 * heights**2) * standing).mean(axis=1)
        left = 1.0 - own["time"] / self.portfolio.horizon
        return np.minimum(1.5 + _COPIES_IN_DANGER * danger * left, _MOST_COPIES).astype(np.int64)

    def _defaults(
        self,
        block: Block,
        histories: Histories,
        paths: Integers,
        shares: Floats,
        few: Integers,
        keys: Sequence[np.uint64],
    ) -> _Defaults:
        own = block.defaults[histories.order[paths, self._bank]]
        time = np.ascontiguousarray(own["time"])
        first_in_cascade = block.defaults["state"].searchsorted(own["state"])
        is_foreseen = block.defaults["cause"][first_in_cascade] == OWN_BARRIER
        times = histories.times(paths)
        failed = times <= time[:, None]
        earlier = times < time[:, None]
        ends = histories.triggers(self.portfolio.contracts, np.zeros_like(failed), paths)
        now = np.where(ends.times == time[:, None], ends.times, np.inf)
        weights, slopes = self._weights.from_today(histories, paths, time, self._wanted.shifts)
        return _Defaults(
            shares,
            Weighted(weights * shares, slopes * shares[:, None]),
            self._nesting.states(time, block.states[own["state"]], failed),
            np.where(is_foreseen[:, None], failed, earlier),
            is_foreseen,
            self.portfolio.running_after(earlier),
            self.portfolio.premiums_left(time),
            Triggers(now, ends.losses),
            self._counts(times),
            few,
            keys[0],
            keys[1:],
        )

    def _in_parts(
        self,
        block: Block,
        histories: Histories,
        paths: Integers,
        copies: Integers,
        effort: Effort,
        seed: int,
    ) -> Iterator[_Defaults]:
        """So many copies of the default on each of these paths, a few at a time."""
        samples = paths.repeat(copies)
        shares = 1.0 / copies.repeat(copies)
        # Every so many get many paths. Where that starts is drawn, so each has the same chance.
        (offset,) = keys_of(seed, 1, self._bank, block.first_path)
        for rows in self._nesting.in_parts(np.arange(len(samples)), effort.for_each):
            few = np.flatnonzero(rows % effort.one_in == offset % effort.one_in)
            keys = keys_of(seed, 4, self._bank, block.first_path, int(rows[0]))
            yield self._defaults(block, histories, samples[rows], shares[rows], few, keys)

    def _lost_by_kind(self, defaults: _Defaults, outlook: Outlook, effort: Effort) -> Floats:
        """The loss on each kind of trade alone, with no collateral, from paths that are drawn."""

        def values(laws: Floats, rows: Rows = EVERY_ROW) -> Floats:
            premiums = defaults.premiums[rows]
            return self.portfolio.values_by_kind(laws, premiums, defaults.running[rows])[..., None]

        rough = values(outlook.rough)
        if self._nesting.is_frozen:
            claims = rough[..., 0].clip(0.0)
        else:
            halves = np.stack([values(half, defaults.few) for half in outlook.halves])
            every = Values(rough, values(outlook.noisy()), halves)
            claims = claims_of(if_positive, every, defaults.few, effort.one_in).amounts
        return self._loss * np.einsum("s,sk->k", defaults.weighted.weights, claims)

    def _just_after(
        self, defaults: _Defaults, effort: Effort, shifts: Shifts, waiting: Progress
    ) -> Outlook:
        """The states just after the defaults, with paths drawn onward from every one."""
        outlook = Outlook(self._nesting, defaults.states, defaults.triggers)
        rows = np.arange(len(defaults.shares))
        outlook.draw(rows, defaults.few, effort, defaults.keys, waiting, shifts)
        return outlook

    def _tangent(self, discount: Floats, values: Floats, rows: Rows) -> Tangent:
        """By state and netting set: that of its claim, at values to the other party."""
        each = [
            creditor.collateral.tangent(values[:, at], discount[rows])
            for at, creditor in enumerate(self.creditors)
        ]
        return Tangent(*(np.stack(parts, axis=1) for parts in zip(*each, strict=True)))

    def _claims(
        self, defaults: _Defaults, called: Outlook, closed: Outlook, waiting: Progress
    ) -> Claims:
        """By default and netting set, from the states of the last call and of close-out."""
        few = defaults.few
        owed = self._netting.owed(defaults.premiums, defaults.running)
        signs = np.array([creditor.sign for creditor in self.creditors])
        tangent = partial(self._tangent, self._forwards.factors(defaults.states.times))

        def both(first: Floats, second: Floats, rows: Rows = EVERY_ROW) -> Floats:
            return signs[:, None] * (np.stack([first, second], axis=-1) - owed[rows, :, None])

        value = self._netting.values
        rough = both(value(called.rough), value(closed.rough))
        # Where the rough tangent is flat, the values do not matter.
        matters = (tangent(rough, EVERY_ROW).slopes.any(axis=-1) & defaults.counts).any(axis=1)
        rows = np.union1d(np.flatnonzero(matters), few)
        for outlook in (called, closed):
            outlook.draw(rows, few, self._effort, defaults.keys, waiting, self._wanted.shifts)
        noisy = both(called.noisy_values(self._netting), closed.noisy_values(self._netting))
        halves = both(value(called.halves), value(closed.halves), few)
        return claims_of(tangent, Values(rough, noisy, halves), few, self._effort.one_in)

    def _add(self, sums: Losses, defaults: _Defaults, waiting: Progress) -> None:
        nesting = self._nesting
        wanted = self._wanted
        states = defaults.states
        time = states.times
        weights, slopes = defaults.weighted

        if self._margin_period:
            until = np.minimum(time + self._margin_period, states.until)
            onward = nesting.onward(states, until, defaults.margin_key, wanted.shifts)
            closed = Outlook(nesting, onward.states, defaults.triggers, onward.triggers)
            slopes = slopes * onward.weighted.weights[:, None]
            slopes += weights[:, None] * onward.weighted.slopes
            weights = weights * onward.weighted.weights
        elif wanted.by_trade:
            # On the same paths, a set of one trade has that trade's own CVA.
            closed = self._just_after(defaults, self._effort, wanted.shifts, waiting)
            sums.by_kind[:] += self._lost_by_kind(defaults, closed, self._effort)
        else:
            closed = Outlook(nesting, states, defaults.triggers)
        called = closed
        if self._is_posted:
            before = nesting.states(time, states.positions, defaults.before)
            foreseen = np.where(defaults.is_foreseen[:, None], defaults.triggers.times, np.inf)
            called = Outlook(nesting, before, defaults.triggers._replace(times=foreseen))

        claims = self._claims(defaults, called, closed, waiting)
        lost = self._loss * weights
        sums.expected[:] += lost @ (claims.amounts * defaults.counts)
        sums.bias[:] += np.abs(lost) @ (claims.bias * defaults.counts)
        sums.defaults[:] += defaults.shares @ defaults.counts
        undiscounted = weights * claims.amounts[:, 0] / self._forwards.factors(time)
        self._add_at_default(sums.at_default[0], time, undiscounted)
        if len(wanted.shifts.banks):
            sums.slopes[:] += self._loss * claims.amounts[:, 0] @ slopes
            for outlook, own in zip((called, closed), claims.slopes[:, 0].T, strict=True):
                sums.slopes[:] += self._value_slopes.of(outlook, lost * own)

    def _add_at_default(self, sums: Floats, times: Floats, amounts: Floats) -> None:
        ends = self._wanted.exposure_times
        sums += np.bincount(ends.searchsorted(times), amounts, len(ends) + 1)[:-1]

    def reduce(self, block: Block, histories: Histories, seed: int, waiting: Progress) -> Losses:
        sums = self.empty()
        paths = np.flatnonzero(histories.order[:, self._bank] < histories.never)
        times = histories.times(paths)
        counts = self._counts(times).any(axis=1)
        paths = paths[counts]
        time = times[counts, self._bank]
        if len(self._wanted.exposure_times):
            weights = self._weights.from_today(histories, paths, time).weights
            self._add_at_default(sums.at_default[1], time, weights)
        early = paths[time < self.portfolio.horizon]
        copies = self._copies(block, histories, early)
        for defaults in self._in_parts(block, histories, early, copies, self._effort, seed):
            waiting(0.0)
            self._add(sums, defaults, waiting)
        if self._wanted.by_trade and self._margin_period:
            # A trade alone has no margin period, so each default counts once.
            effort = self._effort if self.portfolio.baskets else EFFORT_FOR_TRADES
            once = np.ones_like(copies)
            for defaults in self._in_parts(block, histories, early, once, effort, seed):
                waiting(0.0)
                outlook = self._just_after(defaults, effort, NO_SHIFTS, waiting)
                sums.by_kind[:] += self._lost_by_kind(defaults, outlook, effort)
        return sums
