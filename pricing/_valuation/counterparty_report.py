"""Each counterparty's CVA, beside what it would be with less to tie the banks together."""

import numpy as np

from pricing._base.progress import Progress, equal_stages, stage
from pricing._contracts.trades import NO_COUNTERPARTY
from pricing._curves.intensity import Schedule
from pricing._model.system import System
from pricing._pricers.cva import PROMISED
from pricing._pricers.engines import engine_for
from pricing._valuation.close_out import close_out_loss
from pricing._valuation.results import CounterpartyRisk
from pricing._valuation.revaluation import Revaluation

_SAME_CURVES = ("without_contagion", "independent")
_MOST_NEGATIVE = 1e-3  # Of an intensity's integral. Less is only the ripple of its pieces.

_Variants = dict[str, tuple[System, Schedule]]
"""By name, a system with less dependence, and the intensities that give it today's par curves."""


def _without_common_shock(shocks: Schedule) -> Schedule:
    """The common shock moved into each bank's own, which leaves their curves nearly the same."""
    own = shocks.rates[:-1] + shocks.rates[-1]
    return Schedule(shocks.starts, np.vstack([own, np.zeros_like(shocks.starts)]))


def _on_same_curves(run: Revaluation, netted: System) -> _Variants:
    independent = netted.replace(correlation=np.eye(len(netted)))
    starts = (netted, netted.shocks), (independent, _without_common_shock(netted.shocks))
    exposed = run.trades.counterparties != NO_COUNTERPARTY
    horizon = run.trades.time_left.years[exposed].max(keepdims=True).clip(0.0)
    variants = {}
    for name, (system, start) in zip(_SAME_CURVES, starts, strict=True):
        subject = f"cva_on_same_curves.{name}"
        if (shocks := run.curves.shocks_on_same_curves(system, start)) is None:
            run.warnings.append(f"{subject} is null: no intensities then give today's par curves.")
            continue
        variants[name] = system, shocks
        negative = Schedule(shocks.starts, shocks.rates.clip(max=0.0)).integrated(horizon)
        if negative.min() < -_MOST_NEGATIVE:
            run.warnings.append(
                f"{subject} needs a negative intensity for {run.names[int(negative.argmin())]}, "
                "whose barrier alone then gives more than its spreads. Take it as a rough guide."
            )
    return variants


def _risk(
    run: Revaluation, bank: int, netted: System | None, variants: _Variants, progress: Progress
) -> CounterpartyRisk:
    system = run.system
    cva = engine_for(system).cva
    assert cva
    rows = run.trades.rows_with(bank)
    trades = run.trades.at(rows)
    mutual = cva(system, system.shocks, trades, True, run.threads, stage(progress, 0.0, 0.35))
    alone = mutual
    if netted and (system.banks.interbank_liabilities.any() or system.has_spillovers):
        alone = cva(netted, system.shocks, trades, True, run.threads, stage(progress, 0.35, 0.7))
    held = {}
    for done, (name, variant) in enumerate(variants.items()):
        own_progress = stage(progress, 0.7 + 0.15 * done, 0.85 + 0.15 * done)
        held[name] = cva(*variant, trades, False, run.threads, own_progress)
    for name, figures in (("cva", (mutual, alone)), ("cva_on_same_curves", held.values())):
        if (error := max((one.error for one in figures), default=0.0)) > PROMISED:
            run.warnings.append(
                f"The {name} with {run.names[bank]} has an error estimate of {error:.1e} of the "
                f"notional, which exceeds the promised {PROMISED:.0e}."
            )
    _, legs_after_default = run.each_default
    return CounterpartyRisk(
        bank,
        rows,
        mutual.by_trade,
        mutual.netted,
        alone.by_trade if netted else None,
        alone.netted if netted else None,
        close_out_loss(run, legs_after_default[bank], [bank]),
        {name: held[name].netted if name in held else None for name in _SAME_CURVES},
    )


def counterparty_risks(run: Revaluation) -> tuple[CounterpartyRisk, ...]:
    """The risk with each bank that is the counterparty of any trade."""
    banks = np.setdiff1d(run.trades.counterparties, NO_COUNTERPARTY).tolist()
    if not banks:
        return ()
    netted = run.system.without_contagion()
    stands = not netted.in_default.any()
    if not stands:
        run.warnings.append(
            "cva_without_contagion and cva_on_same_curves are null: netting the debts puts "
            f"{run.names[int(netted.in_default.argmax())]} at or below its barrier."
        )
    variants = _on_same_curves(run, netted) if stands else {}
    stages = equal_stages(run.progress, len(banks))
    return tuple(
        _risk(run, bank, netted if stands else None, variants, progress)
        for bank, progress in zip(banks, stages, strict=True)
    )
