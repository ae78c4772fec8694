"""A workbook as sheets."""

import marshal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from app.intake.tables.options import Context
from app.intake.tables.sheets import Sheet, Upload
from app.problems import enforce, invalid_at

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_PROGRAM = Path(__file__).with_name("workbook") / "process.py"
_LOOK_SECONDS = 0.1
_TOO_MANY = "Cell limit exceeded"  # The reader's own words, in releases that have a limit.
_COUNTED = {"max_unpacked_bytes": "bytes once unpacked", "max_table_cells": "cells, empty or not,"}


def _outcome_for(raw: bytes, context: Context) -> Any:
    """A reader that is ended has run out of memory."""
    limits = map(str, (context.limits.max_unpacked_bytes, context.limits.max_table_cells))
    command, pipe = [sys.executable, "-P", str(_PROGRAM), *limits], subprocess.PIPE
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
        return ("damaged", _TOO_MANY) if process.returncode else marshal.loads(exchange.result()[0])


def read_workbook(upload: Upload, context: Context) -> list[Sheet]:
    """Those that hold anything."""
    outcome, found = _outcome_for(upload.content, context)
    if outcome == "damaged" and found.startswith(_TOO_MANY):
        raise invalid_at(
            upload.name,
            "it takes more memory than MUTUALIS_MAX_TABLE_CELLS allows: it is too large, or has a "
            "stray cell far from its tables",
        )
    if outcome in _COUNTED:
        enforce(context.limits, outcome, found, f"{_COUNTED[outcome]} in {upload.name}")
    if outcome == "zip":
        raise invalid_at(upload.name, "this is a zip archive and no workbook: unpack it")
    if outcome != "read":
        raise invalid_at(
            upload.name,
            f"this looks like a workbook, but is damaged or has a password ({found}): save it "
            "again as xlsx (with curl, use --data-binary)",
        )
    sheets = (Sheet(upload.name, name, rows) for name, rows in found.items())
    return [sheet for sheet in sheets if next(sheet.filled_rows(), None) is not None]
