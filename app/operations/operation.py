"""What a route is made of. Its endpoint, job, command and OpenAPI entry all follow from this."""

import contextlib
import importlib
import math
import pkgutil
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pricing
from app.intake.published import as_written
from app.output.cells import Parts
from app.output.files.reply_sheets import Sheets
from app.problems import Refusal, unresolved
from app.runtime.settings import Limits
from schemas.fields import Request
from schemas.jobs import JobKind

PAIRS = "Two banks"
NETWORKS = "Networks"

_Reply = Mapping[str, Any]
_Run = Callable[[Any, Limits, pricing.Progress], _Reply]


class Command(NamedTuple):
    """An operation's command, which has a flag for each table of the request."""

    name: str
    summary: str
    shortcuts: tuple[str, ...] = ()
    """Settings that have a flag of their own."""
    template: str | None = None
    """The example that `mutualis template` writes, if it is not the first."""


class AsJob(NamedTuple):
    kind: JobKind
    check: Callable[[Any, Limits], object]
    """Refuses, at submission, whatever can be refused before the work starts."""
    always: bool = False
    """Whether it is always a job, and not only for `Prefer: respond-async`."""
    forecast_error: float = math.inf
    """The most times too long that a forecast from its progress may be."""
    uses_every_core: bool = False


class _StartedError(Exception):
    pass


def until_it_starts(run: _Run) -> Callable[[Any, Limits], None]:
    """A job's check, for a use case that makes its checks before it first reports progress."""

    def stop(_share: float) -> None:
        raise _StartedError

    def check(request: Any, limits: Limits) -> None:
        with contextlib.suppress(_StartedError, pricing.ConvergenceError):
            run(request, limits, stop)

    return check


class Picture(NamedTuple):
    drawer: str
    """The function that gives a PNG, by name: Matplotlib is slow to load, and seldom needed."""
    trace: Callable[[Any, Any, Limits, pricing.Progress], _Reply] | None = None
    """From the request and its reply, what is drawn, if that is more than the reply."""

    def png(self, request: Any, reply: _Reply, limits: Limits, progress: pricing.Progress) -> bytes:
        """Draw a reply. A stored job has no `request`."""
        drawn = self.trace(request, reply, limits, progress) if self.trace else reply
        try:
            importlib.import_module("matplotlib.font_manager")
        except OSError:
            detail = "pictures need a writable folder, and there is none: set TMPDIR"
            raise Refusal(500, detail) from None
        picture: bytes = pkgutil.resolve_name(self.drawer)(drawn)
        return picture


class Operation(NamedTuple):
    name: str
    """The operation's ID. Generated clients name their functions after it, so it never changes."""
    path: str
    tag: str
    description: str
    request: type[Request]
    reply: type
    run: _Run
    examples: tuple[str, ...]
    """Files in examples/."""
    command: Command
    terminal: Callable[[Any], Parts]
    """The tables that show a reply on a terminal."""
    sheets: Sheets
    """Its tables in a workbook. A CSV file has one of them."""
    picture: Picture | None = None
    job: AsJob | None = None
    prices_in: Callable[[Any], int] | None = None
    """Counts a reply's prices, for the metrics."""

    def answer(self, request: Any, limits: Limits, progress: pricing.Progress) -> _Reply:
        """The reply, or a `Refusal`."""
        try:
            return self.run(request, limits, progress)
        except pricing.ConvergenceError as error:
            raise unresolved(error) from None
        except Refusal as refusal:
            raise as_written(refusal, request) from None

    def check_for_job(self, request: Any, limits: Limits) -> None:
        assert self.job
        try:
            self.job.check(request, limits)
        except Refusal as refusal:
            raise as_written(refusal, request) from None
