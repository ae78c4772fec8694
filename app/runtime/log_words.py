"""A log's entry in plain words, for a person at a terminal."""

from collections.abc import Mapping
from typing import Any

from app.runtime.plain_text import printable

_SENTENCES = {
    "serving": "Mutualis is starting. Ctrl-C stops it.\n"
    "  Explore it:  {explore}\n"
    "  The API:     {docs}",
    "ready to price": "Ready to price.",
    "kernels warm": "Every engine is ready.",
    "worker ready": "A worker is ready for jobs.",
    "worker stopped": "A worker has stopped.",
    "request": "{method} {route}: {status} in {milliseconds:,.0f} ms",
    "job started": "Job {job_id} ({kind}) has started.",
    **{
        f"job {outcome}": f"Job {{job_id}} ({{kind}}) has {outcome}, after {{seconds:.1f}} s."
        for outcome in ("succeeded", "failed", "stopped")
    },
}
_COMPILING = {
    "due": "First start: compiling the paper's pricer, in about 15 s. Later starts skip this.",
    "rolled_over": "Compiling the pricer for rolled-over debt. Requests that need it will wait.",
    "networks": "Compiling the engines for networks, in the background.",
    "books_and_grids": "Compiling the engines for books and grids, in the background.",
    "many_bank_books": "Compiling the engines for books on many banks, in the background.",
}


def in_words(entry: Mapping[str, Any]) -> str:
    """A log's entry as a sentence. A library's message may quote a client, so it stays text."""
    event = entry["event"]
    level = entry["level"]
    fields = {
        name: value if isinstance(value, int | float) else printable(str(value))
        for name, value in entry.items()
        if name not in ("time", "level", "event", "traceback")
    }
    if event == "compiling kernels":
        return _COMPILING[entry["part"]]
    if event in _SENTENCES:
        return _SENTENCES[event].format_map(fields)
    start = f"{level.capitalize()}: " if level in ("warning", "error", "critical") else ""
    details = ", ".join(f"{name}: {value}" for name, value in fields.items())
    line = f"{start}{printable(event)}{f' ({details})' if details else ''}"
    return "\n  ".join([line, *map(printable, entry.get("traceback", ()))])
