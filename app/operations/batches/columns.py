"""The columnar path: many prices of two banks on debt that is due, as one array.

Requests in JSON and the rows of a table are laid out as the same columns, with a row for each
price. The schema checks each column by its own type for that field. Nothing is refused here: a row
that is left out goes on the general path, which gives the same figures, or says what is wrong.
"""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

import pricing
from app.operations.common.units import any_doubts
from app.operations.prices.use_case import price_result
from pricing._internal import (
    BANK_DEFAULTS,
    DUE,
    OWED,
    PAIR_FIELDS,
    ROLLED_OVER_ARGUMENTS,
    supported_range,
)
from schemas.fields import Amount, Maturity
from schemas.prices import PriceRequest
from schemas.system import Bank

_OF_THE_MODEL = [field for field in PAIR_FIELDS if field not in ROLLED_OVER_ARGUMENTS]
_TEXTS = ("name", "interbank", "debt", "method")

OF_A_BANK: dict[str, Any] = {
    field: BANK_DEFAULTS.get(field)
    for field in ("name", *_OF_THE_MODEL)
    if field not in PriceRequest.model_fields
}
"""A bank's fields and their defaults. Each column has all the first banks, and then the second."""
OF_THE_PAIR: dict[str, Any] = {
    field: PriceRequest.model_fields[field].default
    for field in (*_OF_THE_MODEL, "coupon_bp", *_TEXTS)
    if field not in OF_A_BANK
}


class PricedRows(NamedTuple):
    rows: Any
    """The positions of those that were priced. Each column below has an element for each."""
    result: Any
    """A `PriceResult`, with a column in place of each figure."""
    boundaries: pricing.Boundaries
    may_need_warning: Any


@functools.cache
def _validator(field: str) -> TypeAdapter[list[Any]]:
    kind: Any = {OWED: Amount, "maturity": Maturity}.get(field)
    fields = Bank.model_fields | PriceRequest.model_fields
    own = kind or fields[field].rebuild_annotation()
    return TypeAdapter(list[own])  # type: ignore[valid-type]


def _validated(field: str, values: list[Any]) -> list[Any]:
    """The values as the schema reads them, with `None` for each that it refuses."""
    # Most columns repeat a few values. In a mixed one, a set would take `True` for 1.0.
    if set(map(type, values)) in ({str}, {float}) and len(distinct := [*set(values)]) < len(values):
        read = dict(zip(distinct, _validated(field, distinct), strict=True))
        return list(map(read.__getitem__, values))
    try:
        return _validator(field).validate_python(values)
    except ValidationError as failure:
        refused = {error["loc"][0] for error in failure.errors(include_context=False)}
    kept = [value for at, value in enumerate(values) if at not in refused]
    accepted = iter(_validator(field).validate_python(kept))
    return [None if at in refused else next(accepted) for at in range(len(values))]


def _checked(given: Mapping[str, list[Any]], wanted: Any) -> tuple[dict[str, Any], Any]:
    """The columns as arrays, and which of the `wanted` rows can be priced from them."""
    columns = {}
    for field, values in given.items():
        column = np.array(_validated(field, values), object if field in _TEXTS else float)
        column = columns[field] = column.reshape(2, -1).T if field in OF_A_BANK else column
        usable = column.astype(bool) if field in _TEXTS else ~np.isnan(column)
        if field in _OF_THE_MODEL:
            low, high = supported_range(field, DUE)
            usable &= (column >= low) & (column <= high)
        if field in ("debt", "method"):
            usable &= column == OF_THE_PAIR[field]
        wanted = wanted & usable.reshape(len(wanted), -1).all(axis=1)
    return columns, wanted & (columns["name"][:, 0] != columns["name"][:, 1])


def _pairs(columns: Mapping[str, Any], rows: Any) -> pricing.BankPair:
    mutual = pricing.BankPair(**{field: columns[field][rows] for field in _OF_THE_MODEL})
    if not (is_netted := columns["interbank"][rows, None] == "netted").any():
        return mutual
    netted = mutual.netted()
    debts = {
        field: np.where(is_netted, getattr(netted, field), getattr(mutual, field))
        for field in ("external_liabilities", OWED)
    }
    return mutual.replace(**debts)


def _as_columns(prices: pricing.Prices) -> Any:
    """A `PricesRecord`, with a column in place of each number."""
    legs: list[Any] = [prices.cds[:, 0], prices.cds[:, 1], prices.first_to_default]
    *cds, first = (
        pricing.LegsRecord(one.protection_leg, one.annuity, one.par_spread_bp) for one in legs
    )
    chances = prices.joint_survival, prices.default_probability.T, prices.default_correlation
    figures: list[Any] = [prices.maturity, *chances, cds, first, prices.error_estimate]
    return pricing.PricesRecord(*figures)


def price_columns(
    given: Mapping[str, list[Any]], wanted: Any, threads: int | None, progress: pricing.Progress
) -> PricedRows | None:
    """Price the `wanted` rows that are valid, and in which both banks stand.

    There is a column for "maturity", and for each field `OF_A_BANK` and `OF_THE_PAIR`.
    """
    columns, valid = _checked(given, wanted)
    rows = np.flatnonzero(valid)
    try:
        pairs = _pairs(columns, rows)
        if not (standing := ~pairs.in_default.any(axis=-1)).any():
            return None
        pairs = pairs[standing]
        rows = rows[standing]
        prices = pricing.price(pairs, columns["maturity"][rows], threads=threads, progress=progress)
    except (pricing.InputError, pricing.ConvergenceError):
        return None
    record = _as_columns(prices)
    ratios = [legs.par_spread_bp for legs in (*record.cds, record.first_to_default)]
    has_null = np.any([ratio.mask for ratio in (*ratios, record.default_correlation)], axis=0)
    return PricedRows(
        rows,
        price_result(record, columns["name"][rows].T, columns["coupon_bp"][rows]),
        pairs.boundaries,
        has_null | (prices.error_estimate > pricing.ACCURACY) | any_doubts(columns)[rows],
    )
