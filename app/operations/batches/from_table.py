"""A batch that comes and goes as a table: its ordinary rows never become requests."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

import pricing
from app.intake.tables.flat_batch import FlatBatch
from app.operations.batches.columns import (
    CHOICES,
    LONGEST_NAME,
    OF_A_BANK,
    OF_THE_PAIR,
    PairColumns,
    price_columns,
)
from app.operations.batches.shared_market import SharedMarket
from app.operations.batches.use_case import price_batch
from app.operations.common.progress import part_of
from app.runtime.settings import Limits
from schemas.prices import BatchRequest
from schemas.rows import Rows

_ALONE_COST = 10  # Of a row that becomes a request, in rows that do not. For progress alone.


def _figures(batch: FlatBatch, field: str, otherwise: Any) -> Any:
    """NaN for text, which fails every check."""
    if (column := batch.columns.get(field)) is None:
        return np.full(batch.count, otherwise)
    if {*map(type, column)} == {float}:
        return np.array(column)
    figures = np.array([value if type(value) is float else np.nan for value in column])
    return np.where([value is None for value in column], otherwise, figures)


def _names(batch: FlatBatch, bank: int) -> Any:
    given = batch.columns.get(f"name_{bank}", [None] * batch.count)
    return np.array([name or str(bank) for name in given], object)


def _columns(batch: FlatBatch) -> PairColumns:
    figures = {field: _figures(batch, field, usual) for field, (_, usual) in OF_THE_PAIR.items()}
    for field, (_, usual) in OF_A_BANK.items():
        both = _figures(batch, field, usual)
        figures[field] = np.stack([_figures(batch, f"{field}_{n}", both) for n in (1, 2)], axis=-1)
    kinds = batch.columns.get("interbank", [None] * batch.count)
    names = np.stack([_names(batch, 1), _names(batch, 2)], axis=-1)
    return PairColumns(figures, names, np.array([kind == "netted" for kind in kinds]))


def _ordinary_rows(batch: FlatBatch, columns: PairColumns) -> Any:
    if not batch.count or SharedMarket(batch.shared).fields:
        return np.arange(0)
    ordinary = columns.are_ordinary()
    for field, column in batch.columns.items():
        stem = field.removesuffix("_1").removesuffix("_2")
        if stem == "name":
            ordinary &= [len(name or "") <= LONGEST_NAME for name in column]
        elif stem not in columns.figures and field != "id":
            allowed = (None, *CHOICES.get(field, ()))
            ordinary &= [value in allowed for value in column]
    return np.flatnonzero(ordinary)


def price_any_batch(
    batch: BatchRequest | FlatBatch, limits: Limits, progress: pricing.Progress
) -> Mapping[str, Any]:
    """A flat one's reply has `None` for each response that `together` holds."""
    if isinstance(batch, BatchRequest):
        return price_batch(batch, limits, progress)
    rows = _ordinary_rows(batch, columns := _columns(batch))
    reply: dict[str, Any] = {"ids": batch.ids}
    rest, alone = _ALONE_COST * (batch.count - len(rows)) + 1, np.ones(batch.count, bool)
    whole, done = len(rows) + rest, len(rows)
    if done:
        with contextlib.suppress(pricing.InputError, pricing.ConvergenceError):
            priced = price_columns(columns, rows, None, part_of(progress, 0, whole / done))
            reply["together"] = {"rows": priced.rows, "result": priced.result}
            alone[priced.rows[priced.settled]] = False
    others = np.flatnonzero(alone)
    requests = batch.shared.model_copy(update={"requests": batch.requests(others.tolist())})
    priced_alone = price_batch(requests, limits, part_of(progress, done / rest, whole / rest))

    def responses(part: slice) -> list[Any]:
        own = iter(priced_alone["responses"][slice(*others.searchsorted([part.start, part.stop]))])
        return [next(own) if is_alone else None for is_alone in alone[part].tolist()]

    return {**priced_alone, **reply, "responses": Rows(batch.count, responses)}


def prices_in(reply: Mapping[str, Any]) -> int:
    return sum(1 if one is None else len(one.get("results", ())) for one in reply["responses"])
