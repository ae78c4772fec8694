"""Prices for many requests, each of which may be refused alone."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

import pricing
from app.intake.requests import validate
from app.problems import Refusal, enforce
from app.runtime.settings import Limits
from app.use_cases.prices import grid_solves, grid_work, price_given, price_reply
from app.use_cases.readings import curve_work, enforce_curve_work
from app.use_cases.systems import PairInput, pair_input, stacked_pairs
from schemas.prices import BatchRequest, BatchResponse, PriceRequest, PriceResponse, RefusedPrice

_CHUNK = 200  # Requests read and priced together. Only a few chunks' models exist at a time.
_REPORT_SECONDS = 0.1

_Entry = PriceResponse | RefusedPrice


class _Accepted(NamedTuple):
    position: int
    request: PriceRequest
    given: PairInput


def _alone(accepted: _Accepted, limits: Limits, progress: pricing.Progress) -> _Entry:
    try:
        return price_given(accepted.request, accepted.given, limits, progress)
    except Refusal as refusal:
        return {"error": refusal.problem()}


def _is_stackable(request: PriceRequest) -> bool:
    plain = request.method == "analytic" and request.debt == "due" and not request.grid
    return plain and len(request.banks) == 2 and str not in map(type, request.maturities)


def _together(
    group: list[_Accepted], threads: int | None, progress: pricing.Progress
) -> Iterator[tuple[int, _Entry]]:
    """Price requests through the core as one array, passing over those that it would refuse."""
    try:
        pairs = stacked_pairs([accepted.given for accepted in group])
    except pricing.InputError:
        return
    standing = np.count_nonzero(pairs.in_default, axis=-1) == 0
    counts = [len(accepted.request.maturities) for accepted in group] * standing
    priced = [accepted for accepted, stands in zip(group, standing, strict=True) if stands]
    maturities = [maturity for accepted in priced for maturity in accepted.request.maturities]
    records = pricing.price(
        pairs[np.repeat(np.arange(len(group)), counts)],
        maturities,
        threads=threads,
        progress=progress,
    ).records()
    levels = np.stack(pairs.boundaries, axis=1)[standing].tolist()
    for (position, request, given), own_levels in zip(priced, levels, strict=True):
        own_records = islice(records, len(request.maturities))
        yield position, price_reply(request, given.names, own_records, own_levels)


def _price_chunk(
    unread: Sequence[Any], limits: Limits, threads: int | None, progress: pricing.Progress
) -> list[_Entry]:
    entries: dict[int, _Entry] = {}

    def waiting(_share: float) -> None:
        progress(len(entries) / len(unread))

    accepted = []
    for position, data in enumerate(unread):
        try:
            request = validate(PriceRequest, data, limits)
            accepted.append(_Accepted(position, request, pair_input(request)))
        except Refusal as refusal:
            entries[position] = {"error": refusal.problem()}
    stackable = [one for one in accepted if _is_stackable(one.request)]
    for netted in (False, True):
        if group := [one for one in stackable if one.given.netted is netted]:
            entries.update(_together(group, threads, waiting))
    for one in accepted:
        if one.position not in entries:
            entries[one.position] = _alone(one, limits, waiting)
    return [entries[position] for position in range(len(unread))]


def _enforce_total_work(unread: Sequence[Any], limits: Limits) -> None:
    prices = work = curves = 0
    for data in unread:
        if isinstance(data, dict) and isinstance(maturities := data.get("maturities"), list):
            prices += len(maturities) if len(maturities) <= limits.max_maturities else 0
            if data.get("method", "analytic") != "analytic" or data.get("debt", "due") != "due":
                try:
                    request = validate(PriceRequest, data, limits)
                except Refusal:
                    continue
                own_work = grid_work(request.grid, grid_solves(request))
                work += own_work if own_work <= limits.max_grid_work else 0
                curves += curve_work(request, request.banks)
    enforce_curve_work(limits, curves, "requests on rolled-over debt", ("requests",))
    enforce(limits, "max_prices", prices, "maturities over all requests", ("requests",))
    enforce(limits, "max_grid_work", work, "nodes × nodes × steps × solves", ("requests",))


def _price_in_threads(
    unread: Sequence[Any], limits: Limits, progress: pricing.Progress
) -> list[_Entry]:
    """A chunk to a thread: while one reads and writes in Python, the others are in the kernel."""
    entries: list[_Entry] = []
    stopped = threading.Event()

    def heed_caller(_share: float) -> None:
        if stopped.is_set():
            raise CancelledError

    pool = ThreadPoolExecutor(pricing.available_cores())
    try:
        for chunk in [
            pool.submit(_price_chunk, unread[first : first + _CHUNK], limits, 1, heed_caller)
            for first in range(0, len(unread), _CHUNK)
        ]:
            while wait([chunk], _REPORT_SECONDS).not_done:
                progress(len(entries) / len(unread))
            entries += chunk.result()
            progress(len(entries) / len(unread))
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
    return entries


def price_batch(batch: BatchRequest, limits: Limits, progress: pricing.Progress) -> BatchResponse:
    unread = batch.requests
    _enforce_total_work(unread, limits)
    if len(unread) <= _CHUNK:
        return {"responses": _price_chunk(unread, limits, None, progress)}
    return {"responses": _price_in_threads(unread, limits, progress)}
