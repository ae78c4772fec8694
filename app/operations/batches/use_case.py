"""Prices for many requests, each of which may be refused alone."""

import pickle
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from itertools import islice
from typing import Any, NamedTuple, cast

import numpy as np

import pricing
from app.intake.published import as_written
from app.intake.requests import validate
from app.operations.batches.columns import PAIR_COLUMNS, price_columns
from app.operations.batches.shared_market import SharedMarket
from app.operations.common.arguments import curve_work, enforce_curve_work
from app.operations.common.progress import unwatched
from app.operations.common.systems import SystemInput
from app.operations.common.units import unit_warnings
from app.operations.prices.use_case import grid_solves, grid_work, price_given, price_reply
from app.problems import Refusal, enforce, invalid, unresolved
from app.runtime.settings import Limits
from pricing._internal import OWED, stage
from schemas.prices import BatchRequest, BatchResponse, PriceRequest, PriceResponse, RefusedPrice
from schemas.rows import Rows

_CHUNK = 200  # Requests read and priced together. Only a few chunks' models exist at a time.
_MOST_UNPACKED = 10_000  # Requests. The replies to more are held pickled, in a sixth of the memory.
# Rough seconds, so that progress follows the work and not the number of requests.
_REQUEST_COST = 1e-4
_PRICE_COST = 3e-5
_CURVE_COST = 1e-6
_SOLVE_COST = 1e-2
_NODE_COST = 3e-7

_Entry = PriceResponse | RefusedPrice


class _Accepted(NamedTuple):
    position: int
    request: PriceRequest
    given: SystemInput


def _alone(accepted: _Accepted, limits: Limits, progress: pricing.Progress) -> _Entry:
    try:
        return price_given(accepted.request, accepted.given, limits, progress)
    except Refusal as refusal:
        if refusal.status != HTTPStatus.UNPROCESSABLE_ENTITY:
            raise  # From `progress`, so it is meant for the whole batch.
        return {"error": as_written(refusal, accepted.request).problem()}
    except pricing.ConvergenceError as error:
        return {"error": unresolved(error).problem()}


def _suits_columns(request: PriceRequest) -> bool:
    return (
        request.falls_due
        and request.method == "analytic"
        and request.grid is None
        and len(request.banks) == 2
        and type(request.correlation) is float
        and str not in map(type, request.maturities)
    )


def _together(
    group: list[_Accepted], threads: int | None, progress: pricing.Progress
) -> Iterator[tuple[int, _Entry]]:
    """The replies that the columnar path gives, with a row for each request and maturity."""
    counts = [len(one.request.maturities) for one in group]
    by_request = {
        field: np.array([one.given.arguments[field] for one in group]) for field in PAIR_COLUMNS
    }
    by_request[OWED] = by_request[OWED].sum(axis=-1)
    by_request["netted"] = np.array([one.given.netted for one in group])
    by_request["owner"] = np.arange(len(group))
    columns = {field: column.repeat(counts, axis=0) for field, column in by_request.items()}
    columns["maturity"] = np.array([years for one in group for years in one.request.maturities])
    if not (priced := price_columns(columns, np.ones(sum(counts), bool), threads, progress)):
        return
    owners, firsts = np.unique(columns["owner"][priced.rows], return_index=True)
    levels = np.stack(priced.pairs.boundaries, axis=1)[firsts].tolist()
    records = priced.prices.records()
    for owner, own_levels in zip(owners.tolist(), levels, strict=True):
        position, request, given = group[owner]
        yield (
            position,
            price_reply(request, given.names, islice(records, counts[owner]), own_levels),
        )


def _price_chunk(
    requests: Sequence[Any],
    costs: Sequence[float],
    shared: SharedMarket,
    limits: Limits,
    threads: int | None,
    progress: pricing.Progress,
) -> list[_Entry]:
    entries: dict[int, _Entry] = {}
    accepted = []
    for position, data in enumerate(requests):
        try:
            request = validate(PriceRequest, data, limits)
            accepted.append(_Accepted(position, request, shared.system_input(request)))
        except Refusal as refusal:
            entries[position] = {"error": refusal.problem()}
    if group := [one for one in accepted if _suits_columns(one.request)]:
        entries.update(_together(group, threads, lambda _: progress(0.0)))
    spent = sum(costs[position] for position in entries)
    total = sum(costs)
    for one in accepted:
        if one.position not in entries:
            cost = costs[one.position]
            own_progress = stage(progress, spent / total, (spent + cost) / total)
            entries[one.position] = _alone(one, limits, own_progress)
            spent += cost
    return [entries[position] for position in range(len(requests))]


