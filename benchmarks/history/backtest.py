"""Does a change in a bank's share price move its five-year spread as the model says?

Each bank is fitted alone on one day. Its equity then changes as its share price did until a later
day, and the predicted change in the log of the spread is compared with the real one.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import pricing
from benchmarks.history.data import fit_alone, year_to
from benchmarks.measuring import report, report_target

_WEEKDAYS = 21
_HOLIDAYS = 2  # That so many trading days may also span.
_LEAST_CUSHION = 1e-3  # Of a bank's distance from its barrier, where the model has it default.
_SLOPES = 0.7, 1.4
_LEAST_R_SQUARED = 0.2

_OTHER_RULES: dict[str, dict[str, Any]] = {
    "share prices, and a barrier share of 0.2": {"barrier_share": 0.2},
    "share prices, and a barrier share of 0.6": {"barrier_share": 0.6},
    "a barrier share of 0.4, with no share prices": {"barrier_share": 0.4, "share_prices": None},
    "the highest volatility that fits": {"share_prices": None},
}

_Period = tuple[pd.Series, pd.Series]


def months_in(curves: pd.DataFrame) -> Iterator[_Period]:
    """Each of a bank's rows, with its row of 21 trading days later if it has one."""
    for _, own in curves.groupby("bank"):
        days = own["date"].to_numpy("datetime64[D]")
        for at, day in enumerate(days):
            beyond = np.busday_count(day, days) - _WEEKDAYS
            if (later := np.flatnonzero((beyond >= 0) & (beyond <= _HOLIDAYS))).size:
                yield own.iloc[at], own.iloc[later[0]]


def steps_in(curves: pd.DataFrame) -> Iterator[_Period]:
    """Each of a bank's rows, with its next."""
    for _, own in curves.groupby("bank"):
        for at in range(len(own) - 1):
            yield own.iloc[at], own.iloc[at + 1]


def _outcome(period: _Period, prices: pd.DataFrame, rule: dict[str, Any]) -> dict[str, Any] | None:
    """The predicted and real changes, or `None` if the files lack what that takes."""
    start, end = period
    bank = start["bank"]
    if bank not in prices or not (start["5Y"] > 0 and end["5Y"] > 0):
        return None
    before, after = prices[bank].dropna().asof([start["date"], end["date"]])
    if not (before > 0 and after > 0):
        return None
    try:
        fit = fit_alone(start, **{"share_prices": year_to(prices, start["date"], [bank])} | rule)
    except pricing.InputError:
        return None
    assets = fit.pair.external_assets[0]
    barrier = fit.pair.boundaries.barrier[0]
    cushion = (assets + start["equity"] * (after / before - 1) - barrier) / (assets - barrier)
    moved = barrier + max(cushion, _LEAST_CUSHION) * (assets - barrier)
    spreads = pricing.price(fit.pair.replace(external_assets=[[assets], [moved]]), "5Y")
    return {
        "bank": bank,
        "date": start["date"],
        "predicted": np.diff(np.log(spreads.cds.par_spread_bp[:, 0].data))[0],
        "real": np.log(end["5Y"] / start["5Y"]),
        "shares": np.log(after / before),
        "defaults": cushion <= 0,
    }


def _outcomes(periods: list[_Period], prices: pd.DataFrame, rule: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(filter(None, (_outcome(period, prices, rule) for period in periods)))


def scores(outcomes: pd.DataFrame) -> tuple[float, float]:
    """The slope of real on predicted through zero, and R² against predicting no change."""
    predicted = outcomes["predicted"]
    real = outcomes["real"]
    return predicted @ real / (predicted @ predicted), 1 - ((real - predicted) ** 2).sum() / (
        real @ real
    )


def _report_scores(label: str, outcomes: pd.DataFrame) -> None:
    if outcomes.empty:
        report(label, "nothing to test")
        return
    slope, r_squared = scores(outcomes)
    report(label, f"slope {slope:5.2f}   R² {r_squared:5.2f}   {len(outcomes):,} periods")


def _report_interval(outcomes: pd.DataFrame) -> None:
    """Banks move together, so whole dates are drawn again."""
    by_date = [own for _, own in outcomes.groupby("date")]
    draws = np.random.default_rng(0).integers(len(by_date), size=(500, len(by_date)))
    drawn = [scores(pd.concat([by_date[at] for at in draw])) for draw in draws]
    low, high = np.percentile(drawn, [5, 95], axis=0)
    spans = f"slope {low[0]:.2f} to {high[0]:.2f}, R² {low[1]:.2f} to {high[1]:.2f}"
    report("90% of resampled dates", spans)


def _report_regression(outcomes: pd.DataFrame) -> None:
    shares = outcomes["shares"]
    elasticity = shares @ outcomes["real"] / (shares @ shares)
    label = f"no model: {elasticity:.2f} × the share return, in sample"
    _report_scores(label, outcomes.assign(predicted=elasticity * shares))


def monthly(curves: pd.DataFrame, prices: pd.DataFrame) -> None:
    periods = list(months_in(curves))
    outcomes = _outcomes(periods, prices, {})
    report("months tested", f"{len(outcomes):,} of {len(periods):,}")
    if outcomes.empty:
        return
    slope, r_squared = scores(outcomes)
    report_target("slope", slope, least=_SLOPES[0])
    report_target("slope", slope, most=_SLOPES[1])
    report_target("R²", r_squared, least=_LEAST_R_SQUARED)
    _report_interval(outcomes)
    report("months in which the model has the bank default", f"{outcomes['defaults'].sum()}")
    for bank, own in outcomes.groupby("bank"):
        _report_scores(f"{bank!r} alone", own)
    middle = outcomes["date"].median()
    _report_scores(f"up to {middle:%Y-%m-%d}", outcomes[outcomes["date"] <= middle])
    _report_scores("after that", outcomes[outcomes["date"] > middle])
    for label, rule in _OTHER_RULES.items():
        _report_scores(label, _outcomes(periods, prices, rule))
    _report_regression(outcomes)


def between_dates(firms: pd.DataFrame, prices: pd.DataFrame) -> None:
    """The same test over whatever time lies between a file's dates."""
    outcomes = _outcomes(list(steps_in(firms)), prices, {})
    _report_scores("all periods", outcomes)
    if not outcomes.empty:
        report("periods in which the model has the firm default", f"{outcomes['defaults'].sum()}")
        for day, own in outcomes.groupby("date"):
            _report_scores(f"from {day:%Y-%m-%d}", own)
