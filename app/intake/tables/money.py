"""Holding all the money in a request to one unit, wherever a unit is stated."""

from app.intake.tables.names import Label
from app.problems import invalid_at

_SIGNS = {"usd": "$", "cad": "$", "aud": "$", "jpy": "¥", "cny": "¥"}


def _agree(one: str, other: str) -> bool:
    return one in (other, _SIGNS.get(other)) or other == _SIGNS.get(one)


class MoneyUnits:
    def __init__(self) -> None:
        self._places: tuple[dict[str, str], dict[str, str]] = {}, {}
        """Where each currency, and each multiple, was first stated."""

    def note(self, label: Label, place: str) -> None:
        for stated, places in zip((label.currency, label.multiple), self._places, strict=True):
            for first, elsewhere in places.items() if stated else ():
                if not _agree(stated, first):
                    detail = f"this is in {stated}, and {elsewhere} is in {first}"
                    raise invalid_at(place, f"{detail}: put all money in one unit")
            if stated:
                places.setdefault(stated, place)