def _plan(
    batch: BatchRequest, shared: SharedMarket, limits: Limits, progress: pricing.Progress
) -> list[float]:
    """Each request's cost, within the limits on them all. No model is kept, to spare memory."""
    requests = batch.requests
    days = dict[str | None, None]()
    if batch.ids is not None and len(batch.ids) != len(requests):
        raise invalid(("ids",), f"needs one for each of the {len(requests):,} requests")
    prices = nodes = curves = 0
    costs = [_REQUEST_COST] * len(requests)
    for at, fields in enumerate(requests):
        if not (isinstance(fields, dict) and isinstance(listed := fields.get("maturities"), list)):
            continue
        if len(listed) > limits.max_maturities:
            continue
        prices += len(listed)
        costs[at] += _PRICE_COST * len(listed)
        if fields.get("method", "analytic") == "analytic" and fields.get("debt", "due") == "due":
            continue
        progress(0.0)
        try:
            request = validate(PriceRequest, fields, limits)
        except Refusal:
            continue
        days[request.valuation_date] = None
        solves = grid_solves(request)
        own_curves = curve_work(request, request.banks)
        if (own_nodes := grid_work(request.grid, solves)) <= limits.max_grid_work:
            nodes += own_nodes
            costs[at] += _SOLVE_COST * solves + _NODE_COST * own_nodes
        curves += own_curves
        costs[at] += _CURVE_COST * own_curves
    enforce_curve_work(limits, curves, "requests on rolled-over debt", ("requests",))
    enforce(limits, "max_prices", prices, "maturities over all requests", ("requests",))
    enforce(limits, "max_grid_work", nodes, "nodes × nodes × steps × solves", ("requests",))
    if shared.fields:
        shared.require_usable(days, progress)
    return costs


def check_batch(batch: BatchRequest, limits: Limits) -> None:
    _plan(batch, SharedMarket(batch), limits, unwatched)


def _held(chunks: Iterator[list[_Entry]], count: int) -> Rows[_Entry]:
    packs = count > _MOST_UNPACKED
    kept: list[Any] = [pickle.dumps(chunk) if packs else chunk for chunk in chunks]

    def make(part: slice) -> list[_Entry]:
        first, offset = divmod(part.start, _CHUNK)
        own = kept[first : -(-part.stop // _CHUNK)]
        entries = [one for chunk in own for one in (pickle.loads(chunk) if packs else chunk)]
        return entries[offset : offset + part.stop - part.start]

    return Rows(count, make)


def price_batch(batch: BatchRequest, limits: Limits, progress: pricing.Progress) -> BatchResponse:
    """A chunk to a thread: while one reads and writes in Python, the others are in the kernel."""
    requests = batch.requests
    shared = SharedMarket(batch)
    costs = _plan(batch, shared, limits, progress)
    firsts = range(0, len(requests), _CHUNK)
    total = sum(costs)
    spent = dict.fromkeys(firsts, 0.0)

    def price_from(first: int, heed: pricing.Progress) -> list[_Entry]:
        part = slice(first, first + _CHUNK)
        threads = 1 if len(firsts) > 1 else None
        cost = sum(costs[part])

        def report(share: float) -> None:
            spent[first] = share * cost
            heed(share)

        entries = _price_chunk(requests[part], costs[part], shared, limits, threads, report)
        report(1.0)
        return entries

    chunks = pricing.map_in_threads(
        price_from, firsts, progress=lambda _: progress(min(sum(spent.values()) / total, 1.0))
    )
    reply: BatchResponse = {"responses": cast(list[_Entry], _held(chunks, len(requests)))}
    if batch.ids is not None:
        reply["ids"] = batch.ids
    if doubts := unit_warnings(batch):
        reply["warnings"] = doubts
    return reply
