"""What each file holds: JSON, or sheets under the names of their tables."""

import json
import re
from collections.abc import Collection
from typing import Any

from app.intake.formats import refuse_other_files
from app.intake.json_text import parse_json, unpacked_within
from app.intake.tables.delimited import read_delimited
from app.intake.tables.names import Label, field_for, slip_in
from app.intake.tables.options import Context
from app.intake.tables.sheets import Sheet, Upload, listed, shown
from app.intake.tables.workbooks import SIGNATURES, read_workbook
from app.problems import Refusal, invalid_at

_LOOKED_AT = 4_000
_TABLE = re.compile(r"(?![\s\ufeff]*(?:[{\[<`]|/[/*]|--\S+\r?\nContent-))[^{]*?[,;\t|]", re.S)


def _is_table(upload: Upload, given_as_one: bool) -> bool:
    """One with a single column has no delimiter to know it by."""
    start = upload.content[:_LOOKED_AT]
    text = start.decode(json.detect_encoding(start), "replace")
    if given_as_one or upload.name.lower().endswith((".csv", ".tsv")):
        return not re.match(r"\s*(?:[{<]|\[\s*[-{\[\]\"0-9])", text)
    return bool(_TABLE.match(text))


def _contents(upload: Upload, context: Context, *, is_a_table: bool = False) -> list[Sheet] | Any:
    """Sheets, or else whatever the JSON holds inside a tuple."""
    try:
        raw = unpacked_within(upload.content, context.limits)
        upload = upload._replace(content=raw)
        if raw.startswith(SIGNATURES):
            return read_workbook(upload, context)
        refuse_other_files(raw)
        if _is_table(upload, is_a_table):
            return [read_delimited(upload, context)]
        return (parse_json(raw, context.limits),)
    except Refusal as refusal:
        first = refusal.errors[0] if refusal.errors else None
        if first and "source" not in first and not first["detail"].startswith(upload.name):
            raise invalid_at(upload.name, first["detail"]) from None
        raise


def _table_named(sheet: Sheet, tables: Collection[str]) -> str | None:
    return field_for(Label(sheet.name or ""), tables)


def request_in(
    upload: Upload, tables: Collection[str], main: str, context: Context
) -> tuple[Any, dict[str, Sheet]]:
    """Any JSON, and any sheets. One alone with no table's name is the `main` table."""
    if isinstance(sheets := _contents(upload, context), tuple):
        return sheets[0], {}
    if not sheets:
        raise invalid_at(upload.name, "the workbook is empty")
    if len(sheets) == 1 and not _table_named(sheets[0], tables):
        return {}, {main: sheets[0]}
    found: dict[str, Sheet] = {}
    unused = []
    for sheet in sheets:
        if table := _table_named(sheet, tables):
            if (first := found.setdefault(table, sheet)) is not sheet:
                raise sheet.refusal(
                    f"this and {shown(first.name or '')} are both `{table}`: keep one"
                )
        elif meant := slip_in(Label(sheet.name or ""), tables):
            raise sheet.refusal(f"no table is called that: did you mean {meant!r}?")
        else:
            unused.append(sheet.name or "")
    if not found:
        detail = f"name each sheet after its table ({', '.join(tables)}); it has {listed(unused)}"
        raise invalid_at(upload.name, detail)
    if unused:
        context.warnings.append(f"{upload.name}: sheets not used: {listed(unused)}.")
    return {}, found


def table_in(upload: Upload, table: str, context: Context) -> Sheet | Any:
    """From a file that is given as this table. JSON may be its value, or a reply that has it."""
    if isinstance(sheets := _contents(upload, context, is_a_table=True), tuple):
        (data,) = sheets
        return data.get(table, data) if isinstance(data, dict) else data
    named = [sheet for sheet in sheets if _table_named(sheet, [table])]
    if len(chosen := named or sheets) != 1:
        raise invalid_at(upload.name, f"it needs one sheet called {table!r}, or just one sheet")
    return chosen[0]
