"""Headers that hold a maturity, as those of a wide table of quotes do."""

import functools
import re
from typing import NamedTuple

from app.intake.tables import dates
from app.intake.tables.names import key_of
from app.intake.tables.numbers import digits_and_unit

_TENOR = re.compile(
    r"(?<![0-9.])(?:[0-9]+[ _-]?(?:y(?:rs?|ears?)?|m(?:ths?|onths?|o)?) ?){1,2}(?![a-z0-9])", re.I
)
_FILLERS = re.compile("cds|senior|snr|mid|composite|quotes?")
_FORMS = {
    "": "",
    "spread": "spread",
    "parspread": "par_spread_bp",
    "quotedspread": "quoted_spread_bp",
    "convspread": "quoted_spread_bp",
    "conventionalspread": "quoted_spread_bp",
    "upfront": "upfront",
    "pointsupfront": "upfront",
}


class Term(NamedTuple):
    maturity: str
    form: str = ""
    """The field that its quotes are, or "spread" for either kind, if the header says."""


def form_in(words: str) -> str | None:
    """The form of quote that the words name, or `None` if they are not about quotes."""
    return _FORMS.get(_FILLERS.sub("", key_of(words)).removesuffix("s"))


@functools.lru_cache(maxsize=4_096)
def tenor_in(words: str) -> Term | None:
    """The tenor in a header, alone or among words for a quote: `5Y`, `Spread5y` or `5-year CDS`."""
    parted = re.sub("(?<=[a-z])(?=[A-Z][a-z])|(?<=[0-9][YM])(?=[A-Z][a-z])", " ", words)
    if not (found := _TENOR.search(parted)):
        return None
    form = form_in(parted.replace(found[0], " ", 1))
    tenor = dates.date_or_tenor(re.sub("[ _-]", "", found[0]), None)
    return Term(tenor, form) if tenor and form is not None else None


def term_in(words: str) -> Term | None:
    """The maturity in a header: a tenor, a date or a number of years."""
    is_maturity = dates.date_or_tenor(words, None) or digits_and_unit(words)
    return tenor_in(words) or (Term(words) if is_maturity else None)
