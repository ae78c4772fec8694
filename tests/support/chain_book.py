"""A book on banks with no barriers, exactly: its value in every state of the Markov chain."""

import numpy as np
from scipy.linalg import expm
from scipy.optimize import fsolve

from tests.support.markov_chain import Chain

_STEPS = 600


class ChainBook:
    """Trades to one maturity, each a mapping of `members`, `n`, `notional` and `coupon`.

    Every bank has the same recovery, and there is no common shock.
    """

    def __init__(self, own, spillovers, recovery, rate, years, trades):
        self._inputs = own, spillovers, recovery, rate, years, trades
        self.chain = chain = Chain(own, 0.0, spillovers)
        self._loss, self._rate = 1 - recovery, rate
        self.times = np.linspace(0, years, _STEPS + 1)
        running = np.array(
            [chain.failed[:, one["members"]].sum(axis=1) < one["n"] for one in trades]
        )
        notionals = np.array([one["notional"] for one in trades])
        self.payouts = self._loss * notionals @ ~running
        """By state: all that has been paid on the way to it."""
        premiums = (notionals * [one["coupon"] for one in trades]) @ running
        flows = chain.generator @ self.payouts - premiums
        count = len(flows)
        augmented = np.zeros((count + 1, count + 1))
        augmented[:count] = np.column_stack([chain.generator - rate * np.eye(count), flows])
        back, forward = (expm(one * years / _STEPS) for one in (augmented, chain.generator))
        values, chances = [np.eye(count + 1)[-1]], [np.eye(count)[0]]
        for _ in range(_STEPS):
            values.append(back @ values[-1])
            chances.append(chances[-1] @ forward)
        self.values = np.array(values[::-1])[:, :count]
        """By time and state."""
        self.chances = np.array(chances)

    @property
    def value(self):
        return self.values[0, 0]

    def jump_to_default(self, bank):
        return self.values[0, 1 << bank] + self.payouts[1 << bank] - self.value

    def _claims(self, bank, other, sign, claim):
        """By time: the rate of the bank's default while both stand, and that times the claim."""
        both = ~self.chain.failed[:, [bank, bank if other is None else other]].any(axis=1)
        before = np.flatnonzero(both)
        after = before | 1 << bank
        rates = self.chances[:, before] * self.chain.generator[before, after]
        closed = self.values[:, after] + self.payouts[after] - self.payouts[before]
        return rates.sum(axis=1), (rates * claim(sign * self.values[:, before], sign * closed)).sum(
            axis=1
        )

    def adjustment(self, bank, other, sign, claim):
        """The expected loss by a bank's default. `claim` takes the values before and after."""
        _, claims = self._claims(bank, other, sign, claim)
        return self._loss * np.trapezoid(claims * np.exp(-self._rate * self.times), self.times)

    def at_default(self, bank, claim, start, end):
        inside = (self.times > start - 1e-9) & (self.times < end + 1e-9)
        rates, claims = (np.trapezoid(one[inside]) for one in self._claims(bank, None, 1, claim))
        return claims / rates

    def exposure(self, bank, years):
        """The mean and the 95% quantile of the positive value, while the bank stands."""
        step = np.abs(self.times - years).argmin()
        chances = self.chances[step] * (1 - self.chain.failed[:, bank])
        chances, claims = chances / chances.sum(), self.values[step].clip(0)
        order = claims.argsort()
        return chances @ claims, claims[order][chances[order].cumsum().searchsorted(0.95)]

    def with_spreads_moved(self, changes_bp):
        """The same book once the par spreads at its maturity have changed."""
        own, spillovers, recovery, rate, years, trades = self._inputs

        def spreads(intensities):
            return Chain(intensities, 0.0, spillovers).par_spreads_bp(years, rate, recovery)

        moved = fsolve(lambda one: spreads(one) - spreads(own) - changes_bp, own, xtol=1e-12)
        return ChainBook(moved, spillovers, recovery, rate, years, trades)
