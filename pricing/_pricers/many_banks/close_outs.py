"""CVA and DVA by nested simulation (docs/method.md, "Values at a default")."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress
from pricing._base.replicates import LEFT_OUT, replicates_of
from pricing._contracts.collateral import Collateral
from pricing._contracts.trades import Trades
from pricing._curves.intensity import Schedule
from pricing._engines.simulation.blocks import Draws, in_equal_groups, reduce_paths
from pricing._engines.simulation.histories import Histories
from pricing._engines.simulation.paths import Block
from pricing._engines.simulation.weights import Weights
from pricing._model.system import System
from pricing._pricers.many_banks.defaulter import Creditor, Defaulter, Losses, Wanted

# A path costs little beside a default. So more are drawn, until this share of the paths that were
# asked for have one.
_DEFAULTS_PER_PATH = 0.4
_MOST_OVERSAMPLING = 8


class Adjustment(NamedTuple):
    expected: Floats
    """By replicate."""
    bias: float = 0.0
    """A bound on what noise in the trades' values adds to that, or takes away."""
    defaults: int = 0
    """How many it rests on."""


class CloseOuts(NamedTuple):
    """What one netting set loses. Each array has a first axis for replicates."""

    cva: Adjustment
    dva: Adjustment
    by_trade: Floats
    """The CVA of each of its trades alone, if that is wanted."""
    slopes: Floats
    """The CVA's, by shift."""
    at_default: Floats
    """As in `Losses`."""


class _Defaulters(NamedTuple):
    """A `Reducer`, for all the netting sets on the same paths."""

    each: Sequence[Defaulter]
    seed: int
    overlap: float = 0.5

    def reduce(self, block: Block, progress: Progress) -> list[Losses]:
        histories = Histories(block)
        return [one.reduce(block, histories, self.seed, progress) for one in self.each]


def oversampling(system: System, counterparties: Sequence[int], horizon: float) -> float:
    """How many paths are drawn from today, for each one that is asked for."""
    defaults = system.rough_default_probabilities(horizon)[list(counterparties)].sum()
    return max(_DEFAULTS_PER_PATH / max(defaults, _DEFAULTS_PER_PATH / _MOST_OVERSAMPLING), 1.0)


def _adjustment(losses: Losses, at: int, paths: int) -> Adjustment:
    defaults = round(losses.defaults[0, at] * paths)
    return Adjustment(losses.expected[:, at], float(losses.bias[0, at]), defaults)


def simulate_close_outs(
    system: System,
    shocks: Schedule,
    trades: Trades,
    collateral: Mapping[int, Collateral],
    own_bank: int | None,
    wanted: Wanted,
    draws: Draws,
    progress: Progress,
    *,
    with_dva: bool,
) -> dict[int, CloseOuts]:
    """The losses with each counterparty, on `shocks` in place of the system's own intensities.

    Each one in `collateral` has some of the trades, of which none has matured.
    """
    last = float(trades.time_left.years.max())
    weights = Weights(system, shocks, last)

    def defaulter(bank: int, creditors: list[Creditor], wanted: Wanted) -> Defaulter:
        rows = np.isin(trades.counterparties, [one.counterparty for one in creditors])
        own = trades.at(np.flatnonzero(rows))
        return Defaulter(system, shocks, weights, bank, own, creditors, wanted)

    each = [
        defaulter(bank, [Creditor(own_bank, bank, terms, 1.0)], wanted)
        for bank, terms in collateral.items()
    ]
    if with_dva and own_bank is not None:
        by_period: dict[float, list[Creditor]] = {}
        for bank, terms in collateral.items():
            creditor = Creditor(bank, bank, terms.from_the_other_side(), -1.0)
            by_period.setdefault(terms.margin_period, []).append(creditor)
        each += [defaulter(own_bank, creditors, Wanted()) for creditors in by_period.values()]

    more = oversampling(weights.drawn, list(collateral), last)
    draws = in_equal_groups(draws._replace(paths=round(draws.paths * more)))
    horizon = np.array([max([last, *wanted.exposure_times[-1:]])])
    means = [[np.zeros((LEFT_OUT, *sums.shape)) for sums in one.empty()] for one in each]
    reducer = _Defaulters(each, draws.seed)
    for group, by_defaulter in reduce_paths(
        weights.drawn, horizon, draws, reducer, progress, LEFT_OUT, enlarged=more
    ):
        for own_means, own_sums in zip(means, by_defaulter, strict=True):
            for mean, sums in zip(own_means, own_sums, strict=True):
                mean[group] += sums * LEFT_OUT / draws.paths
    found = [Losses(*map(replicates_of, own)) for own in means]

    dvas = {
        creditor.counterparty: _adjustment(losses, at, draws.paths)
        for one, losses in list(zip(each, found, strict=True))[len(collateral) :]
        for at, creditor in enumerate(one.creditors)
    }
    close_outs = {}
    for bank, one, losses in zip(collateral, each, found, strict=False):
        by_trade = losses.by_kind
        if wanted.by_trade:
            by_trade = by_trade[:, one.portfolio.kind_of] * np.abs(one.portfolio.trades.notionals)
        cva = _adjustment(losses, 0, draws.paths)
        dva = dvas.get(bank, Adjustment(np.zeros(1)))
        close_outs[bank] = CloseOuts(cva, dva, by_trade, losses.slopes, losses.at_default)
    return close_outs
