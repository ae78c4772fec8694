"""Getting the kernels into a long-lived process without compiling them there.

Compiling leaves some 300 MB behind for good, so a short-lived child fills the cache instead.
"""

import atexit
import functools
import logging
import subprocess
import sys
import threading
from typing import Any

from numba.core import event

from app.runtime.logs import log
from app.runtime.warm_up import warm_kernels

_LOADING = threading.Lock()
_COMPILERS: list[subprocess.Popen[bytes]] = []


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, compilation: Any) -> None:
        # With no writable cache, a child's work would be lost.
        cacheable = compilation.data["dispatcher"].stats.cache_path is not None
        if cacheable and threading.current_thread() is self._thread:
            raise _NotCachedError

    def on_end(self, compilation: Any) -> None:
        pass


def own_command(*arguments: str) -> list[str]:
    """-P keeps a folder named `app` in the working directory from standing in for ours."""
    return [sys.executable, "-P", "-m", "app", *arguments]


@atexit.register
def stop_compiling() -> None:
    for child in _COMPILERS:
        child.kill()
        child.wait()


def load_kernels() -> None:
    with _LOADING:
        _load_once()


@functools.cache
def _load_once() -> None:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            warm_kernels()
    except _NotCachedError:
        log(logging.INFO, "compiling the kernels, once; this takes about a minute")
        _COMPILERS.append(child := subprocess.Popen(own_command("warm"), start_new_session=True))
        child.wait()
        warm_kernels()  # If the child failed, this compiles here after all.
