"""Validation, with list lengths checked first so that an oversized request costs little."""

from typing import Any, TypeVar

from pydantic import ValidationError

from app.intake.json_text import parse_json
from app.intake.messages import explain
from app.problems import MOST_ERRORS, enforce, invalid_fields
from app.settings import Limits
from schemas.fields import Request

AnyRequest = TypeVar("AnyRequest", bound=Request)

_LIMIT_ON = {
    "requests": "max_batch_size",
    "maturities": "max_maturities",
    "quotes": "max_quotes",
    "banks": "max_banks",
    "liabilities": "max_liabilities",
    "trades": "max_trades",
    "scenarios": "max_scenarios",
}


def validate(model: type[AnyRequest], data: Any, limits: Limits) -> AnyRequest:
    if isinstance(data, dict):
        for field, value in data.items():
            if type(value) is list and field in _LIMIT_ON:
                enforce(limits, _LIMIT_ON[field], len(value), f"the number of {field}", (field,))
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        found = failure.errors(include_url=False)
        # A misspelt field is also a missing one, and the misspelling is the more useful news.
        found.sort(key=lambda error: error["type"] != "extra_forbidden")
        raise invalid_fields([explain(model, error) for error in found[:MOST_ERRORS]]) from None


def read_request(model: type[AnyRequest], raw: bytes, limits: Limits) -> AnyRequest:
    return validate(model, parse_json(raw, limits), limits)
