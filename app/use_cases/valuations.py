"""A book's value, risk and stress scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import pricing
from app.problems import Refusal, enforce, invalid
from app.runtime.settings import Limits
from app.use_cases.readings import curve_work, enforce_curve_work
from app.use_cases.systems import (
    BankIndex,
    mutual_pair,
    pair_input,
    positions_of,
    refusal_of,
    standing_pair,
)
from schemas.valuations import (
    Risk,
    Scenario,
    ScenarioResult,
    Trade,
    TradeRisk,
    ValuationRequest,
    ValuationResponse,
)

_PRICES_FOR_ALL_MEASURES = 40  # At each maturity: today's, the bumps, and CS01's iterations.


def _book(trades: Sequence[Trade], banks: BankIndex) -> pricing.Book:
    return pricing.Book(
        contract=[trade.contract for trade in trades],
        bank=[
            banks.of_contract(trade.contract, trade.bank, "trades", at, "bank")
            for at, trade in enumerate(trades)
        ],
        maturity=[trade.maturity for trade in trades],
        notional=[trade.notional if trade.side == "buy" else -trade.notional for trade in trades],
        coupon_bp=[trade.coupon_bp for trade in trades],
    )


def _scenario(scenario: Scenario, position: int, banks: BankIndex) -> pricing.Scenario:
    def by_bank(field: str) -> tuple[float, float]:
        changes: Mapping[str, float] = getattr(scenario, field)
        found = {
            banks.find(name, "scenarios", position, field, name): change
            for name, change in changes.items()
        }
        return found.get(0, 0.0), found.get(1, 0.0)

    named = enumerate(scenario.defaults)
    fallen = {banks.find(name, "scenarios", position, "defaults", at) for at, name in named}
    return pricing.Scenario(
        asset_change=by_bank("asset_change"),
        volatility_change=by_bank("volatility_change"),
        liability_change=by_bank("liability_change"),
        correlation_change=scenario.correlation_change,
        rate_change=scenario.rate_change,
        defaults=(0 in fallen, 1 in fallen),
    )


def _refusal(error: pricing.InputError, names: Sequence[str]) -> Refusal:
    if not error.field.endswith("_change"):
        return refusal_of(error, names)
    scenario, *bank = error.index
    return invalid(("scenarios", scenario, error.field, *(names[at] for at in bank)), error.reason)


def _as_column(measure: Any, names: Sequence[str]) -> list[Any]:
    """A measure with trades along its first axis, keyed by bank where it has a second."""
    if measure.ndim == 1:
        return cast(list[Any], measure.tolist())
    first, second = names
    return [{first: one, second: other} for one, other in zip(*measure.T.tolist(), strict=True)]


def _total(valuation: pricing.Valuation, names: Sequence[str]) -> Risk:
    total: dict[str, Any] = {"value": float(valuation.value.sum())}
    for name, measure in valuation.measures.items():
        summed = measure.sum(axis=0, keepdims=True)
        summed.mask = measure.count(axis=0, keepdims=True) < len(measure)  # Unknown if any part is.
        (total[name],) = _as_column(summed, names)
    return cast(Risk, total)


def _trades(valuation: pricing.Valuation, ids: list[str], names: Sequence[str]) -> list[TradeRisk]:
    columns = {
        "id": ids,
        "value": valuation.value.tolist(),
        "par_spread_bp": valuation.legs.par_spread_bp.tolist(),
        "risky_annuity": valuation.legs.annuity.tolist(),
        **{name: _as_column(measure, names) for name, measure in valuation.measures.items()},
    }
    rows = zip(*columns.values(), strict=True)
    return cast(list[TradeRisk], [dict(zip(columns, row, strict=True)) for row in rows])


def _scenario_reply(
    name: str, outcome: pricing.ScenarioOutcome, ids: list[str], names: Sequence[str]
) -> ScenarioResult:
    profits = zip(ids, outcome.profit_and_loss.tolist(), strict=True)
    return {
        "name": name,
        "profit_and_loss": float(outcome.profit_and_loss.sum()),
        "trades": [{"id": trade, "profit_and_loss": profit} for trade, profit in profits],
        "defaults": [{"bank": names[bank], "cause": cause} for bank, cause in outcome.defaults],
    }


def value(
    request: ValuationRequest, limits: Limits, progress: pricing.Progress
) -> ValuationResponse:
    given, banks, scenarios = pair_input(request), BankIndex(request.banks), request.scenarios
    standing_pair(given)
    results = len(request.trades) * len(scenarios)
    enforce(limits, "max_trade_scenarios", results, "trades × scenarios", ("scenarios",))
    ids = list(positions_of([trade.id for trade in request.trades], "trades", "id"))
    positions_of([scenario.name for scenario in scenarios], "scenarios", "name")
    book = _book(request.trades, banks)
    prices = len(book.maturities) * (len(scenarios) + _PRICES_FOR_ALL_MEASURES)
    what = f"distinct maturities × (scenarios + {_PRICES_FOR_ALL_MEASURES})"
    enforce(limits, "max_prices", prices, what, ("trades",))
    measures = pricing.MEASURES if request.measures is None else request.measures
    # One pair's curves serve every maturity, but CS01 moves the pair anew for each.
    pairs = len(scenarios) + _PRICES_FOR_ALL_MEASURES * (
        len(book.maturities) if "cs01" in measures else 1
    )
    what = f"(scenarios + {_PRICES_FOR_ALL_MEASURES} × distinct maturities with a cs01)"
    enforce_curve_work(limits, pairs * curve_work(request, request.banks), what, ("trades",))
    try:
        valuation = pricing.value_book(
            mutual_pair(given),
            book,
            measures=measures,
            scenarios=[_scenario(scenario, at, banks) for at, scenario in enumerate(scenarios)],
            netted=given.netted,
            bump_scale=request.bump_scale,
            names=(given.names[0], given.names[1]),
            progress=progress,
        )
    except pricing.InputError as error:
        raise _refusal(error, given.names) from None
    return {
        "trades": _trades(valuation, ids, given.names),
        "total": _total(valuation, given.names),
        "scenarios": [
            _scenario_reply(scenario.name, outcome, ids, given.names)
            for scenario, outcome in zip(scenarios, valuation.scenarios, strict=True)
        ],
        "warnings": list(valuation.warnings),
    }
