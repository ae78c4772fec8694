"""What is lost with the counterparties that default now (docs/valuation.md)."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pricing._base.arrays import Floats, Integers
from pricing._base.progress import Progress
from pricing._contracts.payoffs import loss_at_default
from pricing._contracts.strip import Strip
from pricing._curves.market import forwards_of
from pricing._model.pair import BankPair
from pricing._valuation.book import Book, trade_values
from pricing._valuation.results import Default, ScenarioOutcome, Valuation
from pricing._valuation.states import State, legs_after_default


def trades_with(book: Book, counterparty: int) -> Integers:
    return np.flatnonzero(book._exposed & (book._contracts == 1 - counterparty))


class CloseOuts:
    """Trades with a failed bank are netted, with accrued premium. A claim gets its recovery."""

    def __init__(self, pair: BankPair, book: Book, strip: Strip, waiting: Progress) -> None:
        self._book, self._losses = book, loss_at_default(pair.recovery)
        rebates = strip.rebates(forwards_of(pair.market, float(pair.rate)))
        self._accrued = rebates[:, None, None] * np.array([0.0, 1.0])
        self.own, self.in_cascade = np.zeros(2), np.zeros(2)
        """By the bank that defaults now: the loss with it, and with all that fall."""
        for bank in range(2):
            defaults = State(pair, (bank == 0, bank == 1)).defaults()
            legs = legs_after_default(pair, defaults, strip, waiting)
            self.own[bank] = self.loss(legs, defaults[:1])
            self.in_cascade[bank] = self.loss(legs, defaults)

    def loss(self, legs: Floats, defaults: Iterable[Default]) -> float:
        """In a state with these clean legs."""
        values = trade_values(self._book, legs + self._accrued)
        claims = {bank: values[trades_with(self._book, bank)].sum() for bank, _ in defaults}
        return float(sum(self._losses[bank] * max(claim, 0.0) for bank, claim in claims.items()))

    def added_to(
        self, valuation: Valuation, scenario_legs: Floats, names: Sequence[str]
    ) -> Valuation:
        outcomes = tuple(
            dataclasses.replace(outcome, close_out_loss=self.loss(legs, outcome.defaults))
            for outcome, legs in zip(valuation.scenarios, scenario_legs, strict=True)
        )
        warnings, after = [*valuation.warnings, *_false_profits(outcomes)], None
        if "jump_to_default" in valuation.measures:
            jumps = valuation.measures["jump_to_default"].data.sum(axis=0)
            after = jumps - self.in_cascade
            warnings += [
                f"jump_to_default for {name} counts on a failed counterparty paying in full. "
                "Read jump_to_default_after_close_out."
                for name, jump, loss in zip(names, jumps, self.in_cascade, strict=True)
                if jump > 0.0 and loss
            ]
        return dataclasses.replace(
            valuation,
            scenarios=outcomes,
            warnings=tuple(warnings),
            jump_to_default_after_close_out=after,
        )


def _false_profits(outcomes: Sequence[ScenarioOutcome]) -> Iterator[str]:
    flattered = [
        at
        for at, outcome in enumerate(outcomes)
        if outcome.close_out_loss and outcome.profit_and_loss.sum() > 0.0
    ]
    if flattered:
        more = f" and {len(flattered) - 1:,} more" * (len(flattered) > 1)
        yield (
            f"In scenario {flattered[0]} (counting from 0){more}, profit_and_loss counts on a "
            "failed counterparty paying in full. Take close_out_loss from it."
        )
