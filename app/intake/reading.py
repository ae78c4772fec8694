"""A request from files of any kind, and the way back from its reply or refusal to their cells."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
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

_MOST_WARNINGS = 30


def with_warnings(reply: Mapping[str, Any], warnings: Sequence[str]) -> Mapping[str, Any]:
    """Those from reading come first. A calibration has warnings only in its fits."""
    if not warnings:
        return reply
    if "fits" in reply:
        return {**reply, "fits": [with_warnings(fit, warnings) for fit in reply["fits"]]}
    return {**reply, "warnings": [*warnings, *reply.get("warnings", ())]}


class Reading(NamedTuple):
    request: Any
    warnings: Sequence[str] = ()
    sources: Sources | None = None

    @contextlib.contextmanager
    def naming_cells(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            raise (self.sources.located(refusal) if self.sources else refusal) from None

    def _name_cells_in(self, part: Any, prefix: str = "") -> None:
        assert self.sources
        if part.get("warnings"):
            part["warnings"] = [self.sources.in_words(one, prefix) for one in part["warnings"]]
        if errors := part.get("error", {}).get("errors"):
            part["error"] = self.sources.located(Refusal(422, "", errors=errors), prefix).problem()

    def finished(self, reply: Mapping[str, Any]) -> Mapping[str, Any]:
        if self.sources:
            for part in (reply, *reply.get("fits", ())):
                self._name_cells_in(part)
            for at, entry in enumerate(reply.get("responses", ())):
                if entry:
                    self._name_cells_in(entry, f"/requests/{at}")
        return with_warnings(reply, self.warnings)


def read_inputs(
    model: type[Request], inputs: Inputs, limits: Limits, progress: Progress, *, flat: bool = False
) -> Reading:
    """With `flat`, a batch that came as a table stays one, for a reply that is one too."""
    context = Context(inputs.options, limits, progress)
    data, sources = assemble(model, inputs, context)
    reading = Reading(data, context.warnings[:_MOST_WARNINGS], sources)
    with reading.naming_cells():
        if isinstance(data, FlatBatch):
            setting = "max_prices" if flat else "max_batch_size"
            enforce(limits, setting, data.count, "the number of rows", ("requests",))
            if flat:
                return reading
            data = {"requests": list(map(data.request, range(data.count))), "ids": data.ids}
        return reading._replace(request=validate(model, data, limits, progress))
