"""Logs on standard error: JSON lines, or words on a terminal. No request data goes into them."""

import json
import logging
import traceback
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from app.runtime.log_words import in_words
from app.runtime.settings import Settings

_ENCODER = json.JSONEncoder(default=str)  # It escapes every control and non-ASCII character.
_LOGGER = logging.getLogger("mutualis")


class _Lines(logging.Formatter):
    def __init__(self, write: Callable[[dict[str, Any]], str]) -> None:
        super().__init__()
        self._write = write

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[1]:
            # Not the exception's message, which may quote a request.
            entry["exception"] = type(record.exc_info[1]).__name__
            frames = traceback.extract_tb(record.exc_info[2])
            entry["traceback"] = [f"{at.filename}:{at.lineno} in {at.name}" for at in frames]
        return self._write(entry)


def _is_news(record: logging.LogRecord) -> bool:
    """Whether to log a record of DBOS's. It calls a cancelled or refused job an error."""
    raised = record.exc_info and type(record.exc_info[1]).__name__
    return raised not in ("DBOSAwaitedWorkflowCancelledError", "JobFailedError")


def configure_logs(settings: Settings) -> None:
    handler = logging.StreamHandler()
    form = settings.log_format
    plain = form == "plain" or (form == "auto" and handler.stream.isatty())
    handler.setFormatter(_Lines(in_words if plain else _ENCODER.encode))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _LOGGER.setLevel(settings.log_level.upper())
    dbos = logging.getLogger("dbos")
    dbos.addFilter(_is_news)
    # It adds a plain handler if it finds none.
    dbos.handlers = [handler]
    dbos.propagate = False


def log(level: int, event: str, error: BaseException | None = None, **fields: Any) -> None:
    _LOGGER.log(level, event, exc_info=error, extra={"fields": fields})
