"""The explorer: static files, which use nothing but the public API."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Response

_FOLDER = Path(__file__).parents[1] / "explorer"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {file.name: file for file in _FOLDER.iterdir() if file.suffix in _TYPES}
_HEADERS = {
    # It loads and sends nothing elsewhere, and runs no script that found its way into the page.
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'",
    "Cache-Control": "no-cache",
    "X-Content-Type-Options": "nosniff",
}

router = APIRouter(include_in_schema=False)


def _served(file: Path) -> Response:
    return Response(file.read_bytes(), headers=_HEADERS, media_type=_TYPES[file.suffix])


@router.get("/explore")
def explore() -> Response:
    return _served(_FILES["index.html"])


@router.get("/explore/{name}")
def explorer_file(name: str) -> Response:
    if name not in _FILES or name == "index.html":  # From here its links would lead astray.
        raise HTTPException(404)
    return _served(_FILES[name])
