"""The columnar path: many prices of two banks on debt that is due, as one array.

Requests in JSON and the rows of a table both come here. It refuses nothing. Whatever it leaves out
goes on the general path, which gives the same figures, or says what is wrong.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import pricing
from pricing._internal import DUE, OWED, PAIR_FIELDS, ROLLED_OVER_ARGUMENTS, supported_range

PAIR_COLUMNS = [field for field in PAIR_FIELDS if field not in ROLLED_OVER_ARGUMENTS]


class PricedRows(NamedTuple):
    rows: Any
    """The positions of those that were priced. The rest of the result has an element for each."""
    pairs: pricing.BankPair
    prices: pricing.Prices


def _pairs(columns: Mapping[str, Any], rows: Any) -> pricing.BankPair:
    mutual = pricing.BankPair(**{field: columns[field][rows] for field in PAIR_COLUMNS})
    if not (is_netted := columns["netted"][rows, None]).any():
        return mutual
    netted = mutual.netted()
    debts = {
        field: np.where(is_netted, getattr(netted, field), getattr(mutual, field))
        for field in ("external_liabilities", OWED)
    }
    return mutual.replace(**debts)


def price_columns(
    columns: Mapping[str, Any], wanted: Any, threads: int | None, progress: pricing.Progress
) -> PricedRows | None:
    """Price the `wanted` rows that the library supports, and in which both banks stand.

    The columns are arrays: the `PAIR_COLUMNS`, "maturity" and "netted".
    """
    for field in PAIR_COLUMNS:
        low, high = supported_range(field, DUE)
        inside = (columns[field] >= low) & (columns[field] <= high)
        wanted = wanted & inside.reshape(len(wanted), -1).all(axis=1)
    rows = np.flatnonzero(wanted)
    try:
        pairs = _pairs(columns, rows)
        if not (standing := ~pairs.in_default.any(axis=-1)).any():
            return None
        pairs = pairs[standing]
        rows = rows[standing]
        prices = pricing.price(pairs, columns["maturity"][rows], threads=threads, progress=progress)
    except (pricing.InputError, pricing.ConvergenceError):
        return None
    return PricedRows(rows, pairs, prices)
