"""The tables that each request has, and how each is laid out."""

import functools
from typing import Any

from app.intake.messages import fields_within
from app.intake.tables.headers import header_row, read_header, with_row_names
from app.intake.tables.matrices import correlations_in_matrix, debts_in_matrix
from app.intake.tables.options import Context
from app.intake.tables.quotes import quotes_in
from app.intake.tables.records import Table
from app.intake.tables.scenarios import scenarios_in
from app.intake.tables.share_prices import SHARE_PRICES, share_prices_in
from app.intake.tables.sheets import Part, Sheet
from app.problems import invalid_at
from schemas.exposures import ExposuresRequest
from schemas.fields import Request

LISTS = (
    "maturities",
    "risk_maturities",
    "exposure_maturities",
    "holidays",
    "measures",
    "loss_levels",
)
"""The fields that are lists of single values. Each is a setting, or a table of one column."""
PIECES = "shock_intensity"
"""The table of the banks' own intensities, which is no field of a request."""


@functools.cache
def tables_of(model: type[Request]) -> dict[str, list[str]]:
    """A request's tables, each with its columns.

    The banks come first, since the others name them.
    """
    tables: dict[str, list[str]] = {"banks": []} if "banks" in model.model_fields else {}
    for name, field in model.model_fields.items():
        if name in (*LISTS, "correlation"):
            tables[name] = [name]
        elif name != "grid" and (columns := fields_within(field.annotation)):
            tables[name] = list(columns)
    if "common_shock_intensity" in tables:
        tables[PIECES] = ["bank", *tables["common_shock_intensity"]]
    return tables


def _banks(sheet: Sheet, fields: list[str], context: Context) -> Part:
    """The table of banks.

    With no names it is refused at once, or other tables would be blamed for naming banks.
    """
    header = with_row_names(sheet, read_header(sheet, "banks", fields, context), fields)
    table = Table(sheet, header, context)
    if "name" not in header.fields:
        place, advice = table.how_to_add("name")
        raise invalid_at(place, f"the field 'name' is required{advice}")
    return table.as_part()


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
    if name == "quotes":
        return quotes_in(sheet, fields, context)
    if name == SHARE_PRICES:
        return share_prices_in(sheet, context)
    if name == "banks":
        return _banks(sheet, fields, context)
    return Table(sheet, read_header(sheet, name, fields, context), context).as_part()
