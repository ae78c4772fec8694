"""Prices for many requests, each of which may be refused alone."""

import contextlib
import pickle
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from typing import Any, cast

import pricing
from app.intake.published import as_written
from app.intake.requests import validate
from app.operations.batches.from_json import price_as_columns
from app.operations.batches.shared_market import SharedMarket
from app.operations.common.arguments import curve_work, enforce_curve_work
from app.operations.common.progress import unwatched
from app.operations.common.units import unit_warnings
from app.operations.prices.use_case import grid_solves, grid_work, price_given
from app.problems import Refusal, enforce, invalid, unresolved
from app.runtime.settings import Limits
from pricing._internal import stage
from schemas.prices import BatchRequest, BatchResponse, PriceRequest, PriceResponse, RefusedPrice
from schemas.rows import Rows

_CHUNK = 200  # Requests that are read and priced together.
# Beyond so many requests, no models are kept, and replies are pickled to a sixth of their memory.
_MOST_UNPACKED = 10_000
# Rough seconds, so that progress follows the work and not the number of requests.
_REQUEST_COST = 1e-4
_PRICE_COST = 3e-5
_CURVE_COST = 1e-6
_SOLVE_COST = 1e-2
_NODE_COST = 3e-7

_Entry = PriceResponse | RefusedPrice


def _alone(data: Any, shared: SharedMarket, limits: Limits, progress: pricing.Progress) -> _Entry:
    """The general path, which takes any request."""
    request = None
    try:
        request = data if isinstance(data, PriceRequest) else validate(PriceRequest, data, limits)
        return price_given(request, shared.system_input(request), limits, progress)
    except Refusal as refusal:
        if refusal.status != HTTPStatus.UNPROCESSABLE_ENTITY:
            raise  # From `progress`, so it is meant for the whole batch.
        return {"error": (as_written(refusal, request) if request else refusal).problem()}
    except pricing.ConvergenceError as error:
        return {"error": unresolved(error).problem()}


def _restated(data: Any, limits: Limits) -> dict[str, Any] | None:
    """A request as the intake reads it, with no published totals, so that columns may hold it.

    One that the plan has validated is on rolled-over debt or on a grid, which they cannot hold.
    """
    with contextlib.suppress(Refusal):
        if not isinstance(data, PriceRequest):
            return validate(PriceRequest, data, limits).model_dump(exclude_none=True)
    return None


def _price_chunk(
    requests: Sequence[Any],
    costs: Sequence[float],
    shared: SharedMarket,
    limits: Limits,
    threads: int | None,
    progress: pricing.Progress,
) -> list[_Entry]:
    entries: dict[int, _Entry] = {}
    if not shared.is_given:
        waiting = stage(progress, 0.0, 0.0)
        entries |= price_as_columns(requests, limits, threads, waiting)
        rest = [
            None if at in entries else _restated(one, limits) for at, one in enumerate(requests)
        ]
        entries |= price_as_columns(rest, limits, threads, waiting)
    spent = sum(costs[position] for position in entries)
    total = sum(costs)
    for position, (data, cost) in enumerate(zip(requests, costs, strict=True)):
        if position not in entries:
            own_progress = stage(progress, spent / total, (spent + cost) / total)
            entries[position] = _alone(data, shared, limits, own_progress)
            spent += cost
    return [entries[position] for position in range(len(requests))]


def _plan(
    batch: BatchRequest, shared: SharedMarket, limits: Limits, progress: pricing.Progress
) -> tuple[list[float], dict[int, PriceRequest]]:
    """Each request's cost, within the limits on them all, and some that it had to validate."""
    requests = batch.requests
    days = dict[str | None, None]()
    if batch.ids is not None and len(batch.ids) != len(requests):
        raise invalid(("ids",), f"needs one for each of the {len(requests):,} requests")
    validated: dict[int, PriceRequest] = {}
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
        if len(validated) < _MOST_UNPACKED:
            validated[at] = request
        days[request.valuation_date] = None
        solves = grid_solves(request)
        own_curves = curve_work(request, request.banks, len(batch.volatility_profile or ()))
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
    return costs, validated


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
    """Price a batch, a chunk to a thread: while one is in Python, the others are in the kernel."""
    requests = batch.requests
    shared = SharedMarket(batch)
    costs, validated = _plan(batch, shared, limits, progress)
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

        own = [validated.pop(at, data) for at, data in enumerate(requests[part], first)]
        entries = _price_chunk(own, costs[part], shared, limits, threads, report)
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
