"""A workbook as sheets."""

import marshal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from app.intake.tables.options import Context
from app.intake.tables.sheets import Dressed, Sheet, Upload
from app.problems import enforce, invalid_at

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_PROGRAM = "app.intake.tables.workbook.process"
_LOOK_SECONDS = 0.1
_UNREAD = {
    "memory": "it takes more memory than MUTUALIS_MAX_TABLE_CELLS allows: split it, or use CSV",
    "zip": "this is a zip archive and no workbook: unpack it",
    "xlsb": "an xlsb workbook cannot be checked for errors and formats: save it as xlsx",
}
_COUNTED = {"max_unpacked_bytes": "bytes once unpacked", "max_table_cells": "cells, empty or not,"}


def _outcome_for(raw: bytes, context: Context) -> Any:
    """What the reader's process makes of a workbook. If it is ended, it ran out of memory."""
    limits = map(str, (context.limits.max_unpacked_bytes, context.limits.max_table_cells))
    command = [sys.executable, "-P", "-m", _PROGRAM, *limits]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process,
        ThreadPoolExecutor(1) as thread,
    ):
        exchange = thread.submit(process.communicate, raw)
        try:
            while wait([exchange], _LOOK_SECONDS).not_done:
                context.progress(0.0)
        finally:
            process.kill()
        return ("memory", 0) if process.returncode else marshal.loads(exchange.result()[0])


def _sheet(file: str, found: dict[str, Any]) -> Sheet:
    for cells in (*found["rows"], *found["across"].values()):
        for at, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
            if type(cell) is tuple:
                cells[at] = Dressed(*cell)
    return Sheet(file, **found)


def read_workbook(upload: Upload, context: Context) -> list[Sheet]:
    """The sheets of a workbook that hold anything."""
    outcome, found = _outcome_for(upload.content, context)
    if outcome in _UNREAD:
        raise invalid_at(upload.name, _UNREAD[outcome])
    if outcome in _COUNTED:
        enforce(context.limits, outcome, found, f"{_COUNTED[outcome]} in {upload.name}")
    if outcome != "read":
        raise invalid_at(
            upload.name,
            f"this looks like a workbook, but is damaged or has a password ({found}): save it "
            "again as xlsx (with curl, use --data-binary)",
        )
    if not found:
        raise invalid_at(upload.name, "the workbook is empty")
    return [_sheet(upload.name, sheet) for sheet in found]
