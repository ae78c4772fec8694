"""Which cell each part of a request came from, for refusals and warnings."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence

from app.intake.tables.flat_batch import Cells
from app.intake.tables.sheets import Origin
from app.problems import Refusal, invalid_fields
from schemas.problems import FieldError

_MISSING = re.compile("is required|needs its `bank`")
_TOO_MANY = re.compile("^/(quotes|trades)/.*/bank no bank is named|^/banks .*one bank or two")
_POINTER = re.compile(r"(?<=of )/[a-z_]+(?:/[0-9]+(?:/[a-z_]+)?)*(?=[: ])")


class Sources:
    def __init__(self, filtering: str = "") -> None:
        """`filtering` is the option that keeps some rows, as the user would write it."""
        self._filtering = filtering and f". To keep only some rows, use {filtering}"
        self._locators: dict[tuple[str, ...], Callable[[Sequence[str]], Origin]] = {}
        self.batch: Cells | None = None

    def add_batch(self, cells: Cells) -> None:
        self.batch = cells
        self.add(["requests"], cells.locate)

    def add(self, path: Sequence[str | int], locate: Callable[[Sequence[str]], Origin]) -> None:
        self._locators[tuple(map(str, path))] = locate

    def _origin(self, pointer: str) -> Origin | None:
        path = [part.replace("~1", "/").replace("~0", "~") for part in pointer.split("/")[1:]]
        for length in range(len(path), 0, -1):
            if locate := self._locators.get(tuple(path[:length])):
                return locate(path[length:])
        return None

    def in_words(self, text: str, prefix: str = "") -> str:
        """The text, with cells in place of the pointers that it mentions."""

        def cell(pointer: re.Match[str]) -> str:
            origin = self._origin(prefix + pointer[0])
            return origin.source if origin and not origin.no_column else pointer[0]

        return _POINTER.sub(cell, text) if self._locators else text

    @contextlib.contextmanager
    def naming_cells(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            raise self.located(refusal) from None

    def located(self, refusal: Refusal, prefix: str = "") -> Refusal:
        """The refusal with each error's cell. A missing column is reported once, not by row."""
        if not (self._locators and refusal.errors):
            return refusal
        errors: dict[tuple[str, str], FieldError] = {}
        for error in map(FieldError.copy, refusal.errors):
            if "source" not in error and (origin := self._origin(prefix + error["pointer"])):
                lacking = origin.no_column if _MISSING.search(error["detail"]) else None
                error["source"], hint = lacking or (origin.source, "")
                if _TOO_MANY.search(f"{error['pointer']} {error['detail']}"):
                    hint = self._filtering
                error["detail"] = self.in_words(error["detail"], prefix) + hint
            errors.setdefault((error.get("source", error["pointer"]), error["detail"]), error)
        return invalid_fields(list(errors.values()))
