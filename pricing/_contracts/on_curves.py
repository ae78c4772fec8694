"""The contracts on rolled-over debt, which read nothing but survival and discount curves.

Each leg is linear in F, the chance of default by each time (docs/method.md, "Legs").
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from pricing._base.arrays import Floats, Integers
from pricing._compiled.decorators import entry_point
from pricing._contracts.kinds import Contract
from pricing._contracts.law import DefaultLaw, Quadrature
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import PREMIUM_RATE, Strip, owed_at_default
from pricing._curves.forwards import Forwards, integrated_rate


class Rule(NamedTuple):
    """Where to read F for some curves, and how to integrate it."""

    times: Floats
    """The nodes of each interval, and then the cuts."""
    weights: Floats
    """By interval, integral and node. The integrals are of PF, fPF and (1 − tf)PF, where P is the
    discount factor and f the forward rate."""
    last: Integers
    """The interval that ends at each cut."""


@entry_point
def _rule(
    nodes: Floats,
    weights: Floats,
    ends: Floats,
    cuts: Floats,
    starts: Floats,
    rates: Floats,
    integrated: Floats,
) -> tuple[Floats, Floats, Integers]:
    """The parts of a `Rule`, from those of a `Quadrature` and of `Forwards`."""
    forwards = Forwards(starts, rates, integrated)
    count, width = nodes.shape
    times = np.empty(nodes.size + len(cuts))
    integrals = np.empty((count, 3, width))
    last = np.empty(len(cuts), np.int64)
    cut = 0
    piece = 0
    for interval in range(count):
        while piece + 1 < len(forwards.starts) and forwards.starts[piece + 1] < ends[interval]:
            piece += 1
        for node in range(width):
            time = times[interval * width + node] = nodes[interval, node]
            discounted = weights[interval, node] * math.exp(-integrated_rate(forwards, piece, time))
            interest = discounted * forwards.rates[piece]
            integrals[interval, 0, node] = discounted
            integrals[interval, 1, node] = interest
            integrals[interval, 2, node] = discounted - time * interest
        if cut < len(cuts) and cuts[cut] <= ends[interval]:
            times[nodes.size + cut] = cuts[cut]
            last[cut] = interval
            cut += 1
    return times, integrals, last


class StripPricer:
    """A strip on a discount curve, ready to be priced on any law of default."""

    def __init__(self, strip: Strip, forwards: Forwards) -> None:
        self.strip = strip
        self.forwards = forwards
        years = strip.years.tolist()
        self.horizon: float = max(years)
        knots = [start for start in forwards.starts[1:].tolist() if start < self.horizon]
        self.cuts = np.array(sorted({*years, *strip.ends.tolist(), *knots}))
        self.riskless_annuities = strip.riskless_annuities(forwards)
        self._factors = forwards.factors(self.cuts)[:, None]
        self._maturity_cuts = self.cuts.searchsorted(strip.years)
        self._premium_losses = self._lost_by_period() if strip.ends.size else None

    def _lost_by_period(self) -> Any:
        """The matrix from F, ∫ P dF and ∫ t P dF at the cuts to the premium that defaults take.

        A period loses its coupon if the default is in it or before it, less what is paid then.
        """
        strip = self.strip
        count = len(self.cuts)
        ends = self.cuts.searchsorted(strip.ends)
        later = strip.starts > 0.0
        starts = self.cuts.searchsorted(strip.starts)
        level = owed_at_default(strip.starts, 0.0)
        slope = np.full(len(ends), PREMIUM_RATE)
        entries = (
            (ends, strip.coupons * self.forwards.factors(strip.payments)),
            (count + ends, -level),
            (count + starts, level * later),
            (2 * count + ends, -slope),
            (2 * count + starts, slope * later),
        )
        columns, values = map(np.concatenate, zip(*entries, strict=True))
        rows = np.tile(strip.owners, len(entries))
        return scipy.sparse.csr_array(
            (values, (rows, columns)), shape=(len(strip.years), 3 * count)
        )

    def rule_for(self, law: DefaultLaw) -> Rule:
        return self.rule_on(law.quadrature(self.cuts))

    def rule_on(self, intervals: Quadrature) -> Rule:
        """The rule on these intervals. Each of the `cuts` must end an interval."""
        return Rule(*_rule(*intervals, self.cuts, *self.forwards))

    def paid_and_lost(self, rule: Rule, defaults: Floats) -> tuple[Floats, Floats]:
        """The value of 1 paid at default, and the annuity that default takes away.

        `defaults` has F at the rule's times in each column. The results have a row by contract.
        """
        inside = defaults[: -len(self.cuts)]
        at_cuts = defaults[-len(self.cuts) :]
        by_interval = rule.weights @ inside.reshape(len(rule.weights), -1, defaults.shape[1])
        lost, interest, waiting = by_interval.cumsum(axis=0)[rule.last].swapaxes(0, 1)
        paid = self._factors * at_cuts + interest
        lost = lost[self._maturity_cuts]
        if self._premium_losses is not None:
            timed = self.cuts[:, None] * self._factors * at_cuts - waiting
            by_period = self._premium_losses @ np.vstack([at_cuts, paid, timed])
            lost = np.where(self.strip.dated[:, None], by_period, lost)
        return paid[self._maturity_cuts], lost

    def as_matrices(self, rule: Rule, contracts: Integers) -> tuple[Floats, Floats]:
        """The two results of `paid_and_lost` as weights on F, by these contracts and by time."""
        count = len(self.cuts)
        at_maturity = 1.0 * (self._maturity_cuts[contracts, None] == np.arange(count))
        none = np.zeros_like(at_maturity)
        dated = self.strip.dated[contracts, None]
        by_period = np.hstack([none] * 3)
        if self._premium_losses is not None:
            by_period = self._premium_losses.toarray()[contracts] * dated
        on_defaults, on_paid, on_timed = np.split(by_period, 3, axis=1)
        factors = self._factors.T

        def spread(on_integrals: list[Floats], at_cuts: Floats) -> Floats:
            """From weights on the three integrals up to each cut, and on F there."""
            ending = np.zeros((len(rule.weights), len(at_cuts), len(on_integrals)))
            ending[rule.last] = np.transpose(on_integrals)
            inside = ending[::-1].cumsum(axis=0)[::-1] @ rule.weights
            return np.hstack([inside.swapaxes(0, 1).reshape(len(at_cuts), -1), at_cuts])

        paid = spread([none, at_maturity, none], at_maturity * factors)
        at_cuts = on_defaults + (on_paid + on_timed * self.cuts) * factors
        return paid, spread([at_maturity * ~dated, on_paid, -on_timed], at_cuts)

    def legs(
        self, law: DefaultLaw, contracts: Sequence[Contract], recovery: Floats
    ) -> tuple[Floats, Floats]:
        """Protection legs and annuities by maturity and contract, not clipped to any bounds."""
        rule = self.rule_for(law)
        triggered = law.triggered(contracts, loss_at_default(recovery), rule.times)
        paid, lost = self.paid_and_lost(rule, np.concatenate(triggered, axis=1))
        count = len(contracts)
        return paid[:, count:], self.riskless_annuities[:, None] - lost[:, :count]

    def law_accuracy(self, accuracy: float) -> float:
        """The accuracy of a law's probabilities that gives this accuracy in the legs."""
        return accuracy / float(self.forwards.error_growth(self.cuts[-1:])[0])
