"""What each trade reports besides its value: its legs, and its figures as the market quotes it."""

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats, distinct_rows
from pricing._base.replicates import standard_error
from pricing._contracts.kinds import standard_contracts
from pricing._contracts.prices import Legs
from pricing._contracts.quoting import BASIS_POINT, Quoting, par_spreads_bp, quoted_recoveries
from pricing._curves.dates import Maturities, days_of
from pricing._pricers.late_default import BENCHMARK_YEARS, late_default_warnings
from pricing._valuation.results import Settlement
from pricing._valuation.revaluation import Revaluation


def trade_legs(run: Revaluation) -> tuple[Legs, dict[str, Floats]]:
    """Each trade's legs, per unit notional, and the standard errors of its spread and annuity.

    A trade that has matured has no legs.
    """
    trades = run.trades
    system = run.system
    running = trades.running
    time_left = trades.time_left
    priced = Maturities(np.where(running, time_left.years, 1.0), time_left.dated & running)
    recovery = quoted_recoveries(trades.contracts, system.banks.recovery)[trades.kinds]
    today = run.valuer.today
    errors = {
        "par_spread_bp": par_spreads_bp(
            today[..., 0], today[..., 1].clip(ranges.MATURITY.low / 1e6)
        ),
        "risky_annuity": today[..., 1],
    }
    errors = {name: trades.each(standard_error(own)) * running for name, own in errors.items()}
    legs = Legs(
        trades.each(today[0, ..., 0]) * running,
        trades.each(today[0, ..., 1]) * running,
        # Unlike an error estimate, a standard error is small enough at a tenth of the annuity.
        (run.valuer.errors * trades.maturities.years)[trades.terms] + errors["risky_annuity"] / 10,
        Quoting(system.market, priced, np.asarray(system.rate), recovery),
    )
    if (unresolved := legs.par_spread_bp.mask & running).any():
        run.warnings.append(
            f"par_spread_bp is null at {run.listed(time_left, unresolved)}: default is so near "
            "that the annuity is lost in the error."
        )
    if matured := np.count_nonzero(~running):
        subject = "1 trade has" if matured == 1 else f"{matured:,} trades have"
        when = "on" if time_left.dated[~running].all() else "at"
        run.warnings.append(
            f"{subject} matured, {when} {run.listed(time_left, ~running)}. Such a trade is worth "
            "0, and its spreads are null."
        )
    return legs, errors


def warn_of_late_defaults(run: Revaluation) -> None:
    trades = run.trades
    standard = standard_contracts(len(run.system)) if run.system.debt.falls_due else []
    for kind, contract in enumerate(standard):
        terms = np.unique(trades.terms[(trades.notionals != 0.0) & (trades.kinds == kind)])
        years = trades.maturities.years[terms]
        legs = run.valuer.today[0, terms, kind]
        run.warnings += late_default_warnings(
            run.system, contract, years, BENCHMARK_YEARS, run.waiting, legs
        )


def settlement(run: Revaluation, legs: Legs) -> Settlement | None:
    trades = run.trades
    running = trades.running
    if not trades.time_left.dated.any():
        return None
    # Trades that differ only in their notionals share one search for the quoted spread.
    first, group_of = distinct_rows(running, trades.terms, trades.kinds, trades.coupons)
    shared = legs[first]
    coupons_bp = trades.coupons[first] / BASIS_POINT
    quoted = shared.quoted_spread_bp(coupons_bp, progress=run.waiting)[group_of]
    quoted[~running] = np.ma.masked
    if (unquoted := np.ma.getmaskarray(quoted) & running & trades.time_left.dated).any():
        run.warnings.append(
            f"quoted_spread_bp is null at {run.listed(trades.time_left, unquoted)}: no flat hazard "
            "rate gives that upfront."
        )
    return Settlement(
        days_of(trades.time_left, run.system.market.valuation_date),
        shared.upfront(coupons_bp)[group_of] * trades.notionals + 0.0,
        shared.accrued(coupons_bp)[group_of] * trades.notionals + 0.0,
        quoted,
    )
