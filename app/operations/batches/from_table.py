"""A batch that comes and goes as a table. Only a row that needs words becomes a request."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import pricing
from app.intake.tables.flat_batch import FlatBatch
from app.operations.batches.columns import OF_A_BANK, OF_THE_PAIR, PricedRows, price_columns
from app.operations.batches.shared_market import SharedMarket
from app.operations.batches.use_case import price_batch
from app.runtime.settings import Limits
from pricing._internal import stage
from schemas.prices import BatchRequest
from schemas.rows import Rows

_ALONE_COST = 10  # Of a row that becomes a request, in rows that do not. For progress alone.


def _price_table(batch: FlatBatch, progress: pricing.Progress) -> tuple[PricedRows | None, float]:
    """The rows that the columnar path takes, and about what share of the work they are."""
    unread = set(batch.columns) - {"id"}

    def column(default: Any, *headers: str) -> list[Any]:
        """Each row's value under the last of the headers that it has."""
        values = [default] * batch.count
        for header in filter(batch.columns.__contains__, headers):
            unread.discard(header)
            pairs = zip(batch.columns[header], values, strict=True)
            values = [usual if own is None else own for own, usual in pairs]
        return values

    given = {field: column(usual, field) for field, usual in OF_THE_PAIR.items()}
    given["maturity"] = column(None, "maturity")
    for field, usual in OF_A_BANK.items():
        first, second = (
            column(n if field == "name" else usual, field, f"{field}_{n}") for n in "12"
        )
        given[field] = first + second
    wanted = np.equal(np.array(given["debt"], object), OF_THE_PAIR["debt"])
    for header in unread:
        wanted &= [value is None for value in batch.columns[header]]
    if not wanted.any():
        return None, 0.0
    share = wanted.sum() / (wanted.sum() + _ALONE_COST * (~wanted).sum() + 1)
    return price_columns(given, wanted, None, stage(progress, 0.0, share)), share


def price_any_batch(
    batch: BatchRequest | FlatBatch, limits: Limits, progress: pricing.Progress
) -> Mapping[str, Any]:
    """Price a batch. A table's reply has `None` for each response that its `together` holds."""
    if isinstance(batch, BatchRequest):
        return price_batch(batch, limits, progress)
    together, share = (
        (None, 0.0) if SharedMarket(batch.shared).is_given else _price_table(batch, progress)
    )
    alone = np.ones(batch.count, bool)
    if together:
        alone[together.rows[~together.may_need_warning]] = False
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
