"""Refusals, in the one form that routes, jobs and the command line all report."""

from collections.abc import Sequence
from http import HTTPStatus

from app.runtime.settings import Limits
from schemas.problems import FieldError, Problem

MOST_ERRORS = 50
CLIENT_LEFT = 499  # As nginx has it. Only the log and the metrics ever see it.

Path = Sequence[str | int]


class Refusal(Exception):  # noqa: N818 - It reads as what it is.
    def __init__(
        self,
        status: int,
        detail: str,
        *,
        errors: Sequence[FieldError] = (),
        headers: dict[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.errors = list(errors)
        self.headers = headers or {}

    def problem(self) -> Problem:
        problem = Problem(
            type="about:blank",
            title="Client Left" if self.status == CLIENT_LEFT else HTTPStatus(self.status).phrase,
            status=self.status,
            detail=self.detail,
        )
        if self.errors:
            problem["errors"] = self.errors
        return problem


def pointer_to(path: Path) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)


def field_error(path: Path, detail: str) -> FieldError:
    return FieldError(pointer=pointer_to(path), detail=detail)


def with_its_place(error: FieldError) -> str:
    place = error.get("source") or error["pointer"]
    return f"{place}: {error['detail']}" if place else error["detail"]


def invalid_fields(errors: Sequence[FieldError]) -> Refusal:
    detail = with_its_place(errors[0])
    if len(errors) > 1:
        detail += " (see `errors` for the rest)"
    return Refusal(422, detail, errors=errors[:MOST_ERRORS])


def invalid(path: Path, detail: str) -> Refusal:
    return invalid_fields([field_error(path, detail)])


def invalid_at(source: str, detail: str) -> Refusal:
    """The refusal for a fault in a file, before it has become a request."""
    return invalid_fields([FieldError(pointer="", detail=detail, source=source)])


def try_later(status: int, detail: str, seconds: int = 1) -> Refusal:
    return Refusal(status, detail, headers={"Retry-After": str(seconds)})


def overloaded(setting: str) -> Refusal:
    return try_later(503, f"the service is at its capacity (MUTUALIS_{setting.upper()}): try again")


def time_limit(limits: Limits, setting: str) -> str:
    return f"{getattr(limits, setting):,g} seconds (MUTUALIS_{setting.upper()})"


def enforce(limits: Limits, setting: str, amount: int, what: str, path: Path = ()) -> None:
    """Refuse an amount beyond a limit, naming the setting that an operator can raise."""
    limit = getattr(limits, setting)
    if amount > limit:
        name = f"MUTUALIS_{setting.upper()}"
        raise invalid(path, f"{what}: {amount:,} is above the limit of {limit:,} ({name})")


def unresolved(error: ArithmeticError) -> Refusal:
    """The refusal for the library's `ConvergenceError`."""
    return invalid((), f"these inputs have no answer to the promised accuracy: {error}")
