"""Putting JSON, sheets and settings together into what one JSON body would hold."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from app.intake.requests import validate
from app.intake.tables import flat_batch
from app.intake.tables.agreement import (
    defaults_that_count,
    recoveries_in,
    require_one_market,
    warn_of_defaults,
)
from app.intake.tables.files import request_in, table_in
from app.intake.tables.layouts import PIECES, read_table, tables_of
from app.intake.tables.names import field_for, label_of
from app.intake.tables.options import Context, Options
from app.intake.tables.settings import GRID, settings_in_options, settings_in_sheet, settings_of
from app.intake.tables.share_prices import SHARE_PRICES
from app.intake.tables.sheets import Origin, Part, Sheet, Upload, shown
from app.intake.tables.sources import Sources
from app.intake.tables.tenors import term_in
from app.intake.tables.values import name_in
from app.problems import invalid, invalid_at
from schemas.fields import Request
from schemas.prices import BatchRequest, PriceRequest

SETTINGS = "settings"


class Inputs(NamedTuple):
    """All that a request is read from. Each part overrides those before it."""

    request: Upload | None
    tables: Mapping[str, Upload]
    options: Options


def table_names(model: type[Request]) -> list[str]:
    """The tables that a request may have. A single CSV file holds the first."""
    if model is BatchRequest:
        return ["requests", *flat_batch.SHARED_TABLES, SETTINGS]
    tables = tables_of(model)
    main = "banks" if "banks" in tables else "quotes"
    return [main, *(name for name in tables if name != main), SETTINGS]


@functools.cache
def _known_anywhere() -> tuple[str, ...]:
    """Every request's settings and columns, since one file may serve several requests."""
    models = [Request]
    names = dict.fromkeys(flat_batch.COLUMNS)
    for model in models:
        models += model.__subclasses__()
        names |= dict.fromkeys([*model.model_fields, *settings_of(model)])
        names |= dict.fromkeys(one for columns in tables_of(model).values() for one in columns)
    return tuple(names)


def _rows(data: Mapping[str, Any], table: str) -> list[dict[str, Any]]:
    """A table's rows, or none if its JSON has another shape, which validation will refuse."""
    rows = data.get(table)
    return rows if isinstance(rows, list) and all(type(row) is dict for row in rows) else []


def _always(origin: Origin, _path: Sequence[str]) -> Origin:
    return origin


