"""A request's trades, agreements and scenarios, with the banks' positions for their names."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import pricing
from app.operations.common.draws import draws_of
from app.operations.common.systems import BankIndex, positions_of, refusal_of
from app.problems import Refusal, invalid
from pricing._internal import Asked, System, usual_measures
from schemas.valuations import Scenario, Trade, ValuationRequest

_SIGNS = {"buy": 1.0, "sell": -1.0}

_Names = tuple[str, ...] | None


def book_of(trades: Sequence[Trade], banks: BankIndex, market: pricing.Market) -> pricing.Book:
    @functools.cache
    def parties(
        contract: str, bank: str | None, basket: _Names, other: str | None
    ) -> tuple[int | None, list[int] | None, int | None]:
        path = "trades", first[contract, bank, basket, other]
        members = None
        if basket is not None:
            members = [banks.find(name, *path, "basket", at) for at, name in enumerate(basket)]
        reference = banks.of_contract(contract, bank, *path, "bank")
        return reference, members, banks.find(other, *path, "counterparty") if other else None

    kinds: list[tuple[str, str | None, _Names, str | None]] = [
        (one["contract"], one["bank"], tuple(one.get("basket") or ()) or None, one["counterparty"])
        for one in trades
    ]
    first = {kinds[at]: at for at in reversed(range(len(kinds)))}
    references, members, counterparties = zip(*itertools.starmap(parties, kinds), strict=True)
    orders = [trade.get("n") for trade in trades]
    return pricing.Book(
        contract=[trade["contract"] for trade in trades],
        bank=references,
        maturity=[trade["maturity"] for trade in trades],
        notional=[trade["notional"] * _SIGNS[trade["side"]] for trade in trades],
        coupon_bp=[trade["coupon_bp"] for trade in trades],
        counterparty=None if set(counterparties) == {None} else counterparties,
        n=orders if any(orders) else None,
        basket=members if any(members) else None,
        valuation_date=market.valuation_date,
    )


def _scenario(scenario: Scenario, position: int, banks: BankIndex) -> pricing.Scenario:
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


def _agreements(request: ValuationRequest, banks: BankIndex) -> list[pricing.Agreement]:
    rows = request.agreements or []
    positions_of([row.counterparty for row in rows], "agreements", "counterparty")
    return [
        pricing.Agreement(
            counterparty=banks.find(row.counterparty, "agreements", at, "counterparty"),
            **row.model_dump(exclude={"counterparty"}),
        )
        for at, row in enumerate(rows)
    ]


def asked_in(request: ValuationRequest, system: System, banks: BankIndex) -> Asked:
    return Asked(
        measures=usual_measures(system) if request.measures is None else request.measures,
        draws=draws_of(request),
        scenarios=[_scenario(one, at, banks) for at, one in enumerate(request.scenarios)],
        risk_maturities=request.risk_maturities,
        netted=request.is_netted,
        bump_scale=request.bump_scale,
        own_bank=banks.find(request.own_bank, "own_bank") if request.own_bank else None,
        agreements=_agreements(request, banks),
        exposure_maturities=request.exposure_maturities,
    )


def book_refusal(error: pricing.InputError, names: Sequence[str]) -> Refusal:
    """Point a refusal by the library at the trade, agreement or scenario that caused it."""
    if error.field in Trade.__annotations__:
        return invalid(("trades", *error.index, error.field), error.reason)
    if error.field == "agreements" and error.index:
        return invalid(("agreements", *error.index, "counterparty"), error.reason)
    if error.field not in Scenario.model_fields:
        return refusal_of(error, names)
    scenario, *bank = error.index
    return invalid(("scenarios", scenario, error.field, *(names[at] for at in bank)), error.reason)
