"""The tables that each request has, and how each is laid out."""

import functools
from collections.abc import Sequence
from typing import Any

from app.intake.messages import fields_within
from app.intake.tables import dates
from app.intake.tables.headers import header_row, read_header
from app.intake.tables.matrices import correlations_in_matrix, debts_in_matrix
from app.intake.tables.names import label_of
from app.intake.tables.numbers import digits_and_unit
from app.intake.tables.options import Context
from app.intake.tables.records import Table, with_row_names
from app.intake.tables.scenarios import scenarios_in
from app.intake.tables.sheets import Cell, Origin, Part, Sheet, text_of
from app.intake.tables.values import Column, kind_of, read_columns
from schemas.calibrations import CalibrationRequest
from schemas.exposures import ExposuresRequest
from schemas.fields import Request

LISTS = ("maturities", "risk_maturities", "holidays", "measures")
"""Of plain values. Each is a setting, or a table of one column."""
PIECES = "shock_intensity"
"""The table of the banks' own intensities, which is no field of a request."""


@functools.cache
def tables_of(model: type[Request]) -> dict[str, list[str]]:
    """Each with its columns. The banks come first, since the others name them."""
    tables: dict[str, list[str]] = {"banks": []} if "banks" in model.model_fields else {}
    for name, field in model.model_fields.items():
        if name in (*LISTS, "correlation"):
            tables[name] = [name]
        elif name != "grid" and (columns := fields_within(field.annotation)):
            tables[name] = list(columns)
    if "common_shock_intensity" in tables:
        tables[PIECES] = ["bank", *tables["common_shock_intensity"]]
    return tables


def _is_maturity(cell: Cell) -> bool:
    text = label_of(text_of(cell)).words
    return bool(dates.date_or_tenor(text, None) or digits_and_unit(text))


def _wide_quotes(table: Table, context: Context) -> Part:
    """A row for each bank, and a column for each maturity."""
    sheet, header, options = table.sheet, table.header, context.options
    if "coupon_bp" in header.fields and "quoted_as" not in options.chosen:
        detail = f"with a coupon, say what the figures are: {options.either('quoted_as')}"
        raise sheet.refusal(detail, header.row, header.fields["coupon_bp"].column)
    form = options.chosen.get("quoted_as", "par_spread_bp")
    titles: list[Cell] = [
        label_of(text_of(one.text)).words if type(one.text) is str else one.text
        for one in header.extra
    ]
    terms = Column("time", titles, lambda at: sheet.place(header.row, header.extra[at].column))
    (maturities,), records = read_columns([terms], sheet, context), table.records()
    places = [
        (row, term)
        for row in range(len(records))
        for term, column in enumerate(table.extra)
        if column[row] is not None
    ]

    def locate(path: Sequence[str]) -> Origin:
        if not path:
            return table.origin(None)
        row, term = places[int(path[0])]
        if path[1:] == ["maturity"]:
            return Origin(terms.place(term))
        if path[1:] in ([], [form]):
            return Origin(table.place(row, header.extra[term]))
        return table.origin(row, path[1])

    quotes = [
        records[row] | {"maturity": maturities[term], form: table.extra[term][row]}
        for row, term in places
    ]
    return Part(quotes, locate)


def _quotes(sheet: Sheet, fields: list[str], context: Context) -> Part:
    header = read_header(sheet, "quotes", fields, context, _is_maturity)
    if not header.extra or "maturity" in header.fields:
        header = header._replace(extra=[], unused=header.unused + header.extra)
        return Table(sheet, header, context).as_part()
    kind = kind_of(context.options.chosen.get("quoted_as", "par_spread_bp"))
    return _wide_quotes(Table(sheet, with_row_names(sheet, header, fields), context, kind), context)


def _liabilities(sheet: Sheet, fields: list[str], model: type[Request], context: Context) -> Part:
    sides = ("debtor", "creditor")
    rows = {header_row(sheet, [side], context) for side in sides}
    is_list = (len(rows) == 1 and None not in rows) or header_row(
        sheet, ["amount"], context
    ) is not None
    matrix = (
        None if is_list else debts_in_matrix(sheet, context, keep_zeros=model is ExposuresRequest)
    )
    return (
        matrix
        or Table(sheet, read_header(sheet, "liabilities", fields, context), context).as_part()
    )


def _plain_list(sheet: Sheet, name: str, context: Context) -> Part:
    table = Table(sheet, read_header(sheet, name, [name], context), context)
    filled = [at for at, value in enumerate(table.columns[name]) if value is not None]
    values: list[Any] = [table.columns[name][at] for at in filled]
    return Part(values, lambda path: table.origin(filled[int(path[0])] if path else None, name))


def read_table(sheet: Sheet, name: str, model: type[Request], context: Context) -> Part:
    fields = tables_of(model)[name]
    if name in LISTS:
        return _plain_list(sheet, name, context)
    if name == "correlation":
        return correlations_in_matrix(sheet, context)
    if name == "liabilities":
        return _liabilities(sheet, fields, model, context)
    if name == "scenarios":
        return scenarios_in(sheet, fields, context)
    if name == "quotes" and model is CalibrationRequest:
        return _quotes(sheet, fields, context)
    header = read_header(sheet, name, fields, context)
    return Table(
        sheet, with_row_names(sheet, header, fields) if name == "banks" else header, context
    ).as_part()
