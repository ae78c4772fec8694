"""The risk measures, and the table from each one's name to its calculator.

Every measure is a change in the legs, so all the trades in one contract and maturity share it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from pricing._base.progress import equal_stages
from pricing._base.replicates import standard_error
from pricing._contracts.quoting import BASIS_POINT
from pricing._curves.dates import days_of
from pricing._curves.market import with_par_rates_raised
from pricing._valuation import shocks
from pricing._valuation.figures import Change, Figures
from pricing._valuation.measure_names import Measure
from pricing._valuation.results import Buckets
from pricing._valuation.revaluation import Revaluation
from pricing._valuation.states import State


def _warning_of_nulls(
    run: Revaluation, subject: str, reason: str, changes: Iterable[Change]
) -> Iterator[Change]:
    """The changes, with one warning for all the maturities at which any is not determined."""
    known = np.ones(len(run.trades.maturities.years), bool)
    for change in changes:
        known &= change.known
        yield change
    if not known.all():
        maturities = run.listed(run.trades.maturities, ~known)
        run.warnings.append(f"{subject} is null at {maturities}: {reason}.")


def _warn_of_default(run: Revaluation, cause: str, state: State) -> None:
    if state.defaults:
        run.warnings.append(
            f"{cause} puts {run.names[state.defaults[0].bank]} at or below its barrier, so the "
            "figure includes that default."
        )


def _cs01(run: Revaluation, name: str) -> Figures:
    reason = "no intensities raise its curve"
    if run.system.debt.falls_due:
        reason = "no nearby volatilities raise its spread"
    others = "other's" if len(run.system) <= 2 else "others'"
    reason += f" by 1 bp and leave the {others} in place"
    changes = (
        warned
        for bank, change in enumerate(run.valuer.cs01(run.progress))
        for warned in _warning_of_nulls(run, run.subject(name, bank), reason, [change])
    )
    return run.figures(changes, len(run.system))


def _cs01_by_maturity(run: Revaluation, name: str) -> tuple[Buckets, ...]:
    reason = "no intensities raise its spread at each of the risk maturities alone"
    by_bank = []
    for bank, progress in enumerate(equal_stages(run.progress, len(run.system))):
        nodes = run.plan.buckets or run.valuer.nodes[bank]
        changes = run.valuer.cs01_by_maturity(bank, nodes, progress)
        changes = _warning_of_nulls(run, f"some of {run.subject(name, bank)}", reason, changes)
        by_trade, errors, totals = run.figures(changes, len(nodes.years))
        dates = days_of(nodes, run.system.market.valuation_date)
        noise = (errors, standard_error(totals)) if run.is_simulated else ()
        by_bank.append(Buckets(nodes.years, dates, by_trade, *noise))
    return tuple(by_bank)


def _sensitivity(bumped: shocks.Input, size: float, run: Revaluation, name: str) -> Figures:
    """The change in value by a full repricing, after a bump of this size to one input."""
    bumps = list(shocks.bumps(run.mutual, bumped, size, run.plan.bump_scale))
    states = [State(run.as_priced(bump.system)) for bump in bumps]
    for bump, state in zip(bumps, states, strict=True):
        subject = f"The bump behind {run.subject(name, bump.bank)}"
        if bump.scale < 0:
            run.warnings.append(
                f"{subject} would leave the supported range, so it is the change from one bump "
                "below up to today's input."
            )
        _warn_of_default(run, subject, state)
    figures = run.changes_in(states, [bump.scale for bump in bumps])
    return figures if bumped.is_by_bank else figures.only()


def _jump_to_default(run: Revaluation, _name: str) -> Figures:
    return run.each_default.jumps


def _mutual_obligations(run: Revaluation, name: str) -> Figures:
    netted = State(run.mutual.netted())
    _warn_of_default(run, f"The netting behind {name}", netted)
    return run.changes_in([netted], [-1.0]).only()


def _on_same_curves(run: Revaluation, name: str, bumps: Sequence[shocks.Bump]) -> Figures:
    """The change after each bump, with intensities solved again for today's par curves."""

    def changes() -> Iterator[Change]:
        for bump, progress in zip(bumps, equal_stages(run.progress, len(bumps)), strict=True):
            if change := run.valuer.on_same_curves(bump, progress):
                yield change._replace(legs=change.legs / bump.scale)
            else:
                subject = run.subject(name, bump.bank)
                run.warnings.append(f"{subject} is null: no intensities then hold the par curves.")
                yield Change(np.zeros_like(run.valuer.today), known=False)

    figures = run.figures(changes(), len(bumps))
    return figures.only() if bumps[0].bank is None else figures


def _recovery01(run: Revaluation, name: str) -> Figures:
    return _on_same_curves(run, name, list(shocks.bumps(run.system, shocks.RECOVERY, 0.01)))


def _ir01(run: Revaluation, name: str) -> Figures:
    """The change for 1 bp more on the par rates, if there are any, or else on all rates."""
    if raised := with_par_rates_raised(run.system.market, BASIS_POINT):
        return _on_same_curves(
            run, name, [shocks.Bump(None, run.system.replace(market=raised), 1.0)]
        )
    return _on_same_curves(run, name, list(shocks.bumps(run.system, shocks.RATE, BASIS_POINT)))


CALCULATORS: dict[Measure, Callable[[Revaluation, str], Figures | tuple[Buckets, ...]]] = {
    "cs01": _cs01,
    "asset_sensitivity": partial(_sensitivity, shocks.ASSETS, 0.01),
    "volatility_sensitivity": partial(_sensitivity, shocks.VOLATILITY, 0.01),
    "recovery_sensitivity": partial(_sensitivity, shocks.RECOVERY, 0.01),
    "correlation_sensitivity": partial(_sensitivity, shocks.CORRELATION, 0.01),
    "rate_sensitivity": partial(_sensitivity, shocks.RATE, BASIS_POINT),
    "liability_sensitivity": partial(_sensitivity, shocks.LIABILITIES, 0.01),
    "jump_to_default": _jump_to_default,
    "mutual_obligations": _mutual_obligations,
    "cs01_by_maturity": _cs01_by_maturity,
    "recovery01": _recovery01,
    "ir01": _ir01,
}
"""From a book and a measure's name, money by trade, and then by bank if each has its own."""
