"""What is lost with the counterparties that default now, by surprise (docs/book.md)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from pricing._base.arrays import Floats
from pricing._contracts.collateral import Collateral
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import strip_of
from pricing._contracts.trades import Trades
from pricing._model.system import System
from pricing._valuation.results import ScenarioOutcome


class CloseOut:
    """A book's netting sets, with the collateral that their legs of `today` call for."""

    def __init__(
        self, system: System, trades: Trades, collateral: Mapping[int, Collateral], today: Floats
    ) -> None:
        self._collateral = collateral
        self._sets = {bank: trades.at(trades.rows_with(bank)) for bank in collateral}
        self._losses = loss_at_default(system.banks.recovery)
        self._rebates = np.zeros(len(trades.maturities.years))
        if collateral:
            self._rebates = strip_of(system.market, trades.maturities).rebates(system.forwards)
        self._today = {bank: self._with_accrued(bank, today) for bank in collateral}

    def _with_accrued(self, bank: int, legs: Floats) -> Floats:
        trades = self._sets[bank]
        accrued = trades.notionals * trades.coupons @ self._rebates[trades.terms]
        return trades.values(legs).sum(axis=-1) - accrued

    def loss(self, legs: Floats, failed: Iterable[int]) -> Floats:
        """By replicate: what is lost with the `failed` banks, in a state with these clean legs."""
        loss = np.zeros(len(legs))
        for bank in filter(self._collateral.__contains__, failed):
            claim = self._collateral[bank].claim(self._today[bank], self._with_accrued(bank, legs))
            loss += self._losses[bank] * claim
        return loss


def false_jump_warnings(names: Sequence[str], jumps: Floats, losses: Floats) -> Iterator[str]:
    for name, jump, loss in zip(names, jumps, losses, strict=True):
        if jump > 0.0 and loss:
            yield (
                f"jump_to_default for {name} counts on a failed counterparty paying in full. "
                "Read jump_to_default_after_close_out."
            )


def false_profit_warnings(outcomes: Sequence[ScenarioOutcome]) -> Iterator[str]:
    flattered = [
        at
        for at, outcome in enumerate(outcomes)
        if outcome.close_out_loss and outcome.profit_and_loss.sum() > 0.0
    ]
    if flattered:
        more = f" and {len(flattered) - 1:,} more" if len(flattered) > 1 else ""
        yield (
            f"In scenario {flattered[0]} (counting from 0){more}, profit_and_loss counts on a "
            "failed counterparty paying in full. Take close_out_loss from it."
        )
