"""Finding a table's header, and the field of each column."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from app.intake.tables.headings import WIDEST, Heading, has_units_below, headings_in, title_over
from app.intake.tables.names import STAND_INS, Label, field_for, key_of, label_of, slip_in
from app.intake.tables.options import Context
from app.intake.tables.sheets import EVERY_HEADER, Cell, Sheet, listed, shown, text_of
from app.intake.tables.tenors import Term, form_in, tenor_in, term_in
from app.intake.tables.values import is_gap, kind_of, name_in, states_its_unit
from app.problems import Refusal, enforce

ROWS_SEARCHED = 30


class Header(NamedTuple):
    table: str
    row: int
    first_row: int
    """The first row of the records, which may come after a row of units."""
    fields: dict[str, Heading]
    terms: list[Heading]
    """The columns of quotes in a wide table."""
    unused: list[Heading]
    ignored: list[Heading]
    """The columns that an option leaves out."""

    @property
    def headings(self) -> tuple[Heading, ...]:
        return (*self.fields.values(), *self.unused, *self.ignored, *self.terms)


def mapped(cell: Cell, context: Context) -> list[str]:
    """What the option `column` says that a header stands for."""
    text = text_of(cell)
    keys = {key_of(text), key_of(label_of(text).words)}
    found = [one for one in context.options.columns if key_of(one[0]) in keys and text]
    context.used_options.update(("column", header) for header, _ in found)
    return [target for _, target in found]


def _labels(heading: Heading, context: Context) -> list[Label]:
    """A heading's own label, or those that the option `column` gives it."""
    own = heading.label
    chosen = map(label_of, mapped(heading.text, context))
    return [own._replace(words=one.words, unit=one.unit or own.unit) for one in chosen] or [own]


def _named_in(
    cells: list[Cell], fields: Collection[str], context: Context
) -> tuple[set[str | None], set[Term | None]]:
    """The fields and the tenors that these cells name."""
    headings = [Heading(0, cell, label_of(text_of(cell))) for cell in cells[:WIDEST] if cell != ""]
    labels = [label for heading in headings for label in _labels(heading, context)]
    named = {field_for(label, fields) for label in labels}
    return named - {None}, {tenor_in(label.words) for label in labels} - {None}


def header_row(
    sheet: Sheet, fields: Collection[str], context: Context, *, wide: bool = False
) -> int | None:
    """The first of the rows that name most fields, or tenors. Any rows above it are titles."""
    scores = dict[int, tuple[int, bool, bool]]()
    above = set[str | None]()
    for row in islice(sheet.filled_rows(), ROWS_SEARCHED):
        named, tenors = _named_in(sheet.rows[row], fields, context)
        terms = len(tenors) * wide
        count = len(named | above if terms > 1 else named) + terms  # Tenors may be under a title.
        scores[row] = (count, bool(named and terms), len(sheet.filled_cells(row)) > 1)
        above = named
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and scores[best][0] else None


def _no_header(sheet: Sheet, table: str, fields: Collection[str], context: Context) -> Refusal:
    rows = list(islice(sheet.filled_rows(), ROWS_SEARCHED))
    likeliest = [row for row in rows if len(sheet.filled_cells(row)) > 1] or rows
    found = [cell for cell in sheet.rows[likeliest[0]] if cell != ""] if likeliest else []
    seen = f" (found: {listed(found, EVERY_HEADER)})" if found else ""
    return sheet.refusal(
        f"no row is the header of a table of {table}, whose columns are {', '.join(fields)}: add "
        f"one, or give a header its field with {context.options.form_of('column')}{seen}"
    )


