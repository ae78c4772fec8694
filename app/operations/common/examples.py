"""The example requests."""

import json
from pathlib import Path
from typing import Any

_APP = Path(__file__).parents[2]
_FOLDERS = (_APP / "http" / "examples", _APP.parent / "examples")  # A wheel has the first.


def example(name: str) -> Any:
    folder = next(folder for folder in _FOLDERS if folder.is_dir())
    return json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
