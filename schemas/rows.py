"""A long list in a reply, which never has to exist whole."""

from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

_Row = TypeVar("_Row")
_CHUNK = 1_000


class Rows(Generic[_Row]):
    """It makes its rows from a slice of their positions, each time that they are read."""

    def __init__(self, count: int, make: Callable[[slice], list[_Row]]) -> None:
        self._count, self._make = count, make

    def chunks(self) -> Iterator[list[_Row]]:
        for first in range(0, self._count, _CHUNK):
            yield self._make(slice(first, first + _CHUNK))

    def __iter__(self) -> Iterator[_Row]:
        for chunk in self.chunks():
            yield from chunk