class _Reader:
    def __init__(
        self, sheet: Sheet, header: Header, fields: Collection[str], context: Context
    ) -> None:
        self._sheet = sheet
        self._header = header
        self._fields = fields
        self._context = context

    def _cells(self, heading: Heading) -> list[Cell]:
        cells = self._sheet.cells(
            range(self._header.first_row, len(self._sheet.rows)), heading.column
        )
        return [cell for cell in dict.fromkeys(cells) if not is_gap(cell) and cell != heading.text]

    def _field_for(self, heading: Heading, label: Label) -> str | None:
        """The field of a label. One in basis points needs a unit, in its header or every cell."""
        if field := field_for(label, self._fields):
            return field
        field = field_for(label._replace(unit="bp"), self._fields)
        return field if field and all(map(states_its_unit, self._cells(heading) or [""])) else None

    def _claims(self, heading: Heading) -> Iterator[tuple[str, int, Heading]]:
        """The fields that a heading may hold, ranked: by an option, by name, and by synonym."""
        by_option = bool(mapped(heading.text, self._context))
        for label in dict.fromkeys(_labels(heading, self._context)):
            if field := self._field_for(heading, label):
                rank = 0 if by_option else 1 if key_of(label.words) == key_of(field) else 2
                yield field, rank, heading._replace(label=label)

    def give_fields(self, headings: list[Heading]) -> list[Heading]:
        """Give each field its column, and return the headings that name no field."""
        claims = sorted(
            (one for own in map(self._claims, headings) for one in own), key=lambda one: one[1]
        )
        best: dict[str, int] = {}
        for field, rank, heading in claims:
            first = self._header.fields.setdefault(field, heading)
            if best.setdefault(field, rank) == rank and first.column != heading.column:
                ignoring = self._context.options.spelt("column", "HEADER=")
                raise self._sheet.refusal(
                    f"{shown(first.text)} and {shown(heading.text)} are both `{field}`: remove or "
                    f"rename one, or ignore it with {ignoring}",
                    self._header.row,
                    heading.column,
                )
        claimed = {heading.column for _, _, heading in claims}
        return [heading for heading in headings if heading.column not in claimed]

    def give_stand_ins(self, unknown: list[Heading]) -> None:
        """Let other columns stand in for missing fields.

        One that stands in for `bank` must name a bank, since vendors have both tickers and names.
        """
        by_key = {
            key_of(one.label.words): one for one in unknown if not mapped(one.text, self._context)
        }
        banks = set(self._context.banks)
        for field in STAND_INS.keys() & self._fields:
            for heading in filter(None, map(by_key.get, map(key_of, STAND_INS[field].split()))):
                names = (self._context.bank_named(name_in(cell)) for cell in self._cells(heading))
                if field != "bank" or not banks.isdisjoint(names):
                    self._header.fields.setdefault(field, heading)

    def as_term(self, heading: Heading) -> Heading | None:
        """The heading as a maturity, if it is one. The title over it may add a unit or a form."""
        label = _labels(heading, self._context)[0]
        if not (term := term_in(label.words)):
            return None
        title = title_over(self._sheet, self._header.row, heading.column)
        term = term._replace(form=term.form or form_in(title.words) or "")
        return heading._replace(label=label._replace(unit=label.unit or title.unit), term=term)

    def require_no_slip(self, heading: Heading) -> None:
        """Refuse a header that looks like a misspelling of a field that has no column."""
        meant = slip_in(heading.label, self._fields)
        if meant and meant not in self._header.fields and not mapped(heading.text, self._context):
            options = self._context.options
            advice = "Rename it"
            if meant.endswith("_bp"):
                in_percent = options.spelt("column", f"HEADER={meant}(%)")
                advice = f"Rename it, give another unit as in {in_percent}"
            unit = ", in basis points" if meant.endswith("_bp") else ""
            raise self._sheet.refusal(
                f"unknown column {shown(heading.text)}: did you mean {meant!r}{unit}? {advice}, "
                f"or ignore it with {options.spelt('column', 'HEADER=')}",
                self._header.row,
                heading.column,
            )


def read_header(
    sheet: Sheet, table: str, fields: Collection[str], context: Context, *, wide: bool = False
) -> Header:
    """The fields that a table's columns hold.

    With `wide`, a table that has no column of maturities may have a column for each.
    """
    if (row := header_row(sheet, fields, context, wide=wide)) is None:
        raise _no_header(sheet, table, fields, context)
    headings = list(headings_in(sheet, row, fields))
    cells = len(headings) * (len(sheet.rows) - row)
    enforce(context.limits, "max_table_cells", cells, f"cells in {sheet.place()}")
    header = Header(table, row, row + 1 + has_units_below(sheet, row), {}, [], [], [])
    reader = _Reader(sheet, header, fields, context)
    unknown = reader.give_fields(headings)
    if table != "requests":  # A batch's rows have every field, and stand-ins would catch labels.
        reader.give_stand_ins(unknown)
    used = {heading.column for heading in header.fields.values()}
    for heading in (one for one in headings if one.column not in used):
        if mapped(heading.text, context) == [""]:
            header.ignored.append(heading)
        elif wide and "maturity" not in header.fields and (term := reader.as_term(heading)):
            header.terms.append(term)
        else:
            if heading in unknown:
                reader.require_no_slip(heading)
            header.unused.append(heading)
    for field, heading in header.fields.items():
        if kind_of(field) == "number":
            context.money.note(heading.label, sheet.place(row, heading.column, heading.text))
    return header


def with_row_names(sheet: Sheet, header: Header, fields: Collection[str]) -> Header:
    """The header, with the unheaded first column in which R and pandas write rows' names."""
    first = min(one.column for one in header.headings) - 1
    field = next((one for one in ("name", "bank") if one in fields), "")
    rows = [row for row in sheet.filled_rows() if row >= header.first_row]
    below = sheet.cells(rows[:1], max(first, 0))
    is_named = first >= 0 and below and below[0] != "" and not text_of(below[0]).isdigit()
    if field and field not in header.fields and is_named:
        header.fields[field] = Heading(first, "", Label(""))
    return header
