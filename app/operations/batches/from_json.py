"""A batch's requests, laid out as columns, and their replies from the priced columns."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np

import pricing
from app.intake.requests import validate
from app.operations.batches.columns import OF_A_BANK, OF_THE_PAIR, price_columns
from app.operations.common.systems import boundary_replies
from app.operations.prices.use_case import price_warnings
from app.runtime.settings import Limits
from pricing._internal import OWED
from schemas.prices import PriceRequest, PriceResponse

_FIELDS = {*OF_THE_PAIR, "banks", "liabilities", "maturities"}
_BANK_FIELDS = OF_A_BANK.keys() - {OWED}


def _debts_if_it_fits(request: Any, limits: Limits) -> list[Any] | None:
    """What each bank owes the other, if columns can hold the request. No value is judged here."""
    try:
        first, second = request["banks"]
        names = first["name"], second["name"]
        debts = request.get("liabilities", [])
        amounts = {(debt["debtor"], debt["creditor"], len(debt)): debt["amount"] for debt in debts}
        fits = (
            request.keys() <= _FIELDS
            and first.keys() | second.keys() <= _BANK_FIELDS
            and type(names[0]) is type(names[1]) is str
            and type(debts) is type(request["maturities"]) is list
            and len(debts) == len(amounts) <= limits.max_liabilities
            and len(request["maturities"]) <= limits.max_maturities
            and type(request["correlation"]) is not list
        )
        owed = [amounts.pop((*pair, 3), OF_A_BANK[OWED]) for pair in (names, names[::-1])]
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    return owed if fits and not amounts else None


def _by_row(columns: Any) -> list[Any]:
    """From a structure of columns, that structure for each row. What is masked is `None`."""
    if isinstance(columns, dict):
        rows = zip(*map(_by_row, columns.values()), strict=True)
        return list(map(dict, map(zip, repeat(tuple(columns)), rows)))
    if isinstance(columns, list):
        return list(map(list, zip(*map(_by_row, columns), strict=True)))
    listed: list[Any] = columns.tolist()
    return listed


def price_as_columns(
    requests: Sequence[Any], limits: Limits, threads: int | None, progress: pricing.Progress
) -> dict[int, PriceResponse]:
    """The replies that the columnar path gives, by the positions of their requests."""
    debts = [_debts_if_it_fits(request, limits) for request in requests]
    rows = [
        (at, request, owed, maturity)
        for at, (request, owed) in enumerate(zip(requests, debts, strict=True))
        if owed
        for maturity in request["maturities"]
    ]
    if not rows or limits.max_banks < 2:
        return {}
    owners, own, amounts, maturities = zip(*rows, strict=True)
    banks = [request["banks"][n] for n in (0, 1) for request in own]
    given = {
        field: [bank.get(field, usual) for bank in banks] for field, usual in OF_A_BANK.items()
    }
    given |= {field: [one.get(field, usual) for one in own] for field, usual in OF_THE_PAIR.items()}
    given[OWED] = [owed[n] for n in (0, 1) for owed in amounts]
    given["maturity"] = list(maturities)
    if not (priced := price_columns(given, np.ones(len(rows), bool), threads, progress)):
        return {}

    replies: dict[int, PriceResponse] = {}
    levels = np.stack(priced.boundaries, axis=1).tolist()
    for row, result, level in zip(
        priced.rows.tolist(), _by_row(priced.result), levels, strict=True
    ):
        if owners[row] not in replies:
            boundaries = boundary_replies([bank["name"] for bank in result["banks"]], level)
            replies[owners[row]] = PriceResponse(
                method="analytic", results=[], boundaries=boundaries, warnings=[]
            )
        replies[owners[row]]["results"].append(result)
    for at in set(np.delete(owners, priced.rows).tolist()):  # One of its maturities is invalid.
        replies.pop(at, None)
    for at in replies.keys() & np.take(owners, priced.rows[priced.may_need_warning]).tolist():
        request = validate(PriceRequest, requests[at], limits)
        replies[at]["warnings"] = price_warnings(request, replies[at]["results"])
    return replies
