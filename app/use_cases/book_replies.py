"""A valuation as its reply."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np

import pricing
from schemas.valuations import (
    CounterpartyRisk,
    Risk,
    RiskMaturity,
    ScenarioResult,
    TradeRisk,
    ValuationResponse,
)


def _by_bank(columns: Iterable[Any], names: Sequence[str]) -> list[dict[str, Any]]:
    first, *second = (column.tolist() for column in columns)
    if not second:
        return [{names[0]: one} for one in first]
    return [{names[0]: one, names[1]: other} for one, other in zip(first, *second, strict=True)]


def _summed(measure: Any) -> Any:
    summed = measure.sum(axis=0, keepdims=True)
    summed.mask = measure.count(axis=0, keepdims=True) < len(measure)  # Unknown if any part is.
    return summed


def _measures(valuation: pricing.Valuation, names: Sequence[str], *, total: bool) -> dict[str, Any]:
    """A list for each measure: by trade, or of the total alone."""
    taken = _summed if total else lambda measure: measure
    columns = {
        name: taken(measure).tolist() if measure.ndim == 1 else _by_bank(taken(measure).T, names)
        for name, measure in valuation.measures.items()
    }
    if buckets := valuation.cs01_by_maturity:
        columns["cs01_by_maturity"] = _by_bank((taken(own.cs01) for own in buckets), names)
    return columns


def _rows(columns: Mapping[str, Any]) -> Iterable[dict[str, Any]]:
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def _extend(trades: list[dict[str, Any]], positions: Any, **columns: list[Any]) -> None:
    for at, row in zip(positions.tolist(), zip(*columns.values(), strict=True), strict=True):
        trades[at].update(zip(columns, row, strict=True))


def _trades(
    valuation: pricing.Valuation, book: pricing.Book, ids: list[str], names: Sequence[str]
) -> list[TradeRisk]:
    columns = {
        "id": ids,
        "value": valuation.value.tolist(),
        "par_spread_bp": valuation.legs.par_spread_bp.tolist(),
        "risky_annuity": valuation.legs.annuity.tolist(),
    }
    trades = list(_rows(columns | _measures(valuation, names, total=False)))
    if settlement := valuation.settlement:
        dated = np.flatnonzero(~np.isnat(settlement.maturity_date))
        days, day_of = np.unique(settlement.maturity_date[dated], return_inverse=True)
        _extend(
            trades,
            dated,
            maturity=book.years[dated].tolist(),
            maturity_date=days.astype(str).astype(object)[day_of].tolist(),
            upfront=settlement.upfront[dated].tolist(),
            accrued=settlement.accrued[dated].tolist(),
            quoted_spread_bp=settlement.quoted_spread_bp[dated].tolist(),
        )
    for risk in valuation.counterparties:
        without = risk.cva_without_contagion
        _extend(
            trades,
            risk.trades,
            cva=risk.cva.tolist(),
            cva_without_contagion=[None] * len(risk.cva) if without is None else without.tolist(),
        )
    return cast(list[TradeRisk], trades)


def _scenario(
    name: str, outcome: pricing.ScenarioOutcome, ids: list[str], names: Sequence[str]
) -> ScenarioResult:
    profits = zip(ids, outcome.profit_and_loss.tolist(), strict=True)
    return {
        "name": name,
        "profit_and_loss": float(outcome.profit_and_loss.sum()),
        "trades": [{"id": trade, "profit_and_loss": profit} for trade, profit in profits],
        "defaults": [{"bank": names[bank], "cause": cause} for bank, cause in outcome.defaults],
    }


def _risk_maturities(buckets: pricing.Buckets) -> list[RiskMaturity]:
    return [
        {"maturity": years, "maturity_date": str(day)} if day else {"maturity": years}
        for years, day in zip(
            buckets.maturity.tolist(), buckets.maturity_date.tolist(), strict=True
        )
    ]


def _counterparty(
    risk: pricing.CounterpartyRisk, valuation: pricing.Valuation, names: Sequence[str]
) -> CounterpartyRisk:
    return {
        "name": names[risk.bank],
        "value": float(valuation.value[risk.trades].sum()),
        "cva": risk.netted_cva,
        "cva_without_contagion": risk.netted_cva_without_contagion,
    }


def valuation_reply(
    valuation: pricing.Valuation,
    book: pricing.Book,
    ids: list[str],
    names: Sequence[str],
    scenario_names: Sequence[str],
) -> ValuationResponse:
    (total,) = _rows(
        {"value": [float(valuation.value.sum())]} | _measures(valuation, names, total=True)
    )
    outcomes = zip(scenario_names, valuation.scenarios, strict=True)
    reply: ValuationResponse = {
        "trades": _trades(valuation, book, ids, names),
        "total": cast(Risk, total),
        "scenarios": [_scenario(name, outcome, ids, names) for name, outcome in outcomes],
        "warnings": list(valuation.warnings),
    }
    if buckets := valuation.cs01_by_maturity:
        reply["risk_maturities"] = dict(zip(names, map(_risk_maturities, buckets), strict=True))
    if risks := valuation.counterparties:
        reply["counterparties"] = [_counterparty(risk, valuation, names) for risk in risks]
    return reply
