"""What is lost with the counterparties that default now (docs/valuation.md)."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pricing._base.arrays import Floats
from pricing._contracts.payoffs import loss_at_default
from pricing._valuation.results import ScenarioOutcome
from pricing._valuation.revaluation import Revaluation


def close_out_loss(run: Revaluation, legs: Floats, failed: Iterable[int]) -> float:
    """What is lost with the `failed` counterparties, in a state with these clean legs.

    The trades with a failed bank are netted, with accrued premium. A claim gets its recovery.
    """
    with_accrued = legs.copy()
    with_accrued[..., 1] += run.strip.rebates(run.system.forwards)[:, None]
    values = run.trades.values(with_accrued)
    losses = loss_at_default(run.system.banks.recovery)
    claims = {bank: values[run.trades.rows_with(bank)].sum() for bank in failed}
    return float(sum(losses[bank] * max(claim, 0.0) for bank, claim in claims.items()))


def jumps_after_close_out(run: Revaluation, jumps: Floats) -> Floats:
    """The book's jump-to-default by bank, less the loss with every counterparty that then fails."""
    states, legs = run.each_default
    losses = [
        close_out_loss(run, own, state.failed) for state, own in zip(states, legs, strict=True)
    ]
    for name, jump, loss in zip(run.names, jumps, losses, strict=True):
        if jump > 0.0 and loss:
            run.warnings.append(
                f"jump_to_default for {name} counts on a failed counterparty paying in full. "
                "Read jump_to_default_after_close_out."
            )
    return jumps - np.array(losses)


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
