"""How many real curves are matched, with volatilities and correlations from share prices."""

import pandas as pd

import pricing
from benchmarks.history.data import assumed_debts, fit_alone, fit_together, year_to
from benchmarks.measuring import report, report_target

_SPILLOVERS = (0.0, 0.01)
_FEW_PATHS = 20_000
_LEAST_MATCHED = 99


def _lowered(fit: pricing.Calibration | pricing.NetworkCalibration) -> int:
    return sum("is lowered" in warning for warning in fit.warnings)


def _report_misses(
    day: pd.Timestamp, fit: pricing.Calibration | pricing.NetworkCalibration
) -> None:
    for warning in fit.warnings:
        if "is quoted at" in warning:
            print(f"    {day:%Y-%m-%d}: {warning!r}")


def each_alone(curves: pd.DataFrame, prices: pd.DataFrame) -> None:
    fits = {}
    for at, row in curves.iterrows():
        try:
            fits[at] = fit_alone(row, share_prices=year_to(prices, row["date"], [row["bank"]]))
        except pricing.InputError as error:
            print(f"    {row['date']:%Y-%m-%d}: {str(error)!r}")
            continue
        _report_misses(row["date"], fits[at])
    matched = pd.Series({at: fit.matched for at, fit in fits.items()}, curves.index).eq(True)
    dates = matched.groupby(curves["date"]).all()
    detail = f"{dates.sum()} of {len(dates)} dates; {matched.sum()} of {len(curves)} curves"
    report_target(
        "each bank alone: dates matched, %", 100 * dates.mean(), least=_LEAST_MATCHED, detail=detail
    )
    report("curves whose share is lowered", f"{sum(map(_lowered, fits.values()))}")
    raised = [fit.parameters[0].set_by == "barrier_share" for fit in fits.values()]
    report("curves whose volatility is raised", f"{sum(raised)}")


def together(curves: pd.DataFrame, prices: pd.DataFrame) -> None:
    """Each date's banks as one system. Misses are shown for the fits with no spillovers."""
    by_date = [(day, rows) for day, rows in curves.groupby("date") if len(rows) > 1]
    for spillover in _SPILLOVERS:
        matched = 0
        for day, rows in by_date:
            options = {"spillover_intensity": spillover, "paths": _FEW_PATHS}
            try:
                fit = fit_together(rows, assumed_debts(rows), prices, **options)
            except pricing.InputError as error:
                print(f"    {day:%Y-%m-%d}: {str(error)!r}")
                continue
            matched += fit.matched
            if not spillover:
                _report_misses(day, fit)
        report(f"with debts and a spillover of {spillover:g}", f"{matched} of {len(by_date)} dates")


def firms(table: pd.DataFrame, prices: pd.DataFrame) -> None:
    for spillover in _SPILLOVERS:
        for day, rows in table.groupby("date"):
            fit = fit_together(rows, assumed_debts(rows), prices, spillover_intensity=spillover)
            misses = sum("is quoted at" in warning for warning in fit.warnings)
            worst = max(quote.standard_error_bp or 0.0 for quote in fit.quotes)
            report(
                f"{day:%Y-%m-%d}, with a spillover of {spillover:g}",
                f"{len(fit.quotes) - misses} of {len(fit.quotes)} quotes matched, {_lowered(fit)} "
                f"shares lowered, standard errors up to {worst:.1f} bp",
            )
            _report_misses(day, fit)
