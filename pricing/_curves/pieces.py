"""Reading a figure that is constant piece by piece, such as an intensity."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from numpy.typing import ArrayLike

from pricing import ranges
from pricing._base.checks import all_within, as_floats, checked, flat_list
from pricing._base.errors import InputError
from pricing._curves.dates import DateLike, MaturityLike, read_maturities, read_today

_Curve = TypeVar("_Curve")


class Pieces(NamedTuple):
    until: tuple[float, ...]
    """The end of each piece, in years."""
    dated: tuple[bool, ...]
    """Whether each end was given as a date or a tenor."""
    values: tuple[float, ...]


def _checked_column(field: str, values: ArrayLike, supported: ranges.Range) -> tuple[float, ...]:
    if (
        isinstance(values, list)
        and 0 < len(values) <= ranges.PIECES.high
        and all_within(values, supported)
    ):
        return tuple(map(float, values))
    array = flat_list(field, as_floats(field, values))
    if len(array) > ranges.PIECES.high:
        raise InputError(field, f"may have at most {ranges.PIECES.high} pieces, not {len(array)}")
    return tuple(checked(field, array, supported).tolist())


def checked_pieces(
    until: MaturityLike,
    field: str,
    values: ArrayLike,
    supported: ranges.Range,
    valuation_date: DateLike | None,
) -> Pieces:
    """Pieces in order, with a supported value of the `field` for each."""
    today = read_today(valuation_date)
    given = read_maturities("until", until, today, numbers=ranges.UNTIL, dates=ranges.UNTIL)
    ends = _checked_column("until", given.years.tolist(), ranges.UNTIL)
    figures = _checked_column(field, values, supported)
    if len(ends) != len(figures):
        raise InputError(field, f"needs one number for each of the {len(ends)} pieces")
    for piece in range(1, len(ends)):
        if ends[piece] <= ends[piece - 1]:
            raise InputError(
                "until",
                f"must be after the piece before, which ends at {ends[piece - 1]:.10g}, not "
                f"{ends[piece]:.10g}: list the pieces in order, each with its end in years "
                "from today or as a date",
                (piece,),
            )
    return Pieces(ends, tuple(given.dated.tolist()), figures)


def from_rows(
    kind: Callable[..., _Curve],
    column: str,
    rows: Sequence[Any],
    today: datetime.date | None,
    field: str,
    index: tuple[int, ...] = (),
) -> _Curve:
    """A curve from rows of `until` and one other column. A refusal names the argument's `field`."""
    if not all(isinstance(row, Mapping) and row.keys() == {"until", column} for row in rows):
        raise InputError(field, f"each piece needs just `until` and `{column}`", index)
    columns = {name: [row[name] for row in rows] for name in ("until", column)}
    try:
        return kind(**columns, valuation_date=today)
    except InputError as error:
        raise InputError(field, str(error), index) from None
