"""Validation, with list lengths checked first so that an oversized request costs little."""

import functools
import math
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from app.intake.json_text import parse_json
from app.intake.messages import explain
from app.intake.published import resolve_published
from app.problems import MOST_ERRORS, Refusal, enforce, invalid, invalid_fields
from app.runtime.settings import Limits
from pricing import Progress
from schemas.calibrations import FitTerms
from schemas.conversions import ConversionRequest
from schemas.fields import Request

AnyRequest = TypeVar("AnyRequest", bound=Request)

_SLICE = 1_000
_MOST_ERRORS_READ = 20_000
_LIMIT_ON = {
    "requests": "max_batch_size",
    "maturities": "max_maturities",
    "risk_maturities": "max_maturities",
    "exposure_maturities": "max_maturities",
    "agreements": "max_banks",
    "quotes": "max_quotes",
    "banks": "max_banks",
    "liabilities": "max_liabilities",
    "spillovers": "max_liabilities",
    "share_prices": "max_share_prices",
    "trades": "max_trades",
    "scenarios": "max_scenarios",
}


def _limits_on_lists(model: type[Request], data: Any) -> dict[str, str]:
    if model is ConversionRequest:
        return {"quotes": "max_conversions"}
    banks = data.get("banks") if issubclass(model, FitTerms) and isinstance(data, dict) else None
    if isinstance(banks, list) and len(banks) > 2:
        return _LIMIT_ON | {"quotes": "max_network_quotes"}
    return _LIMIT_ON


def _refusal(
    model: type[Request], failure: ValidationError, field: str = "", offset: int = 0
) -> Refusal:
    """The refusal for a failed validation.

    With a `field`, the failure is that of a slice of it that starts at `offset`.
    """
    if failure.error_count() > _MOST_ERRORS_READ:
        return invalid((), f"there are {failure.error_count():,} errors: send less to see them")
    found = failure.errors(include_url=False)
    # A misspelt field is also a missing one, and the misspelling is the more useful news.
    found.sort(key=lambda error: error["type"] != "extra_forbidden")
    for error in found if field else ():
        error["loc"] = (field, offset + int(error["loc"][0]), *error["loc"][1:])
    return invalid_fields([explain(model, error) for error in found[:MOST_ERRORS]])


@functools.cache
def _list_reader(model: type[Request], field: str) -> TypeAdapter[Any]:
    annotation: Any = model.model_fields[field].annotation
    return TypeAdapter(annotation)


def _read_in_slices(
    model: type[Request], field: str, entries: list[Any], progress: Progress | None
) -> None:
    """Validate in place, so that a list full of errors stops at its first slice."""
    for start in range(0, len(entries), _SLICE):
        if progress:
            progress(0.0)
        part = slice(start, start + _SLICE)
        try:
            entries[part] = _list_reader(model, field).validate_python(entries[part])
        except ValidationError as failure:
            raise _refusal(model, failure, field, start) from None


def validate(
    model: type[AnyRequest], data: Any, limits: Limits, progress: Progress | None = None
) -> AnyRequest:
    limit_on = _limits_on_lists(model, data)
    long_lists = {}
    for field, value in data.items() if isinstance(data, dict) else ():
        if type(value) is list and field in limit_on:
            enforce(limits, limit_on[field], len(value), f"the number of {field}", (field,))
            if len(value) > _SLICE and field in model.model_fields:
                _read_in_slices(model, field, value, progress)
                long_lists[field] = value
    try:
        # A long list has been read, and its first slice breaks any limit on length that it does.
        starts = {field: entries[:_SLICE] for field, entries in long_lists.items()}
        request = model.model_validate(data | starts if starts else data)
    except ValidationError as failure:
        raise _refusal(model, failure) from None
    request = request.model_copy(update=long_lists) if long_lists else request
    resolve_published(request)
    return request


def read_request(
    model: type[AnyRequest], raw: bytes, limits: Limits, progress: Progress | None = None
) -> AnyRequest:
    return validate(model, parse_json(raw, limits), limits, progress)


def read_again(model: type[AnyRequest], accepted: Any, progress: Progress) -> AnyRequest:
    """Validate a request that was stored, whatever today's limits are."""
    unlimited: dict[str, Any] = dict.fromkeys(Limits.model_fields, math.inf)
    return validate(model, accepted, Limits.model_construct(**unlimited), progress)
