"""A reply's rows, made from columns. A long list of them never has to exist whole."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

_Row = TypeVar("_Row")
_CHUNK = 1_000


def rows_of(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=False)) for row in zip(*columns.values(), strict=True)]


class Rows(Generic[_Row]):
    """A list whose rows are made from a slice of their positions, each time that they are read."""

    def __init__(self, count: int, make: Callable[[slice], list[_Row]]) -> None:
        self._count = count
        self._make = make

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, part: slice) -> list[_Row]:
        return self._make(slice(*part.indices(self._count)))

    def chunks(self) -> Iterator[list[_Row]]:
        for first in range(0, self._count, _CHUNK):
            yield self[first : first + _CHUNK]

    def __iter__(self) -> Iterator[_Row]:
        for chunk in self.chunks():
            yield from chunk
