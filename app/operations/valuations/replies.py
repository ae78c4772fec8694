"""A valuation as its reply."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

import numpy as np

import pricing
from app.operations.valuations.counterparties import counterparty_reply
from pricing._internal import Plan
from schemas.rows import Rows, rows_of
from schemas.valuations import (
    PartialTotal,
    Risk,
    RiskMaturity,
    ScenarioErrors,
    ScenarioResult,
    TradeRisk,
    ValuationResponse,
)


def _listed(column: Any) -> list[Any]:
    """A column as a list. A masked array is slow to list, and is hardly ever masked."""
    return cast(list[Any], (column if np.ma.is_masked(column) else np.asarray(column)).tolist())


def _by_bank(columns: Iterable[Any], names: Sequence[str]) -> list[dict[str, Any]]:
    rows = zip(*map(_listed, columns), strict=True)
    return [dict(zip(names, row, strict=False)) for row in rows]


def _summed(measure: Any) -> Any:
    summed = measure.sum(axis=0, keepdims=True)
    summed.mask = measure.count(axis=0, keepdims=True) < len(measure)  # Unknown if any part is.
    return summed


def _measures(
    valuation: pricing.Valuation, names: Sequence[str], taken: Callable[[Any], Any]
) -> dict[str, Any]:
    """A list for each measure, of what is `taken` from its figures by trade."""
    columns = {
        name: _listed(taken(measure)) if measure.ndim == 1 else _by_bank(taken(measure).T, names)
        for name, measure in valuation.measures.items()
    }
    if buckets := valuation.cs01_by_maturity:
        columns["cs01_by_maturity"] = _by_bank((taken(own.cs01) for own in buckets), names)
    return columns


def _errors(errors: Mapping[str, Any], names: Sequence[str], rows: Any) -> list[dict[str, Any]]:
    """Standard errors in some rows, from an array for each figure."""
    return rows_of(
        {
            name: own[rows].tolist() if own.ndim == 1 else _by_bank(own[rows].T, names)
            for name, own in errors.items()
        }
    )


def _trade_errors(
    valuation: pricing.Valuation, plan: Plan, names: Sequence[str], part: slice
) -> list[dict[str, Any]]:
    errors = _errors(valuation.standard_errors, names, part)
    for risk in valuation.counterparties:
        _extend(errors, part, risk.trades, risk.standard_errors)
    rows = part.start + np.flatnonzero(plan.trades.is_basket[part])
    if buckets := valuation.cs01_by_maturity:
        columns = (cast(Any, own.standard_errors)[rows] for own in buckets)
        for row, by_bank in zip(rows.tolist(), _by_bank(columns, names), strict=True):
            errors[row - part.start]["cs01_by_maturity"] = by_bank
    return errors


def _total_errors(valuation: pricing.Valuation, names: Sequence[str]) -> dict[str, Any]:
    as_rows = {name: np.asarray(own)[None] for name, own in valuation.total_errors.items()}
    (errors,) = _errors(as_rows, names, np.s_[:])
    if buckets := valuation.cs01_by_maturity:
        by_bank = (_listed(own.total_errors) for own in buckets)
        errors["cs01_by_maturity"] = dict(zip(names, by_bank, strict=True))
    return errors


def _partial_total(
    valuation: pricing.Valuation, ids: list[str], names: Sequence[str]
) -> PartialTotal | None:
    risks = [valuation.measures.get("cs01"), *(own.cs01 for own in valuation.cs01_by_maturity)]
    masks = [
        np.ma.getmaskarray(risk).any(axis=1)
        for risk in risks
        if risk is not None and np.ma.is_masked(risk)
    ]
    if not masks:
        return None
    unknown = np.any(masks, axis=0)
    (sums,) = rows_of(
        _measures(
            valuation, names, lambda measure: measure.data[~unknown].sum(axis=0, keepdims=True)
        )
    )
    left_out = [ids[at] for at in np.flatnonzero(unknown)]
    return cast(
        PartialTotal, {"left_out": left_out} | {name: sums[name] for name in sums if "cs01" in name}
    )


def _extend(
    trades: list[dict[str, Any]], part: slice, positions: Any, columns: Mapping[str, Any]
) -> None:
    """Add figures that only the trades at some positions of the book have, to a part of it."""
    own = slice(*positions.searchsorted([part.start, part.stop]))
    rows = rows_of({field: _listed(column[own]) for field, column in columns.items()})
    for at, row in zip((positions[own] - part.start).tolist(), rows, strict=True):
        trades[at].update(row)


def _extras(
    valuation: pricing.Valuation, book: pricing.Book
) -> Iterator[tuple[Any, dict[str, Any]]]:
    if settlement := valuation.settlement:
        dated = np.flatnonzero(~np.isnat(settlement.maturity_date))
        days, day_of = np.unique(settlement.maturity_date[dated], return_inverse=True)
        columns = {
            "maturity": book.years[dated],
            "maturity_date": days.astype(str).astype(object)[day_of],
            "upfront": settlement.upfront[dated],
            "accrued": settlement.accrued[dated],
            "quoted_spread_bp": settlement.quoted_spread_bp[dated],
        }
        yield dated, columns
    for risk in valuation.counterparties:
        without = np.full(len(risk.cva), risk.cva_without_contagion)
        yield risk.trades, {"cva": risk.cva, "cva_without_contagion": without}


def _trades(
    valuation: pricing.Valuation,
    book: pricing.Book,
    plan: Plan,
    ids: list[str],
    names: Sequence[str],
) -> Rows[dict[str, Any]]:
    of_all = {
        "id": np.array(ids, object),
        "value": valuation.value,
        "par_spread_bp": valuation.legs.par_spread_bp,
        "risky_annuity": valuation.legs.annuity,
    }
    of_some = []
    for positions, extra in _extras(valuation, book):
        if len(positions) == len(ids):
            of_all |= extra
        else:
            of_some.append((positions, extra))

    def make(part: slice) -> list[dict[str, Any]]:
        columns = {field: _listed(column[part]) for field, column in of_all.items()}
        trades = rows_of(columns | _measures(valuation, names, lambda measure: measure[part]))
        for positions, extra in of_some:
            _extend(trades, part, positions, extra)
        if valuation.standard_errors:
            for trade, errors in zip(
                trades, _trade_errors(valuation, plan, names, part), strict=True
            ):
                trade["standard_error"] = errors
        return trades

    return Rows(len(ids), make)


def _scenario(
    name: str, outcome: pricing.ScenarioOutcome, ids: list[str], names: Sequence[str]
) -> ScenarioResult:
    profits = zip(ids, outcome.profit_and_loss.tolist(), strict=True)
    result: ScenarioResult = {
        "name": name,
        "profit_and_loss": float(outcome.profit_and_loss.sum()),
        "trades": [{"id": trade, "profit_and_loss": profit} for trade, profit in profits],
        "defaults": [{"bank": names[bank], "cause": cause} for bank, cause in outcome.defaults],
    }
    if outcome.close_out_loss is not None:
        result["close_out_loss"] = outcome.close_out_loss
    if outcome.standard_errors is not None:
        result["standard_error"] = cast(ScenarioErrors, dict(outcome.total_errors))
        for trade, error in zip(result["trades"], outcome.standard_errors.tolist(), strict=True):
            trade["standard_error"] = error
    return result


def _risk_maturities(buckets: pricing.Buckets) -> list[RiskMaturity]:
    return [
        {"maturity": years, "maturity_date": str(day)} if day else {"maturity": years}
        for years, day in zip(
            buckets.maturity.tolist(), buckets.maturity_date.tolist(), strict=True
        )
    ]


def valuation_reply(
    valuation: pricing.Valuation,
    book: pricing.Book,
    plan: Plan,
    ids: list[str],
    names: Sequence[str],
    scenario_names: Sequence[str],
) -> ValuationResponse:
    sums = {"value": [float(valuation.value.sum())]} | _measures(valuation, names, _summed)
    if (jumps := valuation.jump_to_default_after_close_out) is not None:
        after = {"jump_to_default_after_close_out": _by_bank(jumps[:, None], names)}
        sums = {"value": sums["value"]} | after | sums
    (total,) = rows_of(sums)
    if valuation.total_errors:
        total["standard_error"] = _total_errors(valuation, names)
    outcomes = zip(scenario_names, valuation.scenarios, strict=True)
    reply: ValuationResponse = {
        "trades": cast(list[TradeRisk], _trades(valuation, book, plan, ids, names)),
        "total": cast(Risk, total),
        "scenarios": [_scenario(name, outcome, ids, names) for name, outcome in outcomes],
        "warnings": list(valuation.warnings),
    }
    if partial := _partial_total(valuation, ids, names):
        reply["partial_total"] = partial
        reply["warnings"].append(
            f"A total that includes a null is null. `partial_total` has the CS01 without "
            f"{len(partial['left_out']):,} of the {len(ids):,} trades, and lists them."
        )
    if buckets := valuation.cs01_by_maturity:
        reply["risk_maturities"] = dict(zip(names, map(_risk_maturities, buckets), strict=True))
    if risks := valuation.counterparties:
        reply["counterparties"] = [counterparty_reply(risk, valuation, names) for risk in risks]
    if valuation.total_errors or plan.simulates_close_outs:
        reply["paths"] = plan.draws.paths
        reply["seed"] = plan.draws.seed
    return reply
