"""Finding somewhere to write in a container with a read-only root, or run by any user."""

import atexit
import functools
import os
import shutil
import tempfile
from pathlib import Path

from app.runtime.settings import Settings

_KERNELS = "NUMBA_CACHE_DIR"
_MADE: list[str] = []


def _is_writable(folder: Path) -> bool:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def has_temporary_folder() -> bool:
    try:
        return bool(tempfile.gettempdir())
    except FileNotFoundError:
        return False


def scratch_folder(purpose: str) -> Path | None:
    """A private folder that goes when this process ends, if one can be made."""
    if not has_temporary_folder():
        return None
    _MADE.append(tempfile.mkdtemp(prefix=f"mutualis-{purpose}-"))
    return Path(_MADE[-1])


@atexit.register
def remove_scratch() -> None:
    for folder in _MADE:
        shutil.rmtree(folder, ignore_errors=True)


def _find_temporary_folder(settings: Settings) -> None:
    url = settings.database_url.get_secret_value()
    beside_the_store = (
        [Path(url.removeprefix("sqlite:///")).parent] if url.startswith("sqlite") else []
    )
    if folder := next(filter(_is_writable, [Path("/dev/shm"), *beside_the_store]), None):
        os.environ["TMPDIR"] = str(folder)
        has_temporary_folder.cache_clear()


def prepare_folders(settings: Settings) -> None:
    """Find writable folders, before any kernel runs. Child processes inherit them."""
    if not has_temporary_folder():
        _find_temporary_folder(settings)
    cached = list(Path(folder).glob("*/*.nb[ic]")) if (folder := os.environ.get(_KERNELS)) else []
    # Numba does not read a cache that it cannot write to.
    if cached and not _is_writable(cached[0].parent) and (copy := scratch_folder("kernels")):
        for file in cached:
            (copy / file.parent.name).mkdir(exist_ok=True)
            shutil.copyfile(file, copy / file.parent.name / file.name)
        os.environ[_KERNELS] = str(copy)
