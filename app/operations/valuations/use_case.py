"""A book's value, risk and stress scenarios."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import pricing
from app.operations.common.systems import (
    BankIndex,
    mutual_system,
    positions_of,
    refusal_of,
    standing_system,
    system_input,
)
from app.operations.common.units import unit_warnings
from app.operations.valuations.limits import enforce_book_limits
from app.operations.valuations.replies import valuation_reply
from app.problems import Refusal, enforce, invalid
from app.runtime.settings import Limits
from pricing._internal import measures_on, value_on_system
from schemas.fields import Contract
from schemas.valuations import (
    Scenario,
    Trade,
    ValuationRequest,
    ValuationResponse,
)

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
    """A scenario as the library takes it, with a figure for each bank in place of their names."""
    fields: dict[str, Any] = {}
    everyone = range(len(banks.names))
    for field, given in scenario:
        path = "scenarios", position, field
        if isinstance(given, dict):
            found = {banks.find(name, *path, name): change for name, change in given.items()}
            fields[field] = tuple(found.get(bank, 0.0) for bank in everyone)
        elif isinstance(given, list):
            named = {banks.find(name, *path, at) for at, name in enumerate(given)}
            fields[field] = tuple(bank in named for bank in everyone)
        elif field != "name":
            fields[field] = given
    return pricing.Scenario(**fields)


def _refusal(error: pricing.InputError, names: Sequence[str]) -> Refusal:
    if error.field in Trade.__annotations__:
        return invalid(("trades", *error.index, error.field), error.reason)
    if error.field not in Scenario.model_fields:
        return refusal_of(error, names)
    scenario, *bank = error.index
    return invalid(("scenarios", scenario, error.field, *(names[at] for at in bank)), error.reason)


def value(
    request: ValuationRequest, limits: Limits, progress: pricing.Progress
) -> ValuationResponse:
    given = system_input(request)
    system = standing_system(given)
    banks = BankIndex(request.banks)
    scenarios = request.scenarios
    results = len(request.trades) * len(scenarios)
    enforce(limits, "max_trade_scenarios", results, "trades × scenarios", ("scenarios",))
    ids = list(positions_of([trade["id"] for trade in request.trades], "trades", "id"))
    names = list(positions_of([scenario.name for scenario in scenarios], "scenarios", "name"))
    try:
        book = _book(request.trades, banks, system.market)
        measures = measures_on(system) if request.measures is None else request.measures
        enforce_book_limits(request, book, measures, limits)
        valuation = value_on_system(
            mutual_system(given),
            book,
            measures=measures,
            scenarios=[_scenario(scenario, at, banks) for at, scenario in enumerate(scenarios)],
            risk_maturities=request.risk_maturities,
            netted=given.netted,
            bump_scale=request.bump_scale,
            threads=None,
            progress=progress,
        )
    except pricing.InputError as error:
        raise _refusal(error, given.names) from None
    reply = valuation_reply(valuation, book, ids, given.names, names)
    reply["warnings"][:0] = unit_warnings(request)
    return reply
