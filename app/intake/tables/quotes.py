"""Quotes, with a row for each, or with a row for each bank and a column for each maturity."""

from collections.abc import Sequence

from app.intake.tables.headers import Header, read_header, with_row_names
from app.intake.tables.options import Context
from app.intake.tables.records import Table
from app.intake.tables.sheets import Cell, Origin, Part, Sheet, shown
from app.intake.tables.values import Column, kind_of, read_columns


def _form_of(sheet: Sheet, header: Header, usual: str, context: Context) -> str:
    """The field that a wide table's figures are. `usual` is a kind of spread."""
    options = context.options
    if chosen := options.chosen.get("quoted_as"):
        return chosen
    stated = {heading.term.form for heading in header.terms if heading.term} - {""}
    if len(stated) > 1:
        raise sheet.refusal(
            f"the columns hold several kinds of quote: choose {options.either('quoted_as')}",
            header.row,
        )
    form = stated.pop() if stated else ""
    # With a coupon, a spread may be either kind, unless only quoted spreads are taken.
    unsure = not form or (form == "spread" and usual == "par_spread_bp")
    if unsure and "coupon_bp" in header.fields:
        detail = f"with a coupon, say what the figures are: {options.either('quoted_as')}"
        raise sheet.refusal(detail, header.row, header.fields["coupon_bp"].column)
    return usual if form in ("", "spread") else form


def _of_form(header: Header, form: str) -> Header:
    """The header with only the columns that hold this form of quote, or else that may."""
    forms = [heading.term.form if heading.term else "" for heading in header.terms]
    wanted = form if form in forms else "spread" if form != "upfront" else None
    if len(set(forms) - {""}) < 2 or wanted not in forms:
        return header
    kept = [one for one, own in zip(header.terms, forms, strict=True) if own == wanted]
    others = [one for one in header.terms if one not in kept]
    return header._replace(terms=kept, unused=header.unused + others)


def _maturities(sheet: Sheet, header: Header, context: Context) -> tuple[Column, list[Cell]]:
    titles: list[Cell] = [
        one.term.maturity if one.term and type(one.text) is not float else one.text
        for one in header.terms
    ]
    terms = Column("time", titles, lambda at: sheet.place(header.row, header.terms[at].column))
    (maturities,) = read_columns([terms], sheet, context)
    for at, maturity in enumerate(maturities):
        if (first := maturities.index(maturity)) < at:
            context.warnings.append(
                f"{terms.place(at)}: {shown(header.terms[first].text)} has this maturity too, and "
                "both are read."
            )
    return terms, maturities


def _warn_of_repeats(table: Table, context: Context) -> None:
    banks = table.columns.get("bank", [])
    seen = set()
    for at, bank in enumerate(banks):
        if bank and bank in seen:
            choosing = context.options.form_of("where")
            context.warnings.append(
                f"{table.origin(at).source}: {shown(bank)} has an earlier row too, and both are "
                f"read. To choose a tier or a day, use {choosing}."
            )
            return
        seen.add(bank)


def _wide(table: Table, form: str, context: Context) -> Part:
    header = table.header
    records = table.records()
    terms, maturities = _maturities(table.sheet, header, context)
    _warn_of_repeats(table, context)
    places = [
        (row, term)
        for row in range(len(records))
        for term, column in enumerate(table.quotes)
        if column[row] is not None
    ]

    def locate(path: Sequence[str]) -> Origin:
        if not path:
            return table.origin(None)
        row, term = places[int(path[0])]
        if path[1:] == ["maturity"]:
            return Origin(terms.place(term))
        if path[1:] in ([], [form]):
            return Origin(table.place(row, header.terms[term]))
        return table.origin(row, path[1])

    quotes = [
        records[row] | {"maturity": maturities[term], form: table.quotes[term][row]}
        for row, term in places
    ]
    return Part(quotes, locate)


def quotes_in(sheet: Sheet, fields: list[str], context: Context) -> Part:
    """A sheet's quotes, with any `recovery`, though a calibration keeps that with the banks."""
    header = read_header(
        sheet, "quotes", [*dict.fromkeys([*fields, "recovery"])], context, wide=True
    )
    if not header.terms:
        return Table(sheet, header, context).as_part()
    usual = "par_spread_bp" if "par_spread_bp" in fields else "quoted_spread_bp"
    if (form := _form_of(sheet, header, usual, context)) not in fields:
        detail = f"these are read as `{form}`, and this request takes `{usual}` or `upfront`"
        raise sheet.refusal(
            f"{detail}: say which with {context.options.spelt('quoted_as', usual)}", header.row
        )
    header = with_row_names(sheet, _of_form(header, form), fields)
    return _wide(Table(sheet, header, context, kind_of(form)), form, context)
