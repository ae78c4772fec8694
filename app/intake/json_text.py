"""Reading JSON as people really save it, within limits."""

import codecs
import json
import re
from typing import Any

import jiter
import numpy as np

from app.intake.formats import refuse_other_text, unpacked
from app.problems import Refusal, enforce, invalid
from app.runtime.settings import Limits

_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))
_DEPTH_CHANGE = np.zeros(256, np.int8)
_DEPTH_CHANGE[list(b"[{")] = 1
_DEPTH_CHANGE[list(b"]}")] = -1
_CHUNK = 2**16
_COLLECTION = re.compile(rb"\s*[\[{]")
_POSITION = re.compile(r"at line (\d+) column (\d+)")
_LIKELY_CAUSES = (
    (re.compile(r":\s*-?\d+,\d"), "a comma cannot mark decimals or thousands in a number"),
    (
        re.compile(r"\d\s*%"),
        "write a percentage as a decimal, so 40% is 0.4, or in a _bp field 4000",
    ),
    (re.compile("[“”‘’']"), 'JSON needs straight double quotes (")'),
    (re.compile("```"), "remove the Markdown fence around it"),
    (re.compile(r"//|/\*|#"), "JSON has no comments"),
)


def too_large(limits: Limits) -> Refusal:
    limit = f"{limits.max_body_bytes:,} bytes (MUTUALIS_MAX_BODY_BYTES)"
    return Refusal(413, f"the body is larger than the limit of {limit}")


def _as_utf8(raw: bytes) -> bytes:
    encoding = json.detect_encoding(raw)
    if encoding.startswith("utf-8"):
        return raw.removeprefix(codecs.BOM_UTF8)
    try:
        return raw.decode(encoding).encode()
    except UnicodeError as error:
        raise invalid(
            (), f"the body starts like {encoding.upper()}, but is not: save it as UTF-8"
        ) from error


def _check_size(text: bytes, limits: Limits) -> None:
    """Count values and nesting from the punctuation alone, before anything is built."""
    if (
        len(text) <= limits.max_json_values
        and text.count(b"[") + text.count(b"{") <= limits.max_nesting
    ):
        return
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    # Dropping two neighbouring quotes leaves the rest inside or outside strings as it was.
    skeleton = np.frombuffer(
        unescaped.translate(None, _ALL_BUT_STRUCTURE).replace(b'""', b""), np.uint8
    )
    quotes = depth = values = 0
    for start in range(0, len(skeleton), _CHUNK):
        codes = skeleton[start : start + _CHUNK]
        quotes_so_far = quotes + np.cumsum(codes == ord('"'))
        marks = codes[quotes_so_far % 2 == 0]
        changes = _DEPTH_CHANGE[marks]
        deepest = depth + int(np.cumsum(changes).max(initial=0))
        quotes = int(quotes_so_far[-1])
        depth = depth + int(changes.sum())
        values += int(np.count_nonzero((changes > 0) | (marks == ord(","))))
        enforce(limits, "max_nesting", deepest, "levels of nesting")
        enforce(limits, "max_json_values", values, "JSON values so far")


def _why_unreadable(text: bytes, error: ValueError) -> str:
    try:
        text.decode()
    except UnicodeDecodeError as fault:
        line = text.count(b"\n", 0, fault.start) + 1
        return f"line {line} is not UTF-8, and its code page cannot be guessed: save it as UTF-8"
    message = str(error)
    if "duplicate key" in message:
        return (
            f"a repeated key is ambiguous, so keep one: {message[-300:].removeprefix('Detected ')}"
        )
    if position := _POSITION.search(message):
        line, column = map(int, position.groups())
        start = 0
        for _ in range(line - 1):
            start = text.find(b"\n", start) + 1
        nearby = text[max(start + column - 24, 0) : start + column + 3].decode(errors="ignore")
        for pattern, cause in _LIKELY_CAUSES:
            if pattern.search(nearby):
                return f"the body is not valid JSON ({message}): {cause}"
    return f"the body is not valid JSON: {message}"


def unpacked_within(raw: bytes, limits: Limits) -> bytes:
    most = limits.max_body_bytes
    if len(raw) > most or len(raw := unpacked(raw, most)) > most:
        raise too_large(limits)
    return raw


def parse_json(raw: bytes, limits: Limits) -> Any:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and packed or not."""
    text = _as_utf8(unpacked_within(raw, limits))
    if not text or text.isspace():
        raise invalid((), "the body is empty: send a JSON object")
    if _COLLECTION.match(text):
        _check_size(text, limits)
    else:
        refuse_other_text(text)
    try:
        # NaN is let through here, so that validation can point at its field.
        return jiter.from_json(
            text, allow_inf_nan=True, catch_duplicate_keys=True, cache_mode="all"
        )
    except ValueError as error:
        raise invalid((), _why_unreadable(text, error)) from None
