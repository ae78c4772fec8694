"""Bodies that are not plain JSON: unpacking those that can be, and naming the rest."""

import gzip
import io
import re
import zlib

from app.problems import Refusal, invalid

_GZIP = (b"\x1f\x8b",)
_ZLIB = (b"x\x01", b"x^", b"x\x9c", b"x\xda")
_BY_SIGNATURE = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"PAR1": "a Parquet file",
    b"ARROW1": "an Arrow file",
    b"\x28\xb5\x2f\xfd": "packed with zstd, and only gzip and deflate are unpacked",
    b"\xfd7zXZ": "packed with xz, and only gzip and deflate are unpacked",
    b"BZh": "packed with bzip2, and only gzip and deflate are unpacked",
    b"\x1f\x8b": "packed twice",
}
_BY_LOOKS = (
    (re.compile(rb"\s*<"), "XML or HTML"),
    (
        re.compile(rb"--\S+\r?\nContent-", re.I),
        "a multipart form, with no Content-Type that says so",
    ),
    (re.compile(rb"@?[\w./\\:~ -]+\.json\s*$"), "the name of a file (with curl, use -d @FILE)"),
    (re.compile(rb"%7B|[\w%.\[\]]+=", re.I), "a web form"),
)
_LOOKED_AT = 500


def is_packed(raw: bytes) -> bool:
    return raw.startswith(_GZIP + _ZLIB)


def unpacked(raw: bytes, most: int) -> bytes:
    """A body unpacked, and cut off one byte beyond `most`, so that a bomb costs no more."""
    try:
        if raw.startswith(_GZIP):
            return gzip.GzipFile(fileobj=io.BytesIO(raw)).read(most + 1)
        if not raw.startswith(_ZLIB):
            return raw
        text = (stream := zlib.decompressobj()).decompress(raw, most + 1)
        if len(text) > most or stream.eof:
            return text
    except (OSError, EOFError, zlib.error):
        pass
    raise invalid((), "the body is packed, but damaged or cut short (with curl, use --data-binary)")


def _not_json(kind: str) -> Refusal:
    return invalid((), f"the body is {kind}: send a JSON object, a CSV file or a workbook")


def refuse_other_files(raw: bytes) -> None:
    for signature, kind in _BY_SIGNATURE.items():
        if raw.startswith(signature):
            raise _not_json(kind)


def refuse_other_text(text: bytes) -> None:
    for looks, kind in _BY_LOOKS:
        if looks.match(text[:_LOOKED_AT]):
            raise _not_json(kind)
