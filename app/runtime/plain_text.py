"""Users' text, made safe to show."""

import unicodedata

_REORDERING = {*map(chr, range(0x202A, 0x202F)), *map(chr, range(0x2066, 0x206A))}


def escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()


def printable(text: str) -> str:
    """Spell out the characters that would move a cursor, restyle a terminal or reorder a line."""
    return "".join(
        escaped(character)
        if character in _REORDERING or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
        else character
        for character in text
    )
