"""Each counterparty's risk, beside its CVA with less to tie the banks together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pricing._base.arrays import Floats, MaskedFloats
from pricing._base.progress import Progress, equal_stages, stage
from pricing._base.replicates import standard_error
from pricing._contracts.trades import NO_COUNTERPARTY
from pricing._curves.intensity import Schedule
from pricing._model.system import System
from pricing._pricers.cva import PROMISED
from pricing._pricers.many_banks import shifts_at
from pricing._pricers.many_banks.close_outs import Adjustment
from pricing._pricers.many_banks.defaulter import Wanted
from pricing._pricers.many_banks.pricer import fewer
from pricing._valuation.adjustments import Cva, adjustments, has_analytic_cva
from pricing._valuation.exposures import exposure_profiles
from pricing._valuation.results import CounterpartyRisk, ExposureProfile
from pricing._valuation.revaluation import Revaluation
from pricing._valuation.valuer import RaisedCurves
from pricing._valuation.work import CounterpartyWork, share_for_comparison

_SAME_CURVES = ("without_contagion", "independent")
_MOST_NEGATIVE = 1e-3  # Of an intensity's integral. Less is only the ripple of its pieces.
_FEW_DEFAULTS = 100  # With fewer, a standard error is itself uncertain by a fifth or more.
_TOLERATED_BIAS = 0.01

_Cvas = Mapping[int, Cva]


def _without_common_shock(shocks: Schedule) -> Schedule:
    """The common shock moved into each bank's own, which leaves their curves nearly the same."""
    own = shocks.rates[:-1] + shocks.rates[-1]
    return Schedule(shocks.starts, np.vstack([own, np.zeros_like(shocks.starts)]))


def _on_same_curves(run: Revaluation, netted: System, progress: Progress) -> dict[str, _Cvas]:
    independent = netted.replace(correlation=np.eye(len(netted)))
    starts = (netted, netted.shocks), (independent, _without_common_shock(netted.shocks))
    exposed = run.trades.counterparties != NO_COUNTERPARTY
    horizon = run.trades.time_left.years[exposed].max(keepdims=True).clip(0.0)
    draws = fewer(run.plan.draws, share_for_comparison(run.plan, "cva_on_same_curves"))
    cvas: dict[str, _Cvas] = {}
    stages = equal_stages(progress, len(starts))
    for name, (system, start), own_progress in zip(_SAME_CURVES, starts, stages, strict=True):
        subject = f"cva_on_same_curves.{name}"
        if (shocks := run.valuer.shocks_on_same_curves(system, start, run.waiting)) is None:
            run.warnings.append(f"{subject} is null: no intensities then give today's par curves.")
            continue
        negative = Schedule(shocks.starts, shocks.rates.clip(max=0.0)).integrated(horizon)
        if negative.min() < -_MOST_NEGATIVE:
            run.warnings.append(
                f"{subject} needs a negative intensity for {run.names[int(negative.argmin())]}, "
                "whose barrier alone then gives more than its spreads. Take it as a rough guide."
            )
        cvas[name] = adjustments(system, shocks, run.plan, Wanted(), draws, own_progress)
    return cvas


def _comparisons(
    run: Revaluation, mutual: _Cvas, progress: Progress
) -> tuple[_Cvas | None, dict[str, _Cvas]]:
    """The CVAs with no contagion: on today's intensities, and by name on today's curves."""
    netted = run.system.without_contagion()
    if netted.in_default.any():
        run.warnings.append(
            "cva_without_contagion and cva_on_same_curves are null: netting the debts puts "
            f"{run.names[int(netted.in_default.argmax())]} at or below its barrier."
        )
        return None, {}
    alone = mutual
    if run.system.linked.any():
        draws = fewer(run.plan.draws, share_for_comparison(run.plan, "cva_without_contagion"))
        first = stage(progress, 0.0, 0.5)
        alone = adjustments(netted, run.valuer.shocks, run.plan, Wanted(True), draws, first)
    return alone, _on_same_curves(run, netted, stage(progress, 0.5, 1.0))


def _cva_cs01(
    run: Revaluation, raised: RaisedCurves, cvas: _Cvas, progress: Progress
) -> dict[int, Floats]:
    """For each counterparty, by replicate and bank: from a slope if simulated, or else in full."""
    risks = {bank: np.zeros((1, len(run.system))) for bank in cvas}
    exact = {}
    for bank, cva in cvas.items():
        if has_analytic_cva(run.system, run.plan, bank):
            exact[bank] = run.plan.collateral[bank]
        elif cva.simulated:
            risks[bank] = cva.simulated.slopes @ raised.shifts.T
    if not exact:
        return risks
    plan = run.plan._replace(collateral=exact)
    owners = shifts_at([own.years for own in raised.nodes]).banks
    # A set's own figure may have been capped by the sum over its trades.
    rows = np.vstack([np.zeros(len(owners)), raised.shifts])
    moved = []
    for shifts, own_progress in zip(rows, equal_stages(progress, len(rows)), strict=True):
        shocks = run.valuer.shocks
        for bank, own in enumerate(raised.nodes):
            shocks = shocks.plus(bank, own.years, shifts[owners == bank])
        moved.append(adjustments(run.system, shocks, plan, Wanted(), plan.draws, own_progress))
    for bank in exact:
        netted = np.hstack([one[bank].netted for one in moved])
        risks[bank] = (netted[1:] - netted[0])[None]
    return risks


