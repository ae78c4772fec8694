"""Pydantic's findings, reworded to say what to change."""

from itertools import pairwise
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails
from typing_extensions import is_typeddict

from app.intake.unknown_fields import advice_on
from app.problems import field_error
from pricing import ranges
from schemas.intensities import NUMBER_OR_PIECES
from schemas.market import YEARS_OR_TEXT
from schemas.problems import FieldError
from schemas.system import NUMBER_OR_MATRIX

# The percentages that are plausible.
_PERCENTAGES = {
    "volatility": (3, 100),
    "recovery": (5, 100),
    "barrier_ratio": (10, 100),
    "correlation": (-99, 99),
    "rate": (-2, 20),
    "zero_rate": (-2, 20),
    "asset_change": (-100, -1),
    "liability_change": (-100, -1),
}
_INTENSITIES = ("shock_intensity", "common_shock_intensity", "spillover_intensity", "intensity")
# Pydantic puts a union's tag in an error's path, but it is not in the body.
_TAGS_AFTER: dict[str | int, tuple[str, str]] = {
    "correlation": NUMBER_OR_MATRIX,
    "shock_intensity": NUMBER_OR_PIECES,
    "common_shock_intensity": NUMBER_OR_PIECES,
}
_COMPARISONS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED = {
    "model_type": "a JSON object",
    "dict_type": "a JSON object",
    "list_type": "a list, in square brackets",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of that size"
    return repr(value[:60] if isinstance(value, str) else value)


def fields_within(annotation: Any) -> dict[str, Any]:
    """The annotations of the model or typed dictionary that this one holds, if there is one."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {name: field.annotation for name, field in annotation.model_fields.items()}
    if is_typeddict(annotation):
        return dict(annotation.__annotations__)
    return next(filter(None, map(fields_within, get_args(annotation))), {})


def _unknown_field(model: type[BaseModel], path: list[str | int]) -> str:
    fields = fields_within(model)
    for part in path[:-1]:
        if isinstance(part, str):
            fields = fields_within(fields[part]) or fields
    return f"unknown field {_shown(path[-1])}: {advice_on(str(path[-1]), fields)}"


def _unit_hint(field: str, value: float) -> str:
    """A hint at another unit, if the figure in that unit is one that a user could mean."""
    least, most = _PERCENTAGES[field]
    if least <= value <= most and (field != "correlation" or abs(value) >= 2):
        hint = f": fractions are decimals, so if you mean {value:g}%, write {value / 100:g}"
        if field == "volatility" and value > 10:
            hint += ". It is that of the assets, not the equity"
        return hint
    if field == "correlation" and abs(value) < 2:
        nearest = ranges.CORRELATION.high if value > 0 else ranges.CORRELATION.low
        return f": the strongest correlation that can be priced is {nearest:g}"
    if field in ("rate", "zero_rate") and abs(value) <= 2_000:
        return f": a rate is a decimal, so if you mean {value:g} bp, write {value / 1e4:g}"
    return ""


def _out_of_range(error: ErrorDetails, path: list[str | int]) -> str:
    value = error["input"]
    key, comparison = _COMPARISONS[error["type"]]
    if value != value:
        return "must be a finite number, not nan"
    detail = f"must be {comparison} {error['ctx'][key]:g}, not {_shown(value)}"
    if path[-1] in _INTENSITIES:  # Percent or basis points? The size alone does not tell.
        return f"{detail}: an intensity counts shocks a year, so 1% a year, or 100 bp, is 0.01"
    if path[-1] == "volatility" and key == "ge":
        return f"{detail}; on debt that is due, the least is {ranges.VOLATILITY.low:g}"
    if path[-1] == "notional" and key == "ge":
        return f"{detail}: give its size, and a `side` of 'buy' or 'sell'"
    if key == "le" and not {"maturity", "maturities"}.isdisjoint(path[-2:]):
        return f"{detail}: a number here is years, and not months or days"
    field = next((part for part in path if part in _PERCENTAGES), None)
    return detail + _unit_hint(str(field), value) if field else detail


def _wrong_length(error: ErrorDetails, path: list[str | int]) -> str:
    context = error["ctx"]
    count = len(error["input"])
    limit = context.get("min_length", context.get("max_length"))
    if limit == 2 and path[-1] == "banks":
        return (
            f"this takes one bank or two, not {count}: for more, use "
            "POST /v1/simulations or `mutualis simulate`"
        )
    if path[-1] in _INTENSITIES:
        return f"must be a number, or from 1 to {ranges.PIECES.high} pieces, not {count}"
    if limit == 2:
        return f"needs exactly two entries, not {count}"
    return f"may have at most {limit:,} entries, not {count:,}" if count else "must not be empty"


def _detail(model: type[BaseModel], error: ErrorDetails, path: list[str | int]) -> str:
    kind = error["type"]
    if kind in ("list_type", "model_type") and not set(_INTENSITIES).isdisjoint(path[-2:]):
        return 'pieces are a list such as [{"until": 1, "intensity": 0.01}, {"until": 5, ...}]'
    if kind == "missing":
        return f"the field {path[-1]!r} is required"
    if kind == "extra_forbidden":
        return _unknown_field(model, path)
    if kind in _COMPARISONS:
        return _out_of_range(error, path)
    if kind in ("too_short", "too_long"):
        return _wrong_length(error, path)
    if kind == "string_too_short":
        return "must not be empty"
    if kind == "literal_error":
        return f"must be {error['ctx']['expected']}, not {_shown(error['input'])}"
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}, not {_shown(error['input'])}"
    return error["msg"].removeprefix("Value error, ")


def explain(model: type[BaseModel], error: ErrorDetails) -> FieldError:
    path = [
        part[:200] if isinstance(part, str) else part
        for part in error["loc"]
        if part not in ("[key]", *YEARS_OR_TEXT)
    ]
    path = [
        part for before, part in pairwise(["", *path]) if part not in _TAGS_AFTER.get(before, ())
    ]
    return field_error(path, _detail(model, error, path))
