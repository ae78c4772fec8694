"""Numbers as spreadsheets write them, with either decimal mark."""

import decimal
import re
import unicodedata

_SPACES = " '’"
_PLAIN = re.compile(r"[-+.0-9eE]*")
_AT_ONCE = 1_000  # Cells, which stay in the processor's cache from their check to their reading.
_COULD_BE_THOUSANDS = {mark: re.compile(rf"[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}") for mark in ".,"}
_DRESSED = re.compile(
    r"(?P<open>\(?)(?P<sign>[-+]?) ?[€$£¥]? ?(?P<late_sign>-?)"
    rf"(?P<digits>[0-9.,][0-9.,{_SPACES}]*?)(?P<exponent>e[-+]?[0-9]{{1,3}})?"
    r" ?(?P<unit>%|bps?|[€$£¥])?(?P<close>\)?)",
    re.I,
)
_POWERS = {"": 0, "%": -2, "bp": -4}


def _grouped(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{2,3}})*[{other}{_SPACES}][0-9]{{3}}"
    return re.compile(rf"(?:{groups}|[0-9]+|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?")


def _proof(mark: str, other: str) -> re.Pattern[str]:
    return re.compile(
        rf"[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})(?![0-9.,])|(?<![0-9.,])0?[{mark}][0-9]"
        rf"|(?:[0-9]|[{other}\s'’])[0-9]{{3}}[{mark}][0-9](?<!\n.{{5}})|[{mark}][0-9]{{3}}[eE]"
        rf"|[{other}][0-9]{{2,3}}[{other}][0-9]{{3}}"
    )


_VALID = {".": _grouped(".", ","), ",": _grouped(",", ".")}
PROOF_OF = {".": _proof(".", ","), ",": _proof(",", ".")}
"""What shows that this is the decimal mark, in cells joined by line breaks."""


def in_unit(number: float | str, written: str, wanted: str) -> float:
    """A number in another unit, by decimal arithmetic, so that 7% is exactly the float 0.07."""
    return float(decimal.Decimal(str(number)).scaleb(_POWERS[written] - _POWERS[wanted]))


def plain_numbers(texts: list[str]) -> list[float | None] | None:
    """A column's numbers, read quickly, or `None` unless all are as a program writes them."""
    values: list[float | None] = []
    for first in range(0, len(texts), _AT_ONCE):
        if not _PLAIN.fullmatch("".join(part := texts[first : first + _AT_ONCE])):
            return None
        try:
            values += (
                map(float, part) if all(part) else (float(one) if one else None for one in part)
            )
        except ValueError:
            return None
    return values


def digits_and_unit(text: str) -> tuple[str, str, str, str] | None:
    """The sign, the digits with their marks, any exponent, and the unit."""
    cleaned = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text[:100]))
    parts = _DRESSED.fullmatch(cleaned)
    if not parts or len(parts["open"]) != len(parts["close"]):
        return None
    signs = parts["open"] + parts["sign"] + parts["late_sign"]
    if len(signs) > 1:
        return None
    unit = (parts["unit"] or "").lower().removesuffix("s")
    sign = "-" if signs in ("(", "-") else ""
    return sign, parts["digits"], parts["exponent"] or "", unit if unit in _POWERS else ""


def could_be_thousands(digits: str, mark: str) -> bool:
    return bool(_COULD_BE_THOUSANDS[mark].fullmatch(digits))


def without_separators(digits: str, mark: str) -> str | None:
    """The digits with a decimal point alone, or `None` if they are no number with this mark."""
    if not _VALID[mark].fullmatch(digits):
        return None
    return re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")
