"""Getting the kernels into a long-lived process without compiling them there.

Compiling leaves some 300 MB behind for good, so a short-lived child fills the cache instead.
"""

import atexit
import logging
import subprocess
import sys
import threading
from typing import Any

from numba.core import event

from app.runtime.logs import log
from app.runtime.warm_up import warm_kernels

_LOADING = threading.Lock()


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


def load_kernels() -> None:
    with _LOADING:
        try:
            with event.install_listener("numba:compile", _RefuseToCompile()):
                warm_kernels()
        except _NotCachedError:
            log(logging.INFO, "compiling the kernels, once; this takes about a minute")
            child = subprocess.Popen(own_command("warm"), start_new_session=True)
            atexit.register(child.wait)
            atexit.register(child.kill)  # These run last first.
            child.wait()
            warm_kernels()  # If the child failed, this compiles here after all.
