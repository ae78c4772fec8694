"""Validation, with list lengths checked first so that an oversized request costs little."""

from itertools import islice
from typing import Any, TypeVar

from pydantic import ValidationError

from app.intake.json_text import parse_json
from app.intake.messages import explain
from app.problems import MOST_ERRORS, Refusal, enforce, invalid, invalid_fields
from app.settings import Limits
from schemas.fields import Request

AnyRequest = TypeVar("AnyRequest", bound=Request)

_MOST_ERRORS_READ = 10_000
_LIMIT_ON = {
    "requests": "max_batch_size",
    "maturities": "max_maturities",
    "quotes": "max_quotes",
    "banks": "max_banks",
    "liabilities": "max_liabilities",
    "trades": "max_trades",
    "scenarios": "max_scenarios",
}


def _refusal(model: type[Request], failure: ValidationError) -> Refusal:
    found = failure.errors(include_url=False)
    # A misspelt field is also a missing one, and the misspelling is the more useful news.
    found.sort(key=lambda error: error["type"] != "extra_forbidden")
    return invalid_fields([explain(model, error) for error in found[:MOST_ERRORS]])


def _first_entries(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _first_entries(value) for key, value in islice(data.items(), MOST_ERRORS)}
    return list(map(_first_entries, data[:MOST_ERRORS])) if isinstance(data, list) else data


def validate(model: type[AnyRequest], data: Any, limits: Limits) -> AnyRequest:
    if isinstance(data, dict):
        for field, value in data.items():
            if type(value) is list and field in _LIMIT_ON:
                enforce(limits, _LIMIT_ON[field], len(value), f"the number of {field}", (field,))
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        if failure.error_count() <= _MOST_ERRORS_READ:
            raise _refusal(model, failure) from None
        count = failure.error_count()
    # Listing millions of errors would take gigabytes, and the first few say enough.
    try:
        model.model_validate(_first_entries(data))
    except ValidationError as failure:
        if failure.error_count() <= _MOST_ERRORS_READ:
            raise _refusal(model, failure) from None
    raise invalid((), f"the request has {count:,} errors: send a smaller part of it to see them")


def read_request(model: type[AnyRequest], raw: bytes, limits: Limits) -> AnyRequest:
    return validate(model, parse_json(raw, limits), limits)
