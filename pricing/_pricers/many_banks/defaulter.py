"""What is lost on some netting sets, on the paths on which one of their parties defaults."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._contracts.collateral import Collateral, Tangent
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.trades import Trades
from pricing._curves.intensity import Schedule
from pricing._engines.simulation.histories import Histories
from pricing._engines.simulation.paths import Block
from pricing._engines.simulation.weights import NO_SHIFTS, Shifts, Weights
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
from pricing._pricers.many_banks.defaults import Defaults, Picker
from pricing._pricers.many_banks.nesting import Nesting
from pricing._pricers.many_banks.outlook import Outlook
from pricing._pricers.many_banks.portfolio import Portfolio
from pricing._pricers.many_banks.value_slopes import ValueSlopes

EFFORT = Effort(2, 128, 64)
EFFORT_WITH_BASKETS = Effort(4, 1024, 64)  # A basket's value is rougher, and its paths noisier.
EFFORT_FOR_TRADES = Effort(1, 32, 64)  # A CDS alone is large beside its noise.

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
        self._nesting = Nesting(system, shocks, weights, portfolio)
        self._weights = weights
        self._forwards = system.forwards
        others = [one.bank for one in creditors]
        self._picker = Picker(system, weights, self._nesting, bank, others, wanted.shifts)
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

    def _lost_by_kind(self, defaults: Defaults, outlook: Outlook, effort: Effort) -> Floats:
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
        self, defaults: Defaults, effort: Effort, shifts: Shifts, waiting: Progress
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
        self, defaults: Defaults, called: Outlook, closed: Outlook, waiting: Progress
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

    def _add(self, sums: Losses, defaults: Defaults, waiting: Progress) -> None:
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
        paths, time = self._picker.paths(histories)
        if len(self._wanted.exposure_times):
            weights = self._weights.from_today(histories, paths, time).weights
            self._add_at_default(sums.at_default[1], time, weights)
        early = paths[time < self.portfolio.horizon]
        in_parts = partial(self._picker.in_parts, block, histories, early)
        once = np.ones(len(early), np.int64)
        copies = self._picker.copies(block, histories, early) if self._margin_period else once
        for defaults in in_parts(copies, self._effort, seed):
            waiting(0.0)
            self._add(sums, defaults, waiting)
        if self._wanted.by_trade and self._margin_period:
            # A trade alone has no margin period, so each default counts once.
            effort = self._effort if self.portfolio.baskets else EFFORT_FOR_TRADES
            for defaults in in_parts(once, effort, seed):
                waiting(0.0)
                outlook = self._just_after(defaults, effort, NO_SHIFTS, waiting)
                sums.by_kind[:] += self._lost_by_kind(defaults, outlook, effort)
        return sums