class _Assembly:
    def __init__(self, model: type[Request], inputs: Inputs, context: Context) -> None:
        self._model = model
        self._context = context
        self.sources = Sources(context.options.form_of("where"))
        names = table_names(model)
        self.data: Any
        self.data, self._sheets = (
            request_in(inputs.request, names, inputs.tables, context)
            if inputs.request
            else ({}, {})
        )
        if not isinstance(self.data, dict):
            raise invalid((), "the request must be a JSON object")
        self._given_apart = set(inputs.tables)
        for name, upload in inputs.tables.items():
            self._sheets.pop(name, None)
            if isinstance(table := table_in(upload, name, context), Sheet):
                self._sheets[name] = table
            elif name == SETTINGS and isinstance(table, dict):
                self.data |= table
            else:
                self.data[name] = table

    def _settings(self, fields: Sequence[str]) -> dict[str, Part]:
        context = self._context
        sheet = self._sheets.get(SETTINGS)
        parts = settings_in_sheet(sheet, fields, _known_anywhere(), context) if sheet else {}
        for name in [name for name in parts if name in self._sheets and name != PIECES]:
            if name not in self._given_apart:
                detail = f"`{name}` is a table too: keep one of the two"
                raise invalid_at(parts[name].locate(()).source, detail)
            del parts[name]
        return parts | settings_in_options(fields, context)

    def has_table(self, name: str) -> bool:
        return name in self._sheets

    def forget_cells(self) -> None:
        """Free the sheets' cells. The sources keep the sheets, but need only their names."""
        for sheet in self._sheets.values():
            sheet.rows.clear()

    def _put(self, name: str, part: Part) -> None:
        self.data[name] = part.value
        self.sources.add([name], part.locate)

    def _fill(self, table: str, field: str, part: Part) -> None:
        rows = _rows(self.data, table)
        # A par spread takes no coupon.
        skipped = {field, "par_spread_bp"} if field == "coupon_bp" else {field}
        gaps = [at for at, row in enumerate(rows) if skipped.isdisjoint(row)]
        for at in gaps:
            rows[at][field] = part.value
            self.sources.add([table, at, field], part.locate)
        if rows and not gaps:
            self._context.warnings.append(
                f"`{field}` from {part.locate(()).source} is not used: it fills only the empty "
                f"cells of `{table}`, and there are none."
            )

    def _add_pieces(self, part: Part) -> None:
        banks = dict(zip(self._context.banks, enumerate(_rows(self.data, "banks")), strict=True))
        rows: dict[str, list[int]] = {}
        for at, piece in enumerate(part.value):
            name = piece.pop("bank", next(iter(banks)) if len(banks) == 1 else "")
            if name not in banks:
                origin = part.locate([str(at), "bank"])
                detail = f"no bank is named {shown(name)}" if name else "a piece needs its `bank`"
                raise invalid_at(origin.source, detail)
            rows.setdefault(name, []).append(at)

        def locate(own: list[int], path: Sequence[str]) -> Origin:
            return part.locate([str(own[int(path[0]) if path else 0]), *path[1:]])

        for name, own in rows.items():
            position, bank = banks[name]
            if type(bank.get(PIECES)) is float and "banks" in self._sheets:
                detail = f"{shown(name)} has a `{PIECES}` among the banks too: keep one of the two"
                raise invalid_at(locate(own, ()).source, detail)
            bank[PIECES] = [part.value[at] for at in own]
            self.sources.add(["banks", position, PIECES], functools.partial(locate, own))

    def _add_table(self, name: str, model: type[Request]) -> None:
        part = read_table(self._sheets[name], name, model, self._context)
        if name == PIECES:
            self._add_pieces(part)
            return
        self._put(name, part)
        if "contract" in tables_of(model)[name]:
            for row in part.value:
                if "bank" in row or len(self._context.banks) == 1:
                    row.setdefault("contract", "cds")
        if name == "quotes" and "recovery" not in tables_of(model)[name]:
            self._move_recoveries(part)

    def _move_recoveries(self, quotes: Part) -> None:
        banks = _rows(self.data, "banks")
        for bank, at in recoveries_in(quotes, banks, self._context).items():
            banks[bank]["recovery"] = quotes.value[at]["recovery"]
            origin = quotes.locate([str(at), "recovery"])
            self.sources.add(["banks", bank, "recovery"], functools.partial(_always, origin))
        for quote in quotes.value:
            quote.pop("recovery", None)

    def _take_as_cds(self, table: str) -> None:
        """Take rows with no `contract` as CDS, so that a refusal asks for their `bank`."""
        rows = _rows(self.data, table)
        columns = tables_of(self._model).get(table, ())
        if (
            table in self._sheets
            and "contract" in columns
            and all("contract" not in row for row in rows)
        ):
            for row in rows:
                row["contract"] = "cds"

    def request(self) -> dict[str, Any]:
        for name in tables_of(self._model):
            if name in self._sheets:
                self._add_table(name, self._model)
            if name == "banks":
                names = (str(bank.get("name", "")).strip() for bank in _rows(self.data, "banks"))
                self._context.meet_banks(list(map(name_in, names)))
        fills = settings_of(self._model)
        for name, part in self._settings(list(fills)).items():
            if fills[name]:
                self._fill(fills[name], name, part)
            elif name in GRID:
                grid = self.data.get("grid")
                self.data["grid"] = (grid if type(grid) is dict else {}) | {GRID[name]: part.value}
                self.sources.add(["grid", GRID[name]], part.locate)
            else:
                self._put(name, part)
        for table in ("quotes", "trades"):
            self._take_as_cds(table)
        require_one_market(self.data, self._context)
        for table in ("banks", "trades"):
            if table not in self._context.partly_read:
                continue
            rows = _rows(self.data, table)
            fields = defaults_that_count(self._model, table, self.data)
            gaps = {field: sum(field not in row for row in rows) for field in fields}
            warn_of_defaults(table, gaps, self._context)
        return self.data  # type: ignore[no-any-return]

    def batch(self) -> flat_batch.FlatBatch | dict[str, Any]:
        if "requests" not in self._sheets:
            if self._sheets or self._context.options.settings:
                raise invalid((), "settings and other tables go only with a table of `requests`")
            return self.data  # type: ignore[no-any-return]
        table = flat_batch.table_of_prices(self._sheets["requests"], self._context)
        count = len(table.rows)
        columns = table.columns
        for name in self._sheets.keys() & flat_batch.SHARED_TABLES:
            self._add_table(name, PriceRequest)
        elsewhere = {name: sheet.place() for name, sheet in self._sheets.items()}
        settings = self._settings([*flat_batch.SETTINGS, *flat_batch.SHARED_SETTINGS])
        for name, part in settings.items():
            elsewhere[name] = part.locate(()).source
            if name in flat_batch.SHARED_SETTINGS:
                self._put(name, part)
            else:
                own = columns.get(name, [None] * count)
                columns[name] = [part.value if value is None else value for value in own]
        require_one_market(self.data, self._context)
        has_curve = not self.data.keys().isdisjoint(("discount_curve", "par_rates"))
        gaps = {"coupon_bp": count, "rate": 0 if has_curve else count}
        gaps |= {name: columns[name].count(None) for name in gaps if gaps[name] and name in columns}
        warn_of_defaults("requests", gaps, self._context)
        self.sources.add_batch(flat_batch.cells_of(table, elsewhere))
        with self.sources.naming_cells():
            shared = validate(BatchRequest, self.data | {"requests": []}, self._context.limits)
        return flat_batch.FlatBatch(columns, shared, count)


def _require_known_fields(context: Context) -> None:
    """Refuse a column's option that names no field, nor a bank whose share prices it holds."""
    for header, field in context.options.columns:
        label = label_of(field)
        if (
            field
            and context.bank_named(field) not in context.banks
            and not (
                field_for(label._replace(unit="bp"), _known_anywhere()) or term_in(label.words)
            )
        ):
            place = f"the option for the column {shown(header)}"
            raise invalid_at(place, f"no table has a field {shown(field)}")


def _require_options_used(context: Context) -> None:
    options = context.options
    for option, pairs, what, fault in (
        ("column", options.columns, "column", "no table has that header"),
        ("where", options.filters, "rows by", "no table has that column"),
        ("sheet", options.sheets, "sheet of", "no workbook was given for such a table"),
    ):
        for name, _ in pairs:
            if (option, name) not in context.used_options:
                raise invalid_at(f"the option for the {what} {shown(name)}", fault)


def assemble(model: type[Request], inputs: Inputs, context: Context) -> tuple[Any, Sources]:
    assembly = _Assembly(model, inputs, context)
    if not assembly.has_table(SHARE_PRICES):
        _require_known_fields(context)
    data = assembly.batch() if model is BatchRequest else assembly.request()
    _require_known_fields(context)
    _require_options_used(context)
    assembly.forget_cells()
    return data, assembly.sources
