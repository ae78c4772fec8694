"""What a user says about how to read tables, and what the reader has learnt so far."""

import codecs
import copy
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from app.intake.tables.money import MoneyUnits
from app.intake.tables.names import key_of
from app.intake.tables.sheets import shown
from app.problems import invalid
from app.runtime.settings import Limits
from pricing import Progress

CHOICES = {
    "matrix_rows": ("lenders", "borrowers"),
    "decimal": ("point", "comma"),
    "dates": ("day_first", "month_first"),
    "quoted_as": ("par_spread_bp", "quoted_spread_bp", "upfront"),
}
OPTIONS = {
    "set": ("NAME=VALUE", "A setting, or a value for the empty cells of a column."),
    "column": ("HEADER=FIELD", "The field of a column with another header. With none, ignore it."),
    "where": ("COLUMN=VALUE", "Keep only such rows, in every table that has the column."),
    "sheet": ("TABLE=NAME", "The workbook's sheet for a table."),
    "matrix_rows": ("WHO", "lenders or borrowers: the rows of a matrix of debts."),
    "quoted_as": ("FIELD", "What a wide table of quotes holds, if its headers do not say."),
    "decimal": ("MARK", "point or comma, where no cell shows it."),
    "dates": ("ORDER", "day_first or month_first, where no cell shows it."),
    "encoding": ("NAME", "Of CSV files that are not Unicode, such as cp1250."),
}
"""The form and the meaning of each, for the commands' flags and for upload forms."""
REPEATED = {name: form for name, (form, _) in OPTIONS.items() if "=" in form}
_ALSO = {"creditors": "lenders", "debtors": "borrowers", "dmy": "day_first", "mdy": "month_first"}
_MOST_OPTIONS = 200


class Options:
    """How to read the tables, from the names and values of flags or parameters."""

    def __init__(self, given: Iterable[tuple[str, str]] = (), *, are_flags: bool = False) -> None:
        self._are_flags = are_flags
        self.chosen: dict[str, str] = {}
        self.settings: list[tuple[str, str]] = []
        self.columns: list[tuple[str, str]] = []
        """Headers and their fields. One with no field is to be ignored."""
        self.filters: list[tuple[str, str]] = []
        self.sheets: list[tuple[str, str]] = []
        for count, (name, value) in enumerate(given):
            if count >= _MOST_OPTIONS:
                raise invalid((), f"there may be at most {_MOST_OPTIONS} options")
            self._add(name, value.strip())

    def __bool__(self) -> bool:
        return bool(self.chosen or self.settings or self.columns or self.filters or self.sheets)

    def with_decimal_point(self) -> "Options":
        changed = copy.copy(self)
        changed.chosen = self.chosen | {"decimal": "point"}
        return changed

    def spelt(self, name: str, value: str) -> str:
        """An option as this user would write it."""
        return f"`--{name.replace('_', '-')} {value}`" if self._are_flags else f"`{name}={value}`"

    def form_of(self, name: str) -> str:
        return self.spelt(name, REPEATED[name])

    def either(self, name: str) -> str:
        return " or ".join(self.spelt(name, choice) for choice in CHOICES[name])

    def _add(self, name: str, value: str) -> None:
        if name in CHOICES:
            written = key_of(_ALSO.get(value.lower(), value))
            found = [one for one in CHOICES[name] if key_of(one) in (written, f"{written}s")]
            if not found:
                raise invalid((), f"{shown(value)} is no choice: write {self.either(name)}")
            self.chosen[name] = found[0]
        elif name == "encoding":
            self.chosen[name] = self._encoding(value)
        elif "=" not in value:
            raise invalid((), f"{shown(value)} needs an equals sign: {self.form_of(name)}")
        else:
            left, _, right = value.rpartition("=") if name == "column" else value.partition("=")
            pairs = self.settings, self.columns, self.filters, self.sheets
            dict(zip(REPEATED, pairs, strict=True))[name].append((left.strip(), right.strip()))

    def _encoding(self, name: str) -> str:
        try:
            "".encode(name)  # Which refuses the codecs that are not for text.
            if codecs.lookup(name).name not in ("idna", "punycode", "undefined"):
                return name
        except (LookupError, ValueError):
            pass
        example = self.spelt("encoding", "cp1250")
        raise invalid((), f"{shown(name)} is no known encoding: write one such as {example}")


def loosely(name: str) -> str:
    return " ".join(name.casefold().split())


class Fact(NamedTuple):
    """The one date or currency that a column gives for its whole table."""

    table: str
    field: str
    value: str
    place: str


@dataclass
class Context:
    options: Options
    limits: Limits
    progress: Progress
    warnings: list[str] = field(default_factory=list)
    banks: list[str] = field(default_factory=list)
    """The banks' names, once they are read."""
    used_options: set[tuple[str, str]] = field(default_factory=set)
    """Each option that some table has taken, with what is left of its equals sign."""
    partly_read: dict[str, str] = field(default_factory=dict)
    """The place of each table that has unused columns."""
    facts: list[Fact] = field(default_factory=list)
    money: MoneyUnits = field(default_factory=MoneyUnits)
    _spellings: dict[str, str] = field(default_factory=dict)

    def meet_banks(self, names: list[str]) -> None:
        counts = Counter(map(loosely, names))
        self._spellings = {loosely(one): one for one in names if counts[loosely(one)] == 1}
        self.banks = names

    def bank_named(self, name: str) -> str:
        """A name as the banks spell it, if it differs from just one in letter case or spaces."""
        return self._spellings.get(loosely(name), name)
