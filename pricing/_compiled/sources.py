"""Which source files a kernel is made from, so that only a change to those recompiles it."""

import functools
import hashlib
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Cheaper than parsing every file at each start. A test holds imports to this form.
_IMPORT = re.compile(rb"^from pricing([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _imported_by(file: Path) -> list[Path]:
    imported: list[Path] = []
    for module, names in _IMPORT.findall(file.read_bytes()):
        source = _PACKAGE.joinpath(*module.decode().split("."))
        if source.is_dir():
            modules = (source / f"{name}.py" for name in re.findall(r"\w+", names.decode()))
            imported += filter(Path.exists, modules)
        else:
            imported.append(source.with_suffix(".py"))
    return imported


def sources_of(file: Path) -> list[Path]:
    """A file of the library, and all of the library that it imports, directly or not."""
    found = [file]
    for source in found:
        found += [one for one in dict.fromkeys(_imported_by(source)) if one not in found]
    return sorted(found)


@functools.cache
def digest_of_sources(file: Path) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources_of(file)))).hexdigest()[:12]
