"""Running a request from files, with no server."""

import math
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console

from app.intake.reading import read_inputs
from app.intake.tables.assembly import Inputs
from app.intake.tables.options import Options
from app.intake.tables.sheets import Upload
from app.kernels.warm_up import report_accuracy_in_replies_only
from app.operations.common.examples import example
from app.operations.common.progress import unwatched
from app.operations.operation import Operation
from app.operations.registry import COMMANDS
from app.output.files.csv_file import for_excel, to_csv
from app.output.files.reply_sheets import every_table, one_table, require_table, warnings_in
from app.output.files.request_sheets import request_sheets
from app.output.files.xlsx_file import to_xlsx
from app.output.json_reply import to_json
from app.problems import Refusal, with_its_place
from app.runtime.plain_text import printable
from app.runtime.settings import Limits

_REFUSED = 2
_UNBOUNDED_WIDTH = 400


class Tables(NamedTuple):
    """What the command line says about tables, in and out."""

    files: Mapping[str, Path] = {}
    options: Sequence[tuple[str, str]] = ()
    output: Path | None = None
    table: str | None = None


def _read(file: Path, limits: Limits) -> Upload:
    most = limits.max_body_bytes + 1  # One byte more is enough to be refused.
    if str(file) == "-":
        return Upload("standard input", sys.stdin.buffer.read(most))
    try:
        with file.open("rb") as stream:
            return Upload(str(file), stream.read(most))
    except OSError as error:
        raise Refusal(400, f"cannot read {file}: {error.strerror}") from None


def _write(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        raise Refusal(400, f"cannot write {file}: {error.strerror}") from None


def _require_writable(file: Path, inputs: Sequence[Path]) -> None:
    """Refuse an output file before the work, whose result would otherwise be lost."""
    if not file.parent.is_dir() or file.is_dir():
        raise Refusal(400, f"cannot write {file}: it must be a file, in a folder that exists")
    if file.exists() and any(one.exists() and file.samefile(one) for one in inputs):
        raise Refusal(400, f"{file} is an input, and would be lost: choose another name")


def _with_progress_bar(operation: Operation, request: Any, limits: Limits) -> Mapping[str, object]:
    if not (console := Console(stderr=True)).is_terminal:
        return operation.answer(request, limits, unwatched)
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("Working"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        return operation.answer(
            request, limits, lambda share: bar.update(task, total=1, completed=share)
        )


def _as_file(
    operation: Operation, reply: Mapping[str, Any], output: Path, table: str | None
) -> bytes:
    match output.suffix.lower():
        case ".csv":
            return for_excel(to_csv(one_table(operation.sheets, reply, table), unwatched))
        case ".xlsx":
            return to_xlsx(every_table(operation.sheets, reply), unwatched)
    return to_json(reply) + b"\n"


def _answer(
    operation: Operation,
    file: Path | None,
    tables: Tables,
    plot: Path | None,
    limits: Limits,
    *,
    flat: bool,
) -> Mapping[str, Any]:
    paths = [*filter(None, [file]), *tables.files.values()]
    for written in filter(None, (tables.output, plot)):
        _require_writable(written, paths)
    require_table(operation.sheets, tables.table)
    inputs = Inputs(
        _read(file, limits) if file else None,
        {name: _read(path, limits) for name, path in tables.files.items()},
        Options(tables.options, are_flags=True),
    )
    parsed = read_inputs(operation.request, inputs, limits, unwatched, flat=flat)
    with parsed.naming_cells():
        reply = parsed.finished(_with_progress_bar(operation, parsed.request, limits))
    if tables.output:
        _write(tables.output, _as_file(operation, reply, tables.output, tables.table))
    if plot and operation.picture:
        _write(plot, operation.picture.png(parsed.request, reply, limits, unwatched))
    return reply


def _report(refusal: Refusal) -> int:
    for line in [*map(with_its_place, refusal.errors)] or [refusal.detail]:
        print(f"error: {printable(line)}", file=sys.stderr)
    return _REFUSED


def _print_tables(operation: Operation, reply: Mapping[str, Any]) -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _UNBOUNDED_WIDTH
    for part in operation.terminal(reply):
        console.print(part)


def _print_warnings(reply: Mapping[str, Any]) -> None:
    warnings = warnings_in(reply)
    entries = reply.get("responses", ())
    for field, verdict in (("error", "refused"), ("warnings", "priced with warnings")):
        if count := sum(bool(entry.get(field)) for entry in entries if entry):
            warnings.append(f"Requests {verdict}: {count:,}. The column `{field}` says why.")
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def run_file(
    name: str,
    file: Path | None,
    as_json: bool,
    plot: Path | None,
    limits: Limits,
    tables: Tables | None = None,
) -> int:
    """Print the reply or the refusal, and return the exit status."""
    report_accuracy_in_replies_only()
    operation = COMMANDS[name]
    if "max_clearing_seconds" not in limits.model_fields_set:
        # That limit keeps a server's threads free. A command can simply be stopped.
        limits = limits.model_copy(update={"max_clearing_seconds": math.inf})
    tables = tables or Tables()
    flat = bool(tables.output and tables.output.suffix.lower() != ".json" and not as_json)
    try:
        reply = _answer(operation, file, tables, plot, limits, flat=flat)
    except Refusal as refusal:
        if as_json:
            sys.stdout.buffer.write(to_json(refusal.problem()) + b"\n")
        return _report(refusal)
    if as_json:
        sys.stdout.buffer.write(to_json(reply) + b"\n")
    elif tables.output:
        _print_warnings(reply)
    else:
        _print_tables(operation, reply)
    return 0


def write_template(name: str, output: Path) -> int:
    """Write a command's example as a workbook. It never replaces a file."""
    operation = COMMANDS[name]
    try:
        if output.exists():
            raise Refusal(400, f"{output} exists: remove it, or choose another with --output")
        request = example(operation.command.template or operation.examples[0])
        _write(output, to_xlsx(request_sheets(request), unwatched))
    except Refusal as refusal:
        return _report(refusal)
    print(
        printable(
            f"Wrote {output}. Edit it, and then run: mutualis {name} {shlex.quote(str(output))}"
        )
    )
    return 0
