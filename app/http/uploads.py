"""The files and options of a request that is not plain JSON."""

import contextlib
import re
from typing import Any

from starlette.requests import Request

from app.intake.json_text import unpacked_within
from app.intake.tables.assembly import Inputs, table_names
from app.intake.tables.names import Label, field_for
from app.intake.tables.options import CHOICES, OPTIONS, REPEATED, Options
from app.intake.tables.sheets import Upload, shown
from app.problems import invalid
from app.runtime.settings import Limits
from schemas import fields

_MULTIPART = "multipart/form-data"
_WHOLE = ("request", "file", "workbook")
_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*\{")
_MOST_PARTS = 200
_LONGEST_OPTION = 10_000


def _in_query(request: Request) -> list[tuple[str, str]]:
    return [(name, value) for name, value in request.query_params.multi_items() if name in OPTIONS]


def is_plain_json(request: Request, raw: bytes) -> bool:
    return bool(_JSON.match(raw)) and not _in_query(request)


def is_form(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith(_MULTIPART)


def _parts(raw: bytes, content_type: str) -> list[tuple[str, str | None, bytes]]:
    """The parts of a form, each with its name, any file name, and its content."""
    from python_multipart.multipart import MultipartParser, parse_options_header

    parts: list[tuple[bytearray, bytearray]] = []
    ended = []

    def begin() -> None:
        if len(parts) >= _MOST_PARTS:
            raise invalid((), f"a form may have at most {_MOST_PARTS} parts")
        parts.append((bytearray(), bytearray()))

    callbacks: Any = {
        "on_part_begin": begin,
        "on_header_value": lambda data, start, end: parts[-1][0].extend(data[start:end]),
        "on_header_end": lambda: parts[-1][0].extend(b"\n"),
        "on_part_data": lambda data, start, end: parts[-1][1].extend(data[start:end]),
        "on_end": lambda: ended.append(True),
    }
    with contextlib.suppress(ValueError, KeyError):
        MultipartParser(parse_options_header(content_type)[1][b"boundary"], callbacks).write(raw)
    if not ended:
        raise invalid(
            (), "the multipart form is damaged or cut short, or its boundary is not named"
        )
    named = []
    for headers, content in parts:
        lines = (
            line for line in bytes(headers).split(b"\n") if line.lower().startswith(b"form-data")
        )
        about = parse_options_header(next(lines, b"")[:_LONGEST_OPTION])[1]
        file = about.get(b"filename")
        name = about.get(b"name", b"").decode(errors="replace")
        named.append(
            (name, None if file is None else file.decode(errors="replace")[:200], bytes(content))
        )
    return named


def inputs_of(request: Request, raw: bytes, model: type[fields.Request], limits: Limits) -> Inputs:
    """A request's files and options. In a form, a short text under any other name is a setting."""
    options = _in_query(request)
    content_type = request.headers.get("content-type", "")
    raw = unpacked_within(raw, limits) if is_form(request) else raw
    if not is_form(request) or b"--" not in raw[:_LONGEST_OPTION]:
        return Inputs(Upload("the body", raw), {}, Options(options))
    files: dict[str, Upload] = {}
    tables = table_names(model)
    for name, file, content in _parts(raw, content_type):
        if not content and not file:  # As a browser sends what was left empty.
            continue
        table = "request" if name in _WHOLE else field_for(Label(name), tables)
        is_line = file is None and b"\n" not in content.strip() and content[:1] not in b"{["
        if is_line and len(content) <= _LONGEST_OPTION:
            text = content.decode(errors="replace")
            option = name.replace("-", "_")
            options.append((option, text) if option in OPTIONS else ("set", f"{name}={text}"))
        elif table is None:
            raise invalid(
                (),
                f"no part is called {shown(name)}: a file is `request`, or one of "
                f"{', '.join(tables)}",
            )
        elif table in files:
            raise invalid((), f"the form has `{table}` twice: keep one")
        else:
            files[table] = Upload(file or f"the part {shown(name)}", content)
    return Inputs(files.pop("request", None), files, Options(options))


def form_parts(model: type[fields.Request]) -> dict[str, Any]:
    """OpenAPI's description of a form.

    Without an empty example, its page would send a guess for each option.
    """
    file = {"type": "string", "format": "binary"}
    parts: dict[str, Any] = {"request": file | {"description": "A workbook, or JSON."}}
    for table in table_names(model):
        parts[table] = file | {"description": "A CSV file or a sheet, which overrides `request`."}
    for option, (written, meaning) in OPTIONS.items():
        description = f"{written}: {meaning}" if option in REPEATED else meaning
        text = {"type": "string"} | ({"enum": list(CHOICES[option])} if option in CHOICES else {})
        form = {"type": "array", "items": text} if option in REPEATED else text
        parts[option] = form | {"description": description, "example": "" if form is text else []}
    return parts
