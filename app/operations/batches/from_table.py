"""A batch that comes and goes as a table. Most of its rows never become requests.

The schema checks each column, as it would each request's field. A row that it refuses, or that
needs a warning, becomes a request after all, which gets the words.
"""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

import pricing
from app.intake.tables.flat_batch import FlatBatch
from app.operations.batches.columns import PAIR_COLUMNS, price_columns
from app.operations.batches.shared_market import SharedMarket
from app.operations.batches.use_case import price_batch
from app.operations.common.units import any_doubts
from app.operations.prices.use_case import price_result
from app.runtime.settings import Limits
from pricing._internal import BANK_DEFAULTS, OWED, stage
from schemas.fields import Amount, Maturity
from schemas.prices import BatchRequest, PriceRequest
from schemas.rows import Rows
from schemas.system import Bank

_ALONE_COST = 10  # Of a row that becomes a request, in rows that do not. For progress alone.
_OF_A_BANK = [field for field in PAIR_COLUMNS if field in Bank.model_fields or field == OWED]
_OF_THE_PAIR = [*(field for field in PAIR_COLUMNS if field not in _OF_A_BANK), "coupon_bp"]


@functools.cache
def _validator(field: str) -> TypeAdapter[list[Any]]:
    """The validator of a column of one field, by the schema's own type for it."""
    own: Any = {OWED: Amount, "maturity": Maturity}.get(field)
    if own is None:
        model: type[BaseModel] = Bank if field in Bank.model_fields else PriceRequest
        own = model.model_fields[field].rebuild_annotation()
    return TypeAdapter(list[own])


class _Reader:
    """It reads columns, and notes the rows that are still `suitable` for the columnar path."""

    def __init__(self, batch: FlatBatch) -> None:
        self._count = batch.count
        self._given = batch.columns
        self._unread = set(batch.columns) - {"id"}
        self.suitable = np.ones(batch.count, bool)

    def values(self, field: str, default: Any, *headers: str) -> list[Any]:
        """A field's values, each from the first of the `headers` that its row has.

        A value that is refused is `None`.
        """
        values = [default] * self._count
        for header in reversed(headers or [field]):
            self._unread.discard(header)
            if (column := self._given.get(header)) is not None:
                pairs = zip(column, values, strict=True)
                values = (
                    [usual if own is None else own for own, usual in pairs]
                    if None in column
                    else column
                )
        try:
            return _validator(field).validate_python(values)
        except ValidationError as failure:
            details = failure.errors(include_url=False, include_context=False, include_input=False)
            refused = {error["loc"][0] for error in details}
        kept = [value for at, value in enumerate(values) if at not in refused]
        accepted = iter(_validator(field).validate_python(kept))
        return [None if at in refused else next(accepted) for at in range(self._count)]

    def numbers(self, field: str, default: float | None, *headers: str) -> Any:
        numbers = np.array(self.values(field, default, *headers), float)  # `None` becomes NaN.
        self.suitable &= ~np.isnan(numbers)
        return numbers

    def labels(self, field: str, default: str, *headers: str) -> Any:
        labels = np.array(self.values(field, default, *headers), object)
        self.suitable &= labels.astype(bool)
        return labels

    def require_nothing_else(self) -> None:
        for header in self._unread:
            self.suitable &= [value is None for value in self._given[header]]


def _columns(batch: FlatBatch) -> tuple[dict[str, Any], Any]:
    """The columns, and which rows they say all about."""
    reader = _Reader(batch)
    usual = {name: field.default for name, field in PriceRequest.model_fields.items()}
    columns = {field: reader.numbers(field, usual[field]) for field in _OF_THE_PAIR}
    columns["maturity"] = reader.numbers("maturity", None)
    for field in _OF_A_BANK:
        each = [
            reader.numbers(field, BANK_DEFAULTS.get(field), f"{field}_{n}", field) for n in "12"
        ]
        columns[field] = np.stack(each, axis=-1)
    first, second = (reader.labels("name", n, f"name_{n}") for n in "12")
    columns["names"] = np.stack([first, second], axis=-1)
    columns["netted"] = reader.labels("interbank", usual["interbank"]) == "netted"
    by_default = [
        reader.labels(field, usual[field]) == usual[field] for field in ("debt", "method")
    ]
    reader.require_nothing_else()
    return columns, np.all([reader.suitable, *by_default, first != second], axis=0)


def _legs_record(legs: pricing.Legs) -> pricing.LegsRecord:
    columns: list[Any] = [legs.protection_leg, legs.annuity, legs.par_spread_bp]
    return pricing.LegsRecord(*columns)


def _together(
    columns: Mapping[str, Any], wanted: Any, progress: pricing.Progress
) -> tuple[dict[str, Any] | None, Any]:
    """A result with a column in place of each figure, and the rows that need nothing more."""
    if not (priced := price_columns(columns, wanted, None, progress)):
        return None, []
    rows, _, prices = priced
    figures: list[Any] = [
        prices.maturity,
        prices.joint_survival,
        prices.default_probability.T,
        prices.default_correlation,
        [_legs_record(prices.cds[:, bank]) for bank in range(2)],
        _legs_record(prices.first_to_default),
        prices.error_estimate,
    ]
    record = pricing.PricesRecord(*figures)
    result = price_result(record, columns["names"][rows].T, columns["coupon_bp"][rows])
    ratios: list[Any] = [legs.par_spread_bp for legs in (*record.cds, record.first_to_default)]
    ratios.append(record.default_correlation)
    nulls = np.any([np.ma.getmaskarray(ratio) for ratio in ratios], axis=0)
    needs_warning = nulls | (prices.error_estimate > pricing.ACCURACY)
    return {"rows": rows, "result": result}, rows[~needs_warning]


def price_any_batch(
    batch: BatchRequest | FlatBatch, limits: Limits, progress: pricing.Progress
) -> Mapping[str, Any]:
    """A table's reply has `None` for each response that its `together` holds."""
    if isinstance(batch, BatchRequest):
        return price_batch(batch, limits, progress)
    together = None
    share = 0.0
    alone = np.ones(batch.count, bool)
    if batch.count and not SharedMarket(batch.shared).fields:
        columns, suitable = _columns(batch)
        wanted = suitable & ~any_doubts(columns)
        share = wanted.sum() / (wanted.sum() + _ALONE_COST * (~wanted).sum() + 1)
        together, finished = _together(columns, wanted, stage(progress, 0.0, share))
        alone[finished] = False
    others = np.flatnonzero(alone)
    requests = batch.shared.model_copy(update={"requests": batch.requests(others.tolist())})
    priced_alone = price_batch(requests, limits, stage(progress, share, 1.0))

    def responses(part: slice) -> list[Any]:
        own = iter(priced_alone["responses"][slice(*others.searchsorted([part.start, part.stop]))])
        return [next(own) if is_alone else None for is_alone in alone[part].tolist()]

    rows = Rows(batch.count, responses)
    return {**priced_alone, "ids": batch.ids, "together": together, "responses": rows}


def prices_in(reply: Mapping[str, Any]) -> int:
    return sum(1 if one is None else len(one.get("results", ())) for one in reply["responses"])
