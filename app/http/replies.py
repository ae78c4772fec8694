"""Replies as HTTP responses."""

import json
from collections.abc import Mapping
from typing import Any

from starlette.responses import Response
from starlette.types import Scope

from app.http.preferences import CSV
from app.jobs.stored_format import ENDED
from app.output.files.csv_file import to_csv
from app.output.files.reply_sheets import Sheets, every_table, one_table, warnings_in
from app.output.files.xlsx_file import to_xlsx
from app.output.json_reply import to_json
from app.problems import Refusal
from pricing import Progress
from schemas.jobs import Job

PROBLEM_JSON = "application/problem+json"
_MOST_IN_HEADER = 20
_LONGEST_HEADER = 3_000


def json_response(
    reply: Mapping[str, object],
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Response:
    return Response(to_json(reply, progress), status, headers, "application/json")


def _warnings_header(warnings: list[str]) -> str:
    """Warnings as a JSON list in ASCII, short enough for any proxy."""
    for count in range(min(len(warnings), _MOST_IN_HEADER), -1, -1):
        shown = warnings[:count]
        if count < len(warnings):
            shown.append(f"And {len(warnings) - count:,} more: a workbook has them all.")
        if len(text := json.dumps(shown)) <= _LONGEST_HEADER:
            break
    return text.replace("\x7f", "\\u007f")


def tables_response(
    form: str, sheets: Sheets, reply: Mapping[str, Any], table: str | None, progress: Progress
) -> Response:
    """A reply as a workbook, or as CSV with its warnings in a header."""
    headers = {
        "Content-Disposition": f'attachment; filename="mutualis.{"csv" if form == CSV else "xlsx"}"'
    }
    if form != CSV:
        return Response(to_xlsx(every_table(sheets, reply), progress), 200, headers, form)
    if warnings := warnings_in(reply):
        headers["Mutualis-Warnings"] = _warnings_header(warnings)
    return Response(to_csv(one_table(sheets, reply, table), progress), 200, headers, form)


def job_response(job: Job, status: int = 200) -> Response:
    return json_response(job, status, {} if job["status"] in ENDED else {"Retry-After": "1"})


def problem_response(refusal: Refusal, scope: Scope) -> Response:
    problem = refusal.problem()
    problem["request_id"] = scope["mutualis.request_id"]
    return Response(to_json(problem), refusal.status, refusal.headers, PROBLEM_JSON)
