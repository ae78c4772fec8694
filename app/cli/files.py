"""Running a request from a file, with no server."""

import sys
from collections.abc import Mapping
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from app.intake.requests import read_request
from app.output.json_reply import to_json
from app.output.pictures import PICTURES
from app.output.plain_text import printable
from app.output.tables import TABLES
from app.problems import Refusal
from app.runtime.settings import Limits
from app.runtime.warm_up import report_accuracy_in_replies_only
from app.use_cases.operations import COMMANDS, Operation
from app.use_cases.progress import unwatched
from schemas.fields import Request

_REFUSED = 2
_UNBOUNDED_WIDTH = 400


def _read(file: Path, limits: Limits) -> bytes:
    most = limits.max_body_bytes + 1  # One byte more is enough to be refused.
    if str(file) == "-":
        return sys.stdin.buffer.read(most)
    try:
        with file.open("rb") as stream:
            return stream.read(most)
    except OSError as error:
        raise Refusal(400, f"cannot read {file}: {error.strerror}") from None


def _write(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        raise Refusal(400, f"cannot write {file}: {error.strerror}") from None


def _with_progress_bar(
    command: Operation, request: Request, limits: Limits
) -> Mapping[str, object]:
    console = Console(stderr=True)
    columns = TextColumn("Working"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=None)
        return command.answer(
            request, limits, lambda share: bar.update(task, total=1, completed=share)
        )


def run_file(name: str, file: Path, as_json: bool, plot: Path | None, limits: Limits) -> int:
    """Print the reply or the refusal, and return the exit status."""
    report_accuracy_in_replies_only()
    command = COMMANDS[name]
    try:
        request = read_request(command.request, _read(file, limits), limits)
        reply = _with_progress_bar(command, request, limits)
        if plot:
            _write(
                plot, PICTURES[command.reply](command.to_draw(request, reply, limits, unwatched))
            )
    except Refusal as refusal:
        if as_json:
            sys.stdout.buffer.write(to_json(refusal.problem()) + b"\n")
        lines = [f"{error['pointer'] or file}: {error['detail']}" for error in refusal.errors]
        for line in lines or [refusal.detail]:
            print(f"error: {printable(line)}", file=sys.stderr)
        return _REFUSED
    if as_json:
        sys.stdout.buffer.write(to_json(reply) + b"\n")
        return 0
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _UNBOUNDED_WIDTH
    for part in TABLES[command.reply](reply):
        console.print(part)
    return 0
