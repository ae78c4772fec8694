"""Dates and tenors as spreadsheets write them."""

import datetime
import re
import unicodedata

_MONTHS = "january february march april may june july august september october november december"
_MIDNIGHT = re.compile(r"[t ]+(?:0?0:00(?::00(?:\.0+)?)?z?|12:00(?::00)? ?am)$")
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/. ]([0-9]{1,2})[-/. ]([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})")
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})"
_NAMED = [
    re.compile(rf"{first}[-/., ]*{second}[-/., ]{gap}(?P<year>[0-9]{{4}}|[0-9]{{2}})")
    for first, second, gap in ((_DAY, _MONTH, "*"), (_MONTH, _DAY, "+"))
]
_UNITS = ("y(?:rs?|ears?)?", "m(?:o|ths?|onths?)?", "w(?:ks?|eeks?)?", "d(?:ays?)?")
_TENOR = re.compile(" ?".join(f"(?:([0-9]+) ?{unit})?" for unit in _UNITS))
_OVERNIGHT = ("on", "o/n", "overnight")
_LAST_YEAR = 2079  # Of those written in two digits: a contract may run for fifty.
_SERIALS = range(20_000, 80_000)
_COMPACT = range(19_000_101, 30_000_101)
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_SERIAL_ZERO_1904 = datetime.date(1904, 1, 1)


def _cleaned(text: str) -> str:
    return _MIDNIGHT.sub("", unicodedata.normalize("NFKC", text[:100]).lower())


def _iso(year: str, month: str | int, day: str) -> str:
    """A date as YYYY-MM-DD. A day that does not exist is left for the schema to refuse."""
    full = int(year) if len(year) == 4 else _LAST_YEAR - (_LAST_YEAR - int(year)) % 100
    return f"{full:04}-{int(month):02}-{int(day):02}"


def order_shown_by(text: str) -> str | None:
    """Whether a date must have its day or its month first, or `None` if it does not show.

    15/06/30 shows nothing, as its year may come first.
    """
    if parts := _YEAR_LAST.fullmatch(_cleaned(text)):
        if int(parts[1]) > 12 >= int(parts[2]) and len(parts[3]) == 4:
            return "day_first"
        if int(parts[2]) > 12 >= int(parts[1]):
            return "month_first"
    return None


def needs_an_order(text: str) -> bool:
    parts = _YEAR_LAST.fullmatch(_cleaned(text))
    return bool(parts and (int(parts[1]) != int(parts[2]) or len(parts[3]) == 2))


def date_or_tenor(text: str, order: str | None) -> str | None:
    """The date or tenor as a request has it, or `None` if the text is neither."""
    cleaned = _cleaned(text)
    if parts := _YEAR_FIRST.fullmatch(cleaned):
        return _iso(*parts.groups())
    if parts := _YEAR_LAST.fullmatch(cleaned):
        month, day = (parts[1], parts[2]) if order == "month_first" else (parts[2], parts[1])
        return _iso(parts[3], month, day)
    if parts := _NAMED[0].fullmatch(cleaned) or _NAMED[1].fullmatch(cleaned):
        for number, name in enumerate(_MONTHS.split(), start=1):
            if name.startswith(parts["month"]):
                return _iso(parts["year"], number, parts["day"])
    if cleaned in _OVERNIGHT:
        return "ON"
    if cleaned and (parts := _TENOR.fullmatch(cleaned)):
        return "".join(
            f"{count}{unit}" for count, unit in zip(parts.groups(), "YMWD", strict=True) if count
        )
    return None


def is_serial(number: float) -> bool:
    return number.is_integer() and int(number) in _SERIALS


def date_in_number(number: float, *, from_1904: bool) -> str | None:
    """The date in a spreadsheet's count of days, or in YYYYMMDD. No number of years is so large."""
    if is_serial(number):
        return str((_SERIAL_ZERO_1904 if from_1904 else _SERIAL_ZERO) + datetime.timedelta(number))
    if number.is_integer() and int(number) in _COMPACT:
        digits = str(int(number))
        return _iso(digits[:4], digits[4:6], digits[6:])
    return None
