"""What tables say of each other and of the settings, once all are read."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import pricing
from app.intake.tables.names import key_of
from app.intake.tables.options import Context
from app.intake.tables.sheets import Part, shown
from app.problems import invalid_at
from schemas.calibrations import CalibrationRequest
from schemas.clearing import ClearingRequest
from schemas.fields import Request

_DEFAULTS = {"side": "buy", "coupon_bp": 100, "rate": 0}
_DEFAULTS |= {"recovery": 0, "barrier_ratio": 1, "shock_intensity": 0}


def defaults_that_count(model: type[Request], table: str, request: Mapping[str, Any]) -> list[str]:
    """The fields of the trades or the banks whose defaults set a sign or a price here."""
    if table == "trades":
        return ["side", "coupon_bp"]
    if model is ClearingRequest:
        scenarios = request.get("scenarios") if isinstance(request.get("scenarios"), list) else None
        decrees = any(type(one) is dict and one.get("defaults") for one in scenarios or ())
        return ["recovery"] if decrees or request.get("fail_each") else []
    if key_of(str(request.get("debt"))) != "rolledover":
        return []
    if model is not CalibrationRequest and "quotes" not in request:
        return ["barrier_ratio", "shock_intensity"]
    # With share prices, a barrier ratio that is left out is solved for.
    return [] if "share_prices" in request else ["barrier_ratio"]


def warn_of_defaults(table: str, gaps: Mapping[str, int], context: Context) -> None:
    """Name the defaults that fill these `gaps`, since an unread column may hold the values."""
    taken = [
        f"`{field}` is {_DEFAULTS[field]} in {count:,} {'row' if count == 1 else 'rows'}"
        for field, count in gaps.items()
        if count and table in context.partly_read
    ]
    if taken:
        context.warnings.append(
            f"{context.partly_read[table]}: by default, {', and '.join(taken)}. If an unused "
            f"column has that, name it with {context.options.form_of('column')}."
        )


def require_one_market(request: dict[str, Any], context: Context) -> None:
    """Refuse mixed currencies, and warn of rows of another day. Par rates may set the currency."""
    currencies = [fact for fact in context.facts if fact.field == "currency"]
    for fact in currencies:
        if fact.table == "par_rates" and fact.value in get_args(pricing.Currency):
            request.setdefault("currency", fact.value)
        given = request.get("currency")
        wanted, source = (given, "the request") if given else currencies[0][2:]
        if fact.value != str(wanted).strip().upper():
            detail = f"this is in {shown(fact.value)}, and {source} is in {shown(str(wanted))}"
            raise invalid_at(fact.place, f"{detail}: use one currency")
    today = str(request.get("valuation_date") or "")[:10]
    for fact in context.facts:
        if fact.field == "valuation_date" and today and fact.value[:10] != today:
            context.warnings.append(
                f"{fact.place}: the rows are of {shown(fact.value)}, and are used on the valuation "
                f"date {shown(today)}."
            )


def recoveries_in(
    quotes: Part, banks: Sequence[Mapping[str, Any]], context: Context
) -> dict[int, int]:
    """For each bank with no recovery: its position, and that of the quote that gives it one."""
    positions = {name: at for at, name in enumerate(context.banks)}
    found = dict[int, int]()
    overruled = set()
    for at, quote in enumerate(quotes.value):
        bank = positions.get(quote.get("bank"), 0 if len(banks) == 1 else None)
        if bank is None or (recovery := quote.get("recovery")) is None:
            continue
        place = quotes.locate([str(at), "recovery"]).source
        if "recovery" not in banks[bank]:
            if quotes.value[found.setdefault(bank, at)]["recovery"] != recovery:
                raise invalid_at(place, "an earlier quote gives this bank another: keep one")
        elif banks[bank]["recovery"] != recovery and bank not in overruled:
            overruled.add(bank)
            context.warnings.append(f"{place}: this differs from the bank's own, which is used.")
    return found
