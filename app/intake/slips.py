"""Telling a slip of the keys from another word. A wrong guess would be obeyed."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

_MOST_COMPARED = 1_000
_SHORTEST_MISSPELT = 4
_LONG_WORD = 9


def _words(text: str) -> list[str]:
    cleaned = unicodedata.normalize("NFKD", text[:200].casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in cleaned if not unicodedata.combining(c)))


def _is_misspelt(written: str, meant: str) -> bool:
    """Whether a word is a slip for another. Short words and numbers are not: A is not B."""
    if written == meant:
        return True
    longer = max(len(written), len(meant))
    if longer < _SHORTEST_MISSPELT or written[0] != meant[0] or not (written + meant).isalpha():
        return False
    if longer == _SHORTEST_MISSPELT and len(written) == len(meant):
        return sorted(written) == sorted(meant)
    shared = sum(
        run.size for run in difflib.SequenceMatcher(None, written, meant).get_matching_blocks()
    )
    return longer - shared <= 1 + (longer >= _LONG_WORD)


def slip_for(written: str, known: Iterable[str]) -> str | None:
    """The one known name that this is a misspelling of, if there is just one."""
    words = _words(written)
    same = []
    close = []
    for name in islice(known, _MOST_COMPARED):
        own = _words(name)
        if "".join(own) == "".join(words):
            same.append(name)
        elif len(own) == len(words) and all(map(_is_misspelt, words, own)):
            close.append(name)
    return found[0] if len(found := same or close) == 1 else None
