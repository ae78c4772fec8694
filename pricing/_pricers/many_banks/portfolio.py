"""Trades, ready to be valued on the laws of default that any later state of the system has."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing._base.arrays import Flags, Floats, Integers, distinct_rows
from pricing._compiled.decorators import entry_point
from pricing._compiled.pack import LANES, fill, load, total
from pricing._contracts.kinds import Cds
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import strip_of
from pricing._contracts.trades import Trades
from pricing._engines.simulation.cells import add_defaults, edges_for, payoffs_on, premiums_left
from pricing._engines.simulation.histories import Triggers
from pricing._engines.simulation.legs import terms_of
from pricing._model.system import System


@entry_point
def _values_by_row(laws: Floats, payoffs: Floats) -> Floats:
    """By law, set and row. The laws and the payoffs have their figures and cells on one axis."""
    count, rows, width = laws.shape
    values = np.empty((count, len(payoffs), rows))
    for law in range(count):
        for at in range(len(payoffs)):
            for row in range(rows):
                paid = fill(0.0)
                for pack in range(width // LANES):
                    paid += load(laws[law, row], pack) * load(payoffs[at, row], pack)
                values[law, at, row] = total(paid)
    return values


def _flattened(laws: Floats) -> Floats:
    """Laws or payoffs on one first axis, and with their figures and cells on one last."""
    rows, figures, cells = laws.shape[-3:]
    return np.ascontiguousarray(laws).reshape(-1, rows, figures * cells)


class Netting(NamedTuple):
    """Some sets of trades, each as one."""

    payoffs: Floats
    """By set, row, figure and cell: what a default then adds to its cash flows."""
    premiums: Floats
    """By maturity, contract and set: what it pays a year until then."""

    def values_by_row(self, laws: Floats) -> Floats:
        # Not by BLAS, whose own threads would fight the simulation's for the cores.
        values = _values_by_row(_flattened(laws), _flattened(self.payoffs))
        return values.reshape(*laws.shape[:-3], *values.shape[1:])

    def values(self, laws: Floats) -> Floats:
        """What these laws add to each set's cash flows, which is its value but for `owed`."""
        return self.values_by_row(laws).sum(axis=-1)

    def owed(self, premiums_left: Floats, running: Flags) -> Floats:
        """By state and set: the premium that is yet to be paid, if no more banks default."""
        by_contract = np.einsum("sm,mcn->scn", premiums_left, self.premiums)
        return np.einsum("scn,sc->sn", by_contract, running)


class _Kinds(NamedTuple):
    """Each distinct contract, maturity, side and coupon among the trades, in that order."""

    contracts: Integers
    terms: Integers
    signs: Floats
    coupons: Floats


class _Rows(NamedTuple):
    """By contract, the rows of the laws that its legs read."""

    probability: Integers
    payout: Integers
    scale: Floats
    """What multiplies the row of its payout."""


