"""Getting the kernels into a long-lived process without compiling them there.

Compiling leaves some 300 MB behind for good, so short-lived children fill the cache instead.
The kernels come in parts, and a price waits only for its own.
"""

import atexit
import logging
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from app.kernels.warm_up import PARTS, warm_kernels
from app.runtime.logs import log
from pricing import available_cores

FIRST_PART = next(iter(PARTS))
"""The service is ready once it has these kernels."""

_MOST_COMPILERS = 2  # Each takes some 400 MB.
_LOOK_SECONDS = 0.02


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


def own_command(module: str, *arguments: str) -> list[str]:
    """The command that runs one of our modules. -P keeps a local `app` from shadowing ours."""
    return [sys.executable, "-P", "-m", module, *arguments]


def _load_if_cached(part: str) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            warm_kernels([part])
    except _NotCachedError:
        return False
    return True


class _Loader:
    def __init__(self) -> None:
        self._loaded = {part: Future[None]() for part in PARTS}
        self._compilers: dict[str, subprocess.Popen[bytes]] = {}
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._changing = threading.Lock()
        self._stopped = False

    def wait_for(self, parts: Iterable[str]) -> None:
        with self._changing:
            if self._thread.ident is None:
                self._thread.start()
        for part in parts:
            self._loaded[part].result()

    def stop(self) -> None:
        with self._changing:
            self._stopped = True
            for child in self._compilers.values():
                child.kill()
                child.wait()

    def _run(self) -> None:
        waiting = list(PARTS)
        try:
            while (waiting or self._compilers) and not self._stopped:
                if waiting and self._has_room():
                    self._begin(waiting.pop(0))
                else:
                    time.sleep(_LOOK_SECONDS)
                    self._load_finished()
        except Exception as error:
            for loaded in self._loaded.values():
                if not loaded.done():
                    loaded.set_exception(error)

    def _has_room(self) -> bool:
        """Whether another compiler may start. On two cores, the first part compiles alone."""
        cores = available_cores() // (2 if FIRST_PART in self._compilers else 1)
        return len(self._compilers) < min(max(cores, 1), _MOST_COMPILERS)

    def _begin(self, part: str) -> None:
        if _load_if_cached(part):
            self._loaded[part].set_result(None)
            return
        log(logging.INFO, "compiling kernels", part=part)
        with self._changing:
            if not self._stopped:
                command = own_command(warm_kernels.__module__, part)
                self._compilers[part] = subprocess.Popen(command, start_new_session=True)
        with global_compiler_lock:  # Loading will need this, so do it while the child works.
            cpu_target.target_context.refresh()

    def _load_finished(self) -> None:
        for part, child in list(self._compilers.items()):
            if child.poll() is not None and not self._stopped:
                warm_kernels([part])  # If the child failed, this compiles here after all.
                self._loaded[part].set_result(None)
                with self._changing:
                    del self._compilers[part]


_LOADER = _Loader()


def load_kernels(parts: Iterable[str] = PARTS) -> None:
    """Begin to load them all, and return once these parts are loaded."""
    _LOADER.wait_for(parts)


@atexit.register
def stop_compiling() -> None:
    _LOADER.stop()
