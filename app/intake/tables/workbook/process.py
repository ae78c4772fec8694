"""The program that opens a workbook: bytes in, and cells or a refusal out.

A tiny workbook can make its reader ask for any amount of memory. So this runs as a process of its
own, under a limit, and imports only the reader that the file needs.
"""

import contextlib
import io
import marshal
import sys
import zipfile
from typing import Any

from app.intake.tables.workbook.grid import Book, RefusedError

_BYTES_TO_START = 2**28
_BYTES_A_CELL = 150
_COPIES_UNPACKED = 4


def _read_archive(raw: bytes, most_bytes: int, book: Book) -> None:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if (size := sum(part.file_size for part in archive.infolist())) > most_bytes:
        raise RefusedError("max_unpacked_bytes", size)
    if damaged := archive.testzip():  # It reads in small pieces, so a false size costs nothing.
        raise RefusedError("damaged", f"in {damaged[:100]}")
    parts = archive.namelist()
    if "xl/workbook.xml" in parts:
        from app.intake.tables.workbook.xlsx import read_xlsx

        read_xlsx(archive, book)
    elif "content.xml" in parts:
        from app.intake.tables.workbook.ods import read_ods

        read_ods(raw, book)
    else:
        raise RefusedError("xlsb" if "xl/workbook.bin" in parts else "zip", 0)


def _sheets(raw: bytes, most_bytes: int, most_cells: int) -> list[dict[str, Any]]:
    book = Book(most_cells)
    if raw.startswith(b"PK"):
        _read_archive(raw, most_bytes, book)
    else:
        from app.intake.tables.workbook.xls import read_xls

        read_xls(raw, book)
    return [grid.as_data() for grid in book.grids if grid.rows]


def main(most_bytes: int, most_cells: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has the limit.
        import resource

        most = _BYTES_TO_START + _COPIES_UNPACKED * most_bytes + _BYTES_A_CELL * most_cells
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    # openpyxl would load these only to write with. NumPy reserves memory for every core.
    sys.modules.update(dict.fromkeys(("numpy", "PIL")))  # type: ignore[arg-type]
    outcome: Any
    try:
        outcome = "read", _sheets(sys.stdin.buffer.read(), most_bytes, most_cells)
    except RefusedError as refusal:
        outcome = refusal.args
    except MemoryError:
        raise
    except Exception as error:
        outcome = "damaged", str(error)[:200]
    sys.stdout.buffer.write(marshal.dumps(outcome))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