@entry_point
def _values_by_kind(
    laws: Floats, payoffs: Floats, rows: _Rows, kinds: _Kinds, premiums: Floats, running: Flags
) -> Floats:
    """By sample and kind. The laws and the payoffs have their figures and cells on one axis."""
    values = np.zeros((len(laws), len(kinds.terms)))
    for sample in range(len(laws)):
        priced = -1, -1
        protection = 0.0
        annuity = 0.0
        for kind, term in enumerate(kinds.terms):
            contract = kinds.contracts[kind]
            if not (running[sample, contract] and premiums[sample, term]):
                continue
            if (contract, term) != priced:
                priced = contract, term
                payout = laws[sample, rows.payout[contract]]
                probability = laws[sample, rows.probability[contract]]
                paid = fill(0.0)
                lost = fill(0.0)
                for pack in range(len(payout) // LANES):
                    paid += load(payout, pack) * load(payoffs[0, term], pack)
                    lost += load(probability, pack) * load(payoffs[1, term], pack)
                protection = rows.scale[contract] * total(paid)
                annuity = premiums[sample, term] - total(lost)
            values[sample, kind] = kinds.signs[kind] * (protection - kinds.coupons[kind] * annuity)
    return values


class Portfolio:
    """Trades that have not matured. Values are in today's money, with accrued premium.

    Laws have a row for each CDS's bank. Each basket then has one for its chance of being triggered
    and one for its payout, since that depends on which bank triggers it.
    """

    def __init__(self, system: System, trades: Trades) -> None:
        self.trades = trades = trades.listing_only_its_own()
        self.contracts = trades.contracts
        names = [one.reference for one in self.contracts if isinstance(one, Cds)]
        self.references = np.array(names, np.int64)
        self.baskets = [one for one in self.contracts if not isinstance(one, Cds)]
        self.horizon = float(trades.maturities.years[-1])
        self.edges = edges_for(trades.maturities.years)
        self.shape = len(names) + 2 * len(self.baskets), 2, len(self.edges) - 1
        """That of the laws in one state."""
        self._terms = terms_of(strip_of(system.market, trades.maturities), system.forwards)
        self._payoffs = payoffs_on(self._terms, self.edges)
        own = np.arange(len(self.contracts))
        losses = loss_at_default(system.banks.recovery[self.references])
        self._rows = _Rows(
            own,
            own + len(self.baskets) * (own >= len(names)),
            np.append(losses, np.ones(len(self.baskets))),
        )
        columns: list[Any] = [trades.kinds, trades.terms, np.sign(trades.notionals), trades.coupons]
        first, self.kind_of = distinct_rows(*columns)
        self.kinds = _Kinds(*(column[first] for column in columns))

    def netted(self, sets: Sequence[Integers]) -> Netting:
        """The sets that have these rows of the trades."""
        trades = self.trades
        shape = len(sets), len(self.contracts), len(trades.maturities.years)
        notionals, premiums = np.zeros((2, *shape))
        for at, rows in enumerate(sets):
            places = trades.kinds[rows], trades.terms[rows]
            np.add.at(notionals[at], places, trades.notionals[rows])
            np.add.at(premiums[at], places, (trades.notionals * trades.coupons)[rows])
        paid, lost = self._payoffs
        payouts = notionals * self._rows.scale[:, None]
        payoffs = np.zeros((len(sets), *self.shape))
        payoffs[:, self._rows.payout] += np.tensordot(payouts, paid, 1)
        payoffs[:, self._rows.probability] += np.tensordot(premiums, lost, 1)
        return Netting(payoffs, np.ascontiguousarray(premiums.T))

    def running_after(self, failed: Flags) -> Flags:
        """By state and contract: whether the defaults so far have not triggered it."""
        size = failed.shape[1]
        left = [failed[:, one.members(size)].sum(axis=1) < one.n for one in self.baskets]
        return np.ascontiguousarray(np.column_stack([~failed[:, self.references], *left]))

    def premiums_left(self, times: Floats) -> Floats:
        return premiums_left(self._terms, times)

    def add_triggers(self, laws: Floats, triggers: Triggers, weights: Floats | None = None) -> None:
        """Add the triggers of the last contracts to laws that each take an equal run of paths."""
        paths, columns = np.nonzero(triggers.times < np.inf)
        times = triggers.times[paths, columns]
        losses = triggers.losses[paths, columns]
        amounts = np.ones(len(paths)) if weights is None else weights[paths]
        batches = paths * len(laws) // len(triggers.times)
        contracts = columns + len(self.contracts) - triggers.times.shape[1]
        add_defaults(laws, self.edges, (batches, contracts), times, amounts)
        own = contracts >= len(self.references)
        rows = batches[own], self._rows.payout[contracts[own]]
        add_defaults(laws, self.edges, rows, times[own], (amounts * losses)[own])

    def values_by_kind(self, laws: Floats, premiums: Floats, running: Flags) -> Floats:
        """By state and kind of trade: its value per unit notional."""
        payoffs = _flattened(self._payoffs)
        return _values_by_kind(_flattened(laws), payoffs, self._rows, self.kinds, premiums, running)
