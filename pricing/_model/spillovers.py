"""What one bank's default adds to the others' shock intensities (docs/model.md, "Spillovers")."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pricing import ranges
from pricing._base.arrays import Floats
from pricing._base.checks import checked
from pricing._base.errors import InputError
from pricing._base.frames import is_frame, rows_in
from pricing._base.labels import Spellings

_COLUMNS = {"failed", "survivor", "intensity"}

Listed = Mapping[tuple[int, int], float]
"""Intensities by the positions of the failed bank and of the survivor."""


@dataclasses.dataclass(frozen=True, slots=True)
class Spillovers:
    """One intensity for every pair of banks, and others for the pairs that are listed."""

    intensity: float
    listed: Listed

    def matrix(self, banks: int) -> Floats:
        """The intensities, with a row for each failed bank and a column for each survivor."""
        matrix = np.full((banks, banks), self.intensity)
        for place, intensity in self.listed.items():
            matrix[place] = intensity
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def between(self, failed: int, survivor: int) -> float:
        return self.listed.get((failed, survivor), self.intensity)

    def any(self, banks: int) -> bool:
        """Whether any default among so many banks raises another's intensity."""
        unlisted = banks * (banks - 1) - len(self.listed)
        return bool(self.intensity and unlisted) or any(self.listed.values())

    def after_defaults(self, failed: Sequence[int], banks: int) -> tuple[Floats, Spillovers]:
        """What these defaults add to each bank's intensity, and what a later one can still add.

        Only the largest spillover applies, so a later one adds its excess over that.
        """
        matrix = self.matrix(banks)
        matrix[:, failed] = 0.0
        added = matrix[failed].max(axis=0, initial=0.0)
        matrix[failed] = 0.0
        excess = matrix - added
        places = np.argwhere(excess > 0.0).tolist()
        return added, Spillovers(0.0, {(row, at): float(excess[row, at]) for row, at in places})

    def among(self, kept: Sequence[int]) -> Spillovers:
        """Those between some of the banks, by their places among these."""
        places = {bank: at for at, bank in enumerate(kept)}
        listed = {
            (places[failed], places[survivor]): intensity
            for (failed, survivor), intensity in self.listed.items()
            if failed in places and survivor in places
        }
        return Spillovers(self.intensity, listed)

    def rows(self) -> list[dict[str, float]]:
        """The listed pairs, as the argument `spillovers` takes them."""
        return [
            {"failed": failed, "survivor": survivor, "intensity": intensity}
            for (failed, survivor), intensity in self.listed.items()
        ]


NO_SPILLOVERS = Spillovers(0.0, {})


def _position(bank: Any, places: Mapping[Any, int], at: int) -> int:
    if not isinstance(bank, str | int | np.integer) or isinstance(bank, bool) or bank not in places:
        reason = f"there is no bank {bank!r}: give a bank's name, or its position from 0"
        raise InputError("spillovers", reason, (at,))
    return places[bank]


def read_listed(rows: Any, banks: int, spellings: Spellings) -> Listed:
    """Rows of `failed`, `survivor` and `intensity`, which give banks by name or by position.

    A row with no `survivor` is for all that have no row of their own.
    """
    if rows is None:
        return {}
    if not (is_frame(rows) or isinstance(rows, list | tuple)):
        raise InputError("spillovers", "must be rows of `failed`, `survivor` and `intensity`")
    places: dict[Any, int] = {position: position for position in range(banks)}
    for labels in spellings:
        places |= {label: position for position, label in enumerate(labels[:banks])}
    given: dict[tuple[int, int | None], float] = {}
    for at, row in enumerate(rows_in(rows)):
        if not isinstance(row, Mapping) or row.keys() | {"survivor"} != _COLUMNS:
            reason = "each row needs just `failed`, `survivor` and `intensity`, or no `survivor`"
            raise InputError("spillovers", reason, (at,))
        failed = _position(row["failed"], places, at)
        survivor = _position(row["survivor"], places, at) if "survivor" in row else None
        if failed == survivor:
            reason = "a bank cannot survive its own default: name another bank, or remove the row"
            raise InputError("spillovers", reason, (at,))
        if (failed, survivor) in given:
            reason = "an earlier row has the same `failed` and `survivor`: keep one of the two"
            raise InputError("spillovers", reason, (at,))
        try:
            intensity = checked("intensity", row["intensity"], ranges.INTENSITY)
        except InputError as error:
            raise InputError("spillovers", str(error), (at,)) from None
        given[failed, survivor] = float(intensity)
    to_all = {
        (failed, bank): intensity
        for (failed, survivor), intensity in given.items()
        for bank in range(banks if survivor is None else 0)
        if bank != failed
    }
    return to_all | {(failed, one): own for (failed, one), own in given.items() if one is not None}


def checked_intensity(given: Any) -> Floats:
    """The argument `spillover_intensity`, which is zero if it is left out."""
    return checked("spillover_intensity", 0.0 if given is None else given, ranges.INTENSITY)
