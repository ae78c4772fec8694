"""A book's value, risk and stress scenarios."""

import functools
import itertools
from collections.abc import Mapping, Sequence

import pricing
from app.operations.common.systems import (
    BankIndex,
    mutual_pair,
    pair_input,
    positions_of,
    refusal_of,
    standing_pair,
)
from app.operations.common.units import unit_warnings
from app.operations.valuations.limits import enforce_book_limits
from app.operations.valuations.replies import valuation_reply
from app.problems import Refusal, enforce, invalid
from app.runtime.settings import Limits
from schemas.fields import Contract
from schemas.valuations import (
    Scenario,
    Trade,
    ValuationRequest,
    ValuationResponse,
)

_ON_ROLLED_OVER = ("cs01_by_maturity", "recovery01", "ir01")
_SIGNS = {"buy": 1.0, "sell": -1.0}


def _book(trades: Sequence[Trade], banks: BankIndex, market: pricing.Market) -> pricing.Book:
    @functools.cache
    def parties(
        contract: Contract, bank: str | None, other: str | None
    ) -> tuple[int | None, int | None]:
        at = kinds.index((contract, bank, other))
        reference = banks.of_contract(contract, bank, "trades", at, "bank")
        return reference, banks.find(other, "trades", at, "counterparty") if other else None

    kinds = [(trade["contract"], trade["bank"], trade["counterparty"]) for trade in trades]
    references, counterparties = zip(*itertools.starmap(parties, kinds), strict=True)
    return pricing.Book(
        contract=[trade["contract"] for trade in trades],
        bank=references,
        maturity=[trade["maturity"] for trade in trades],
        notional=[trade["notional"] * _SIGNS[trade["side"]] for trade in trades],
        coupon_bp=[trade["coupon_bp"] for trade in trades],
        counterparty=None if set(counterparties) == {None} else counterparties,
        valuation_date=market.valuation_date,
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
        spread_change_bp=by_bank("spread_change_bp"),
    )


def _refusal(error: pricing.InputError, names: Sequence[str]) -> Refusal:
    if error.field in Trade.__annotations__:
        return invalid(("trades", *error.index, error.field), error.reason)
    if error.field not in Scenario.model_fields:
        return refusal_of(error, names)
    scenario, *bank = error.index
    return invalid(("scenarios", scenario, error.field, *(names[at] for at in bank)), error.reason)


def _measures(request: ValuationRequest) -> Sequence[str]:
    if request.measures is not None:
        return request.measures
    return pricing.MEASURES + (_ON_ROLLED_OVER if request.debt == "rolled_over" else ())


def value(
    request: ValuationRequest, limits: Limits, progress: pricing.Progress
) -> ValuationResponse:
    given, banks, scenarios = pair_input(request), BankIndex(request.banks), request.scenarios
    pair = mutual_pair(given)
    market = standing_pair(given, pair).market
    results = len(request.trades) * len(scenarios)
    enforce(limits, "max_trade_scenarios", results, "trades × scenarios", ("scenarios",))
    ids = list(positions_of([trade["id"] for trade in request.trades], "trades", "id"))
    names = list(positions_of([scenario.name for scenario in scenarios], "scenarios", "name"))
    try:
        book, measures = _book(request.trades, banks, market), _measures(request)
        enforce_book_limits(request, book, measures, limits)
        valuation = pricing.value_book(
            pair,
            book,
            measures=measures,
            scenarios=[_scenario(scenario, at, banks) for at, scenario in enumerate(scenarios)],
            risk_maturities=request.risk_maturities,
            netted=given.netted,
            bump_scale=request.bump_scale,
            names=(given.names[0], given.names[-1]),
            progress=progress,
        )
    except pricing.InputError as error:
        raise _refusal(error, given.names) from None
    reply = valuation_reply(valuation, book, ids, given.names, names)
    reply["warnings"][:0] = unit_warnings(request)
    return reply
