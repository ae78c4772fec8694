"""What each file holds: JSON, or sheets under the names of their tables."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from app.intake.formats import refuse_other_files
from app.intake.json_text import parse_json, unpacked_within
from app.intake.tables.delimited import read_delimited
from app.intake.tables.names import Label, field_for, key_of, slip_in
from app.intake.tables.options import Context
from app.intake.tables.sheets import EVERY_HEADER, Sheet, Upload, listed, shown
from app.intake.tables.workbooks import SIGNATURES, read_workbook
from app.problems import Refusal, invalid_at

FIT_RESULTS = frozenset(
    ["fitted_quotes", "parameters", "fits", "barrier_shares", "default_risk", "nth_to_default"]
)
"""The sheets that a fit's workbook has beside its system and its warnings."""

_LOOKED_AT = 4_000
_TABLE = re.compile(r"(?![\s\ufeff]*(?:[{\[<`]|/[/*]|--\S+\r?\nContent-))[^{]*?[,;\t|]", re.S)


def _is_table(upload: Upload, given_as_one: bool) -> bool:
    """Whether a file is CSV. A single column has no delimiter, so the file's name counts too."""
    start = upload.content[:_LOOKED_AT]
    text = start.decode(json.detect_encoding(start), "replace")
    if given_as_one or upload.name.lower().endswith((".csv", ".tsv")):
        return not re.match(r"\s*(?:[{<]|\[\s*[-{\[\]\"0-9])", text)
    return bool(_TABLE.match(text))


def _contents(upload: Upload, context: Context, *, is_a_table: bool = False) -> list[Sheet] | Any:
    """A file's sheets, or else a tuple that holds its JSON."""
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


def _names(sheets: Iterable[Sheet]) -> str:
    return listed([sheet.name or "" for sheet in sheets], EVERY_HEADER)


def _picked(sheets: list[Sheet], tables: Collection[str], context: Context) -> dict[str, Sheet]:
    """The sheets that the option `sheet` picks, which may be hidden ones."""
    picked: dict[str, Sheet] = {}
    for given, name in context.options.sheets if sheets[0].name is not None else ():
        if table := field_for(Label(given), tables):
            exact = [sheet for sheet in sheets if sheet.name == name]
            loose = [sheet for sheet in sheets if key_of(sheet.name or "") == key_of(name)]
            if len(found := exact or loose) != 1:
                detail = f"no sheet with cells is called {shown(name)}: it has {_names(sheets)}"
                raise invalid_at(sheets[0].file, detail)
            if picked.setdefault(table, found[0]) is not found[0]:
                raise invalid_at(sheets[0].file, f"two sheets are chosen for `{table}`: keep one")
            context.used_options.add(("sheet", given))
    return picked


def _by_name(sheets: list[Sheet], tables: Collection[str]) -> dict[str, Sheet]:
    found: dict[str, Sheet] = {}
    for sheet in sheets:
        if table := _table_named(sheet, tables):
            if (first := found.setdefault(table, sheet)) is not sheet:
                detail = f"this and {shown(first.name or '')} are both `{table}`: keep one"
                raise sheet.refusal(detail)
        elif meant := slip_in(Label(sheet.name or ""), tables):
            raise sheet.refusal(f"no table is called that: did you mean {meant!r}?")
    return found


def _besides(sheets: list[Sheet], found: Mapping[str, Sheet]) -> list[Sheet]:
    return [sheet for sheet in sheets if all(sheet is not one for one in found.values())]


def _add_hidden(
    found: dict[str, Sheet], sheets: list[Sheet], tables: Collection[str], context: Context
) -> None:
    """Add each hidden sheet that is named after a table, unless a visible one may replace it."""
    rivals = [sheet for sheet in _besides(sheets, found) if not sheet.hidden]
    for sheet in _besides(sheets, found):
        if sheet.hidden and (table := _table_named(sheet, tables)) and table not in found:
            if rivals:
                choosing = context.options.spelt("sheet", f"{table}=NAME")
                detail = f"this is hidden, beside {_names(rivals)}: choose one with {choosing}"
                raise sheet.refusal(detail)
            found[table] = sheet
            context.warnings.append(f"{sheet.place()}: this sheet is hidden, and is read.")


def _warn_of_unused(unused: list[Sheet], context: Context) -> None:
    """A fit's results are no input that went unread, but its warnings hold for its system."""
    if {"fits", "fitted_quotes"} <= {sheet.name for sheet in unused}:
        for sheet in unused:
            if sheet.name == "warnings":
                context.warnings.append(f"{sheet.place()}: the fit has warnings, which still hold.")
        unused = [sheet for sheet in unused if sheet.name not in {*FIT_RESULTS, "warnings"}]
    if unused:
        context.warnings.append(f"{unused[0].file}: sheets not used: {_names(unused)}.")


def request_in(
    upload: Upload, tables: Sequence[str], given_apart: Collection[str], context: Context
) -> tuple[Any, dict[str, Sheet]]:
    """A file's JSON, or its sheets.

    A single sheet with another name is the first of the `tables`.
    """
    if isinstance(sheets := _contents(upload, context), tuple):
        return sheets[0], {}
    found = _picked(sheets, [table for table in tables if table not in given_apart], context)
    visible = [sheet for sheet in _besides(sheets, found) if not sheet.hidden]
    if not found and len(visible) == 1 and not _table_named(visible[0], tables):
        found = {tables[0]: visible[0]}
    else:
        found = _by_name(visible, [table for table in tables if table not in found]) | found
    _add_hidden(found, sheets, [table for table in tables if table not in given_apart], context)
    if not found:
        raise invalid_at(
            upload.name,
            f"name each sheet after its table ({', '.join(tables)}), or choose one with "
            f"{context.options.form_of('sheet')}; it has {_names(sheets)}",
        )
    _warn_of_unused(_besides(sheets, found), context)
    return {}, found


def table_in(upload: Upload, table: str, context: Context) -> Sheet | Any:
    """The table in a file that is given as one. JSON may be its value, or a reply that has it."""
    if isinstance(sheets := _contents(upload, context, is_a_table=True), tuple):
        (data,) = sheets
        return data.get(table, data) if isinstance(data, dict) else data
    if picked := _picked(sheets, [table], context):
        return picked[table]
    visible = [sheet for sheet in sheets if not sheet.hidden]
    named = [sheet for sheet in visible if _table_named(sheet, [table])]
    if len(chosen := named or visible) != 1:
        raise invalid_at(
            upload.name,
            f"it needs one sheet called {table!r}, or just one sheet: choose among "
            f"{_names(sheets)} with {context.options.spelt('sheet', f'{table}=NAME')}",
        )
    if passed_over := [one for one in sheets if one.hidden and _table_named(one, [table])]:
        context.warnings.append(f"{upload.name}: hidden sheets not used: {_names(passed_over)}.")
    return chosen[0]
