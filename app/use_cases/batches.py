"""Prices for many requests, each of which may be refused alone."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

import pricing
from app.intake.requests import validate
from app.problems import Refusal, enforce
from app.runtime.settings import Limits
from app.use_cases.prices import grid_solves, grid_work, price, price_reply
from app.use_cases.systems import PairRow, pair_row, stacked_pairs
from schemas.prices import BatchRequest, BatchResponse, PriceRequest, PriceResponse, RefusedPrice

_CHUNK = 200  # Requests read and priced together. Only a few chunks' models exist at a time.

_Entry = PriceResponse | RefusedPrice


class _Accepted(NamedTuple):
    position: int
    request: PriceRequest
    row: PairRow


def _alone(request: PriceRequest, limits: Limits) -> _Entry:
    try:
        return price(request, limits)
    except Refusal as refusal:
        return {"error": refusal.problem()}


def _together(group: list[_Accepted], threads: int | None) -> Iterator[tuple[int, _Entry]]:
    """Price requests through the core as one array, passing over those that it would refuse."""
    try:
        pairs = stacked_pairs([accepted.row for accepted in group])
    except pricing.InputError:
        return
    standing = np.count_nonzero(pairs.in_default, axis=-1) == 0
    counts = [len(accepted.request.maturities) for accepted in group] * standing
    priced = [accepted for accepted, stands in zip(group, standing, strict=True) if stands]
    maturities = [maturity for accepted in priced for maturity in accepted.request.maturities]
    records = pricing.price(
        pairs[np.repeat(np.arange(len(group)), counts)], maturities, threads=threads
    ).records()
    levels = np.stack(pairs.boundaries, axis=1)[standing].tolist()
    for (position, request, row), own_levels in zip(priced, levels, strict=True):
        own_records = islice(records, len(request.maturities))
        yield position, price_reply(request, row.names, own_records, own_levels)


def _price_chunk(unread: Sequence[Any], limits: Limits, threads: int | None) -> list[_Entry]:
    entries: dict[int, _Entry] = {}
    accepted = []
    for position, data in enumerate(unread):
        try:
            request = validate(PriceRequest, data, limits)
            accepted.append(_Accepted(position, request, pair_row(request)))
        except Refusal as refusal:
            entries[position] = {"error": refusal.problem()}
    analytic = [
        one for one in accepted if one.request.method == "analytic" and not one.request.grid
    ]
    for netted in (False, True):
        if group := [one for one in analytic if one.row.netted is netted]:
            entries.update(_together(group, threads))
    for position, request, _ in accepted:
        if position not in entries:
            entries[position] = _alone(request, limits)
    return [entries[position] for position in range(len(unread))]


def _enforce_total_work(unread: Sequence[Any], limits: Limits) -> None:
    prices = work = 0
    for data in unread:
        if isinstance(data, dict) and isinstance(maturities := data.get("maturities"), list):
            prices += len(maturities) if len(maturities) <= limits.max_maturities else 0
            if data.get("method", "analytic") != "analytic":
                try:
                    request = validate(PriceRequest, data, limits)
                except Refusal:
                    continue
                own_work = grid_work(request.grid, grid_solves(request))
                work += own_work if own_work <= limits.max_grid_work else 0
    enforce(limits, "max_prices", prices, "maturities over all requests", ("requests",))
    enforce(limits, "max_grid_work", work, "nodes × nodes × steps × solves", ("requests",))


def price_batch(batch: BatchRequest, limits: Limits) -> BatchResponse:
    unread = batch.requests
    _enforce_total_work(unread, limits)
    if len(unread) <= _CHUNK:
        return {"responses": _price_chunk(unread, limits, threads=None)}
    # A chunk to a thread: while one reads and writes in Python, the others are in the kernel.
    chunks = (unread[first : first + _CHUNK] for first in range(0, len(unread), _CHUNK))
    with ThreadPoolExecutor(pricing.available_cores()) as pool:
        priced = pool.map(lambda chunk: _price_chunk(chunk, limits, threads=1), chunks)
        return {"responses": list(chain.from_iterable(priced))}
