"""The requests of a batch that are written in the one plainest way, priced with no model built.

Building and checking a model takes as long as the price. Nothing is refused here: whatever is
unusual or in doubt is left for the full reading, which gives the same figures.
"""

from collections.abc import Sequence
from itertools import repeat
from typing import Any, cast

import numpy as np

import pricing
from app.operations.batches.columns import (
    CHOICES,
    LONGEST_NAME,
    OF_A_BANK,
    OF_THE_PAIR,
    PairColumns,
    price_columns,
)
from app.operations.common.systems import boundary_replies
from app.operations.prices.use_case import result_warnings
from app.runtime.settings import Limits
from schemas.prices import PriceResponse

_FIELDS = {"banks", "liabilities", "correlation", "rate", "maturities", "coupon_bp", *CHOICES}
_FIELDS_OF_A_BANK = 5
_RATE, _COUPON = OF_THE_PAIR["rate"][1], OF_THE_PAIR["coupon_bp"][1]
_NUMBERS = {float, int}
_NOT_PLAIN = (AttributeError, LookupError, TypeError, ValueError)


def _is_plain_name(name: str) -> bool:
    return name.isascii() and 0 < len(name) <= LONGEST_NAME and name == name.strip()


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError


def _owed(debts: Any, names: tuple[str, str]) -> list[Any]:
    """What each bank owes the other, in at most one row."""
    owes: list[Any] = [0.0, 0.0]
    for debt in debts:
        debtor = names.index(debt["debtor"])
        _require(debt["creditor"] == names[1 - debtor] and len(debt) == 3)
        owes[debtor] = debt["amount"]
    _require(
        type(debts) is list
        and (len(debts) < 2 or (len(debts) == 2 and debts[0]["debtor"] != debts[1]["debtor"]))
    )
    return owes


def _read(data: Any, limits: Limits) -> tuple[tuple[str, str], list[list[float]]]:
    """The names, and a row for each maturity: `OF_A_BANK` in pairs, and then `OF_THE_PAIR`."""
    (first, second), maturities = data["banks"], data["maturities"]
    names = first["name"], second["name"]
    _require(
        data.keys() <= _FIELDS
        and len(first) == len(second) == _FIELDS_OF_A_BANK
        and _is_plain_name(names[0])
        and _is_plain_name(names[1])
        and type(maturities) is list
        and 0 < len(maturities) <= limits.max_maturities
    )
    for field, allowed in CHOICES.items():
        _require(data.get(field, allowed[0]) in allowed)
    system = [
        *(first["external_assets"], second["external_assets"]),
        *(first["external_liabilities"], second["external_liabilities"]),
        *_owed(data.get("liabilities", []), names),
        *(first["recovery"], second["recovery"]),
        *(first["volatility"], second["volatility"]),
        *(data["correlation"], data.get("rate", _RATE)),
    ]
    coupon = data.get("coupon_bp", _COUPON)
    _require(_NUMBERS.issuperset(map(type, [*system, *maturities, coupon])))
    return names, [[*system, years, coupon] for years in maturities]


def _columns(numbers: list[list[float]], names: list[Any], netted: list[bool]) -> PairColumns:
    by_bank, shared = np.split(np.array(numbers, float), [2 * len(OF_A_BANK)], axis=1)
    figures = dict(zip(OF_A_BANK, np.hsplit(by_bank, len(OF_A_BANK)), strict=True))
    figures |= zip(OF_THE_PAIR, shared.T, strict=True)
    return PairColumns(figures, np.array(names, object), np.array(netted))


def _by_row(columns: Any) -> list[Any]:
    """From a structure of columns, that structure for each row. What is masked is `None`."""
    if isinstance(columns, dict):
        rows = zip(*map(_by_row, columns.values()), strict=True)
        return list(map(dict, map(zip, repeat(tuple(columns)), rows)))
    if isinstance(columns, list):
        return list(map(list, zip(*map(_by_row, columns), strict=True)))
    return cast(list[Any], columns.tolist())


def price_plain(
    requests: Sequence[Any], limits: Limits, threads: int | None, progress: pricing.Progress
) -> dict[int, PriceResponse]:
    """The replies of those that could be priced so, by position."""
    if min(limits.max_banks, limits.max_liabilities) < 2:
        return {}
    numbers, names, netted, owners = [], [], [], []
    for position, data in enumerate(requests):
        try:
            pair, rows = _read(data, limits)
        except _NOT_PLAIN:
            continue
        numbers += rows
        names += [pair] * len(rows)
        netted += [data.get("interbank") == "netted"] * len(rows)
        owners += [position] * len(rows)
    if not owners:
        return {}
    try:
        columns, owner = _columns(numbers, names, netted), np.array(owners)
        ordinary = ~np.isin(owner, owner[~columns.are_ordinary()])
        priced = price_columns(columns, np.flatnonzero(ordinary), threads, progress)
    except (OverflowError, pricing.InputError, pricing.ConvergenceError):
        return {}

    replies: dict[int, PriceResponse] = {}
    levels = np.stack(priced.pairs.boundaries, axis=1).tolist()
    for row, result, own in zip(priced.rows.tolist(), _by_row(priced.result), levels, strict=True):
        if reply := replies.get(owners[row]):
            reply["results"].append(result)
        else:
            replies[owners[row]] = {
                "method": "analytic",
                "results": [result],
                "boundaries": boundary_replies(names[row], own),
                "warnings": [],
            }
    for position in set(owner[priced.rows[~priced.settled]].tolist()):
        replies[position]["warnings"] = result_warnings("analytic", replies[position]["results"])
    return replies
