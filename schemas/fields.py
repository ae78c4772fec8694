"""Field types, each with its unit and supported range, and the two bases of every schema."""

import re
import unicodedata
from typing import Annotated, Any, Literal, TypeVar, cast, get_type_hints

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    with_config,
)
from typing_extensions import TypedDict

from pricing import ranges

_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def _why_not_a_number(text: str) -> str:
    shown = repr(text[:40])
    if "%" in text:
        return (
            f"{shown} is a percentage: write a fraction as a decimal (40% is 0.4), and 1% as 100 "
            "in a field that ends in _bp"
        )
    if "," in text and any(character.isdigit() for character in text):
        return (
            f"{shown} is ambiguous, as a comma may mark decimals or thousands: use a decimal "
            "point and no separators"
        )
    return f"{shown} is not a number: write digits and a decimal point, with no unit or separators"


def _cleaned(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().replace("−", "-")


def is_meant_as_number(text: str) -> bool:
    """Whether it is a number in quotes, well written or not. A date is ruled out at a glance."""
    return text[4:8:3] != "--" and bool(
        _PLAIN_NUMBER.fullmatch(_cleaned(text).replace(",", "").removesuffix("%").strip())
    )


def _read_number(value: Any) -> Any:
    """Accept a number in quotes, but only where it can mean one thing."""
    kind = type(value)
    if kind is float or kind is int:
        return value
    if kind is bool:
        raise ValueError(f"must be a number, not {str(value).lower()}")
    if kind is not str:
        return value
    text = _cleaned(value)
    if not _PLAIN_NUMBER.fullmatch(text):
        raise ValueError(_why_not_a_number(value))
    return int(text) if text.isdigit() and len(text) < 30 else float(text)


def _read_choice(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return "_".join(unicodedata.normalize("NFKC", value).lower().replace("-", " ").split())


def _read_name(value: Any) -> Any:
    """Names that look the same are the same. A number is taken as its digits."""
    if type(value) is int:
        return str(value)
    return unicodedata.normalize("NFC", value.strip()) if isinstance(value, str) else value


def unit(name: str) -> Any:
    return Field(json_schema_extra={"x-unit": name})


def within(supported: ranges.Range) -> Any:
    return Field(ge=supported.low, le=supported.high, allow_inf_nan=False)


def left_out_if(default: object) -> Any:
    """A default that is not written, so that stored jobs and fitted systems keep their form."""
    return Field(default=default, exclude_if=lambda value: value == default)


NUMBER = BeforeValidator(_read_number)
# For a collection with no limit of its own, whose errors could otherwise fill the memory.
FIRST_ERROR_ONLY = Field(fail_fast=True)
ANY_CASE = BeforeValidator(_read_choice)

MONEY_UNIT = unit("money, in the request's unit")
DECIMAL_UNIT = unit("decimal fraction")

# Figures in replies.
Money = Annotated[float, MONEY_UNIT]
Decimal = Annotated[float, DECIMAL_UNIT]
Probability = Annotated[float, unit("probability")]
PerNotional = Annotated[float, unit("fraction of the notional")]
Years = Annotated[float, unit("years")]
BasisPoints = Annotated[float, unit("basis points a year")]
Count = Annotated[int, unit("count")]
WholeNumber = Annotated[int, unit("whole number")]

# Figures in requests.
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_read_name)]
Amount = Annotated[Money, within(ranges.MONEY), NUMBER]
Assets = Annotated[Money, within(ranges.ASSETS), NUMBER]
Equity = Annotated[Money, within(ranges.EQUITY), NUMBER]
Recovery = Annotated[Decimal, within(ranges.RECOVERY), NUMBER]
Volatility = Annotated[
    float, unit("decimal, per root year"), within(ranges.ROLLED_OVER_VOLATILITY), NUMBER
]
EquityVolatility = Annotated[
    float, unit("decimal, per root year"), within(ranges.EQUITY_VOLATILITY), NUMBER
]
RelativeChange = Annotated[
    float, unit("fraction of today's amount"), within(ranges.RELATIVE_CHANGE), NUMBER
]
MaxExposure = Annotated[
    float, unit("fraction of the lender's equity"), within(ranges.MAX_EXPOSURE), NUMBER
]
Paths = Annotated[Count, Field(ge=100, le=10**12), NUMBER]
Seed = Annotated[WholeNumber, Field(ge=0, le=2**63 - 1), NUMBER]
BarrierRatio = Annotated[Decimal, within(ranges.BARRIER_RATIO), NUMBER]
Correlation = Annotated[Decimal, within(ranges.CORRELATION), NUMBER]
Rate = Annotated[float, unit("decimal, per year"), within(ranges.RATE), NUMBER]
Maturity = Annotated[Years, within(ranges.MATURITY), NUMBER]
Spread = Annotated[BasisPoints, within(ranges.SPREAD_BP), NUMBER]
Upfront = Annotated[PerNotional, within(ranges.UPFRONT), NUMBER]
Contract = Annotated[Literal["cds", "first_to_default"], ANY_CASE]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


_REPLY = ConfigDict(use_attribute_docstrings=True)


@with_config(_REPLY)
class Reply(TypedDict):
    pass


_Base = TypeVar("_Base", bound=type)


def inheritable(reply: _Base) -> _Base:
    """Move a reply's field docstrings into its annotations, which are all that a subclass gets."""
    described = TypeAdapter(reply).json_schema()["properties"]
    fields = {
        name: Annotated[hint, Field(description=described[name]["description"])]
        for name, hint in get_type_hints(reply, include_extras=True).items()
    }
    # A new class: from Python 3.14, changes to a class's annotations do not reach its subclasses.
    rebuilt = cast(Any, TypedDict)(reply.__name__, fields)
    rebuilt.__doc__ = reply.__doc__
    rebuilt.__module__ = reply.__module__
    return cast(_Base, with_config(_REPLY)(rebuilt))
