"""A request from files of any kind, and the way back from its reply or refusal to their cells."""

import contextlib
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from app.intake.requests import validate
from app.intake.tables.assembly import Inputs, assemble
from app.intake.tables.flat_batch import FlatBatch
from app.intake.tables.options import Context
from app.intake.tables.sources import Sources
from app.problems import Refusal, enforce
from app.runtime.settings import Limits
from pricing import Progress
from schemas.fields import Request
from schemas.rows import Rows

_MOST_WARNINGS = 30


def _most_of(warnings: list[str]) -> list[str]:
    """The first warnings, and every later one about something that was not read."""
    rest = warnings[_MOST_WARNINGS:]
    kept = [one for one in rest if "not used" in one or "by default" in one]
    if left_out := len(rest) - len(kept):
        kept.append(f"And {left_out:,} more about the tables.")
    return warnings[:_MOST_WARNINGS] + kept


def _with_warnings(reply: Mapping[str, Any], warnings: Sequence[str]) -> Mapping[str, Any]:
    """The reply, with the warnings about its files first.

    A calibration has warnings only in its fits.
    """
    if not warnings:
        return reply
    if "fits" in reply:
        return {**reply, "fits": [_with_warnings(fit, warnings) for fit in reply["fits"]]}
    return {**reply, "warnings": [*warnings, *reply.get("warnings", ())]}


class ParsedRequest(NamedTuple):
    request: Any
    warnings: Sequence[str] = ()
    sources: Sources | None = None

    def naming_cells(self) -> contextlib.AbstractContextManager[None]:
        return self.sources.naming_cells() if self.sources else contextlib.nullcontext()

    def _name_cells_in(self, part: Any, prefix: str = "") -> None:
        assert self.sources
        if part.get("warnings"):
            part["warnings"] = [self.sources.in_words(one, prefix) for one in part["warnings"]]
        if errors := part.get("error", {}).get("errors"):
            part["error"] = self.sources.located(Refusal(422, "", errors=errors), prefix).problem()

    def _named_responses(self, responses: Rows[Any], part: slice) -> list[Any]:
        entries = [entry and dict(entry) for entry in responses[part]]
        for at, entry in enumerate(entries, part.start):
            if entry:
                self._name_cells_in(entry, f"/requests/{at}")
        return entries

    def finished(self, reply: Mapping[str, Any]) -> Mapping[str, Any]:
        if self.sources:
            for part in (reply, *reply.get("fits", ())):
                self._name_cells_in(part)
            if responses := reply.get("responses"):
                named = functools.partial(self._named_responses, responses)
                reply = {**reply, "responses": Rows(len(responses), named)}
        return _with_warnings(reply, self.warnings)


def read_inputs(
    model: type[Request], inputs: Inputs, limits: Limits, progress: Progress, *, flat: bool = False
) -> ParsedRequest:
    """A validated request from files.

    With `flat`, a batch that came as a table stays one, for a reply that is one too.
    """
    context = Context(inputs.options, limits, progress)
    data, sources = assemble(model, inputs, context)
    parsed = ParsedRequest(data, _most_of(context.warnings), sources)
    with parsed.naming_cells():
        if isinstance(data, FlatBatch):
            setting = "max_prices" if flat else "max_batch_size"
            enforce(limits, setting, data.count, "the number of rows", ("requests",))
            if flat:
                return parsed
            batch = validate(model, dict(data.shared) | {"ids": data.ids}, limits, progress)
            requests = data.requests(range(data.count))
            return parsed._replace(request=batch.model_copy(update={"requests": requests}))
        return parsed._replace(request=validate(model, data, limits, progress))
