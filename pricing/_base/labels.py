"""Figures that are labelled by bank: a mapping, or a series or frame with an index of text.

An index of numbers is pandas's default, even once its frame is sorted or filtered, so it leaves
the figures in their positions.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from pricing._base.errors import InputError
from pricing._base.frames import entries_of, is_frame, is_gap

Labels = tuple[Any, ...]
Spellings = Sequence[Labels]
"""The ways in which the banks are known, each in their order: by name, or by an index."""

_REQUIRED: Any = object()


def _in_index(index: Any) -> Labels | None:
    labels = tuple(index.tolist())
    return None if all(isinstance(label, int | float) for label in labels) else labels


def labels_of(given: Any) -> Labels | None:
    """The labels of a mapping, a series or a frame's columns, or `None` if it has none."""
    if isinstance(given, Mapping):
        return tuple(given)
    return _in_index(given.keys()) if hasattr(given, "keys") else None


def _places(field: str, labels: Labels, spellings: Spellings, partial: bool) -> list[int | None]:
    """The place of each bank among the labels."""
    if not spellings:
        raise InputError(
            field,
            "is labelled, and the banks have no names to match it by: give them `names`, or pass "
            "`.to_numpy()` in the order of the banks",
        )
    places = {label: at for at, label in enumerate(labels)}
    if len(places) < len(labels):
        repeated = next(label for at, label in enumerate(labels) if places[label] != at)
        raise InputError(field, f"has the label {repeated!r} twice")
    banks = max(spellings, key=lambda spelling: len(places.keys() & spelling))
    if unknown := places.keys() - banks:
        raise InputError(field, f"no bank is named {min(unknown, key=places.__getitem__)!r}")
    for at, bank in enumerate(() if partial else banks):
        if bank not in places:
            raise InputError(field, f"has no figure for {bank!r}", (at,))
    return [places.get(bank) for bank in banks]


def aligned(field: str, given: Any, spellings: Spellings, default: Any = _REQUIRED) -> Any:
    """Labelled figures, put in the order of the banks along their last axis.

    A bank that it lacks gets any `default`.
    """
    if (labels := labels_of(given)) is None or (is_frame(given) and "until" in labels):
        return given
    if is_frame(given):
        return given.iloc[:, _places(field, labels, spellings, partial=False)]
    entries = list(given.values()) if isinstance(given, Mapping) else entries_of(given)
    if default is _REQUIRED:
        return [entries[at] for at in _places(field, labels, spellings, partial=False)]  # type: ignore[index]
    found = (None if at is None else entries[at] for at in _places(field, labels, spellings, True))
    return [default if is_gap(entry) else entry for entry in found]


def aligned_matrix(field: str, given: Any, spellings: Spellings | None = None) -> Any:
    """A labelled matrix, put in the banks' order along both sides.

    With no `spellings`, its rows set the order.
    """
    if not is_frame(given):
        return given
    down = _in_index(given.index)
    across = labels_of(given)
    if not (either := down or across) or given.shape[0] != given.shape[1]:
        return given
    rows, columns = (
        _places(field, side or either, [either] if spellings is None else spellings, partial=False)
        for side in (down, across)
    )
    return given.iloc[rows, columns]


def spellings_of(names: Any, *columns: Any) -> list[Labels]:
    """The banks' labels: these `names`, or else those of the first column that has any."""
    if names is not None:
        return [tuple(entries_of(names)), *filter(None, [labels_of(names)])]
    labelled = next(filter(None, map(labels_of, columns)), None)
    return [labelled] if labelled else []
