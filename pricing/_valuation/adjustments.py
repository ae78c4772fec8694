"""Each netting set's CVA: analytic for two banks with no collateral, and otherwise simulated."""

from typing import NamedTuple

import numpy as np

from pricing._base.arrays import Floats
from pricing._base.progress import Progress, equal_stages, stage
from pricing._curves.intensity import Schedule
from pricing._model.system import System
from pricing._pricers.cva import analytic_cva
from pricing._pricers.engines import is_analytic
from pricing._pricers.many_banks import Draws
from pricing._pricers.many_banks.close_outs import CloseOuts, simulate_close_outs
from pricing._pricers.many_banks.defaulter import Wanted
from pricing._valuation.asked import Plan


class Cva(NamedTuple):
    """One netting set's. Each figure has a first axis for replicates."""

    netted: Floats
    by_trade: Floats
    error: float = 0.0
    """The error estimate of what is analytic, as a share of the notional."""
    simulated: CloseOuts | None = None


def has_analytic_cva(system: System, plan: Plan, bank: int) -> bool:
    return is_analytic(system) and not plan.collateral[bank].is_posted


def _analytic(
    system: System, shocks: Schedule, plan: Plan, bank: int, by_trade: bool, progress: Progress
) -> Cva:
    trades = plan.trades.at(plan.trades.rows_with(bank))
    found = analytic_cva(system, shocks, trades, by_trade, plan.draws.threads, progress)
    return Cva(np.array([found.netted]), found.by_trade[None], found.error)


def _simulated(
    system: System,
    shocks: Schedule,
    plan: Plan,
    banks: list[int],
    wanted: Wanted,
    draws: Draws,
    progress: Progress,
    with_dva: bool,
) -> dict[int, Cva]:
    trades = plan.trades
    running = {bank: trades.running[trades.rows_with(bank)] for bank in banks}
    cvas = {bank: Cva(np.zeros(1), np.zeros((1, len(own)))) for bank, own in running.items()}
    if not (collateral := {bank: plan.collateral[bank] for bank in banks if running[bank].any()}):
        return cvas
    exposed = trades.running_with(collateral)
    found = simulate_close_outs(
        system,
        shocks,
        exposed,
        collateral,
        plan.own_bank,
        wanted,
        draws,
        progress,
        with_dva=with_dva,
    )
    for bank, own in found.items():
        by_trade = np.zeros((len(own.by_trade), len(running[bank])))
        if wanted.by_trade:
            by_trade[:, running[bank]] = own.by_trade
        cvas[bank] = Cva(own.cva.expected, by_trade, simulated=own)
    return cvas


def adjustments(
    system: System,
    shocks: Schedule,
    plan: Plan,
    wanted: Wanted,
    draws: Draws,
    progress: Progress,
    *,
    in_full: bool = False,
) -> dict[int, Cva]:
    """Each counterparty's CVA, on `shocks` in place of the system's own intensities.

    `in_full`, it also has any DVA and exposure at default, which are always simulated.
    """
    banks = list(plan.collateral)
    if not is_analytic(system):
        return _simulated(system, shocks, plan, banks, wanted, draws, progress, in_full)
    simulate_all = in_full and (plan.own_bank is not None or len(wanted.exposure_times) > 0)
    noisy = [bank for bank in banks if simulate_all or not has_analytic_cva(system, plan, bank)]
    split = 0.5 if noisy else 0.0
    netted_only = wanted._replace(by_trade=False)
    cvas = _simulated(
        system, shocks, plan, noisy, netted_only, draws, stage(progress, 0.0, split), in_full
    )
    stages = equal_stages(stage(progress, split, 1.0), len(banks))
    for bank, own_progress in zip(banks, stages, strict=True):
        is_exact = has_analytic_cva(system, plan, bank)
        if is_exact or wanted.by_trade:
            exact = _analytic(system, shocks, plan, bank, wanted.by_trade, own_progress)
            drawn = cvas.get(bank, exact)
            netted = exact.netted if is_exact else drawn.netted
            cvas[bank] = exact._replace(netted=netted, simulated=drawn.simulated)
    return cvas