def _inaccuracies(name: str, cvas: Mapping[str, Sequence[Cva | None]]) -> Iterator[str]:
    for subject, figures in cvas.items():
        if (error := max((one.error for one in figures if one), default=0.0)) > PROMISED:
            yield (
                f"The {subject} with {name} has an error estimate of {error:.1e} of the "
                f"notional, which exceeds the promised {PROMISED:.0e}."
            )


def _noise_warnings(name: str, simulated: Mapping[str, Adjustment]) -> Iterator[str]:
    for subject, (expected, bias, defaults) in simulated.items():
        if defaults < _FEW_DEFAULTS:
            yield (
                f"The {subject} with {name} rests on {defaults} defaults, so its standard error "
                "may be too small. Use more paths."
            )
        elif bias > _TOLERATED_BIAS * abs(expected[0]) + 2.0 * standard_error(expected):
            yield (
                f"The {subject} with {name} may be off by up to {bias:,.6g} besides its standard "
                "error, through noise in the trades' values at a default, which also blurs "
                "cva_cs01."
            )


def _simulated_adjustments(run: Revaluation, bank: int, cva: Cva) -> dict[str, Adjustment]:
    found = {}
    if cva.simulated and not has_analytic_cva(run.system, run.plan, bank):
        found["cva"] = cva.simulated.cva
    if cva.simulated and run.plan.own_bank is not None:
        found["dva"] = cva.simulated.dva
    return found


def _estimate(replicates: Floats) -> Any:
    """The estimate of a loss. Noise can take one that is all but zero below that."""
    return replicates[0].clip(0.0) + 0.0


def _for_each_variant(held: Mapping[str, Cva], figure: Callable[[Floats], Any]) -> dict[str, Any]:
    return {one: float(figure(held[one].netted)) if one in held else None for one in _SAME_CURVES}


def _risk(
    run: Revaluation,
    bank: int,
    cva: Cva,
    alone: Cva | None,
    held: Mapping[str, Cva],
    cs01: MaskedFloats,
    exposure: ExposureProfile | None,
) -> CounterpartyRisk:
    name = run.names[bank]
    simulated = _simulated_adjustments(run, bank, cva)
    run.warnings += _inaccuracies(
        name, {"cva": [cva, alone], "cva_on_same_curves": [*held.values()]}
    )
    run.warnings += _noise_warnings(name, simulated)
    rows = run.trades.rows_with(bank)
    defaults = run.each_default
    totals = {
        "value": run.trades.at(rows).values(run.valuer.today).sum(axis=1),
        "cva": cva.netted,
        "dva": simulated["dva"].expected if "dva" in simulated else np.zeros(1),
        "close_out_loss": defaults.own_losses[:, defaults.banks.index(bank)],
        "cva_cs01": cs01.data,
    }
    by_trade = {"cva": cva.by_trade}
    if alone:
        totals["cva_without_contagion"] = alone.netted
        by_trade["cva_without_contagion"] = alone.by_trade
    errors = {figure: standard_error(own).tolist() for figure, own in totals.items()}
    errors["cva_on_same_curves"] = _for_each_variant(held, standard_error)
    return CounterpartyRisk(
        bank,
        rows,
        _estimate(cva.by_trade),
        float(_estimate(cva.netted)),
        _estimate(alone.by_trade) if alone else None,
        float(_estimate(alone.netted)) if alone else None,
        float(totals["close_out_loss"][0]),
        _for_each_variant(held, _estimate),
        dva=float(_estimate(totals["dva"])),
        cva_cs01=cs01[0] + 0.0,
        exposure=exposure,
        standard_errors={figure: standard_error(own) for figure, own in by_trade.items()},
        total_errors=errors,
        bias_bounds={"cva": 0.0, "dva": 0.0} | {one: own.bias for one, own in simulated.items()},
    )


def counterparty_risks(run: Revaluation, work: CounterpartyWork) -> tuple[CounterpartyRisk, ...]:
    """The risk with each bank that is the counterparty of any trade."""
    plan = run.plan
    if not plan.collateral:
        return ()
    progress = CounterpartyWork(*work.stages(run.progress))
    run.progress = progress.defaults
    _ = run.each_default
    raised = run.valuer.raised_curves(progress.slopes)
    for bank in np.flatnonzero(~raised.known):
        reason = "no intensities raise its curve by 1 bp and hold the others"
        run.warnings.append(f"{run.subject('cva_cs01', int(bank))} is null: {reason}.")
    times = plan.exposure_maturities.years if plan.exposure_maturities else np.zeros(0)
    wanted = Wanted(True, shifts_at([own.years for own in raised.nodes]), times)
    cvas = adjustments(
        run.system,
        run.valuer.shocks,
        plan,
        wanted,
        plan.draws,
        progress.cva,
        in_full=True,
    )
    cs01 = _cva_cs01(run, raised, cvas, progress.cs01)
    alone, held = _comparisons(run, cvas, progress.comparisons)
    profiles = exposure_profiles(run, cvas, progress.exposure)
    return tuple(
        _risk(
            run,
            bank,
            cvas[bank],
            alone[bank] if alone else None,
            {name: own[bank] for name, own in held.items()},
            np.ma.MaskedArray(cs01[bank], np.broadcast_to(~raised.known, cs01[bank].shape)),
            profiles.get(bank),
        )
        for bank in plan.collateral
    )
