"""Hearing of SIGTERM and Ctrl-C at once. Uvicorn takes both, and is slow to pass them on."""

import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)

_Handler = Callable[[int, FrameType | None], object]


def also_on_stop(listener: Callable[[], None]) -> None:
    """Add a listener for stop signals, in a process in which Uvicorn has set its handlers."""
    for number in STOP_SIGNALS:
        if callable(handler := signal.getsignal(number)):
            signal.signal(number, _chained(listener, handler))


def _chained(listener: Callable[[], None], handler: _Handler) -> _Handler:
    def handle(number: int, frame: FrameType | None) -> None:
        listener()
        handler(number, frame)

    return handle


@contextmanager
def overhearing_stop(listener: Callable[[], None]) -> Iterator[None]:
    """Listen for stop signals in the parent of several API processes.

    Uvicorn has yet to set its handlers there.
    """
    heard, told = socket.socketpair()
    told.setblocking(False)

    def listen() -> None:
        with heard:
            while numbers := heard.recv(64):
                if set(numbers) & set(STOP_SIGNALS):
                    listener()

    threading.Thread(target=listen, daemon=True).start()
    with told:
        earlier = signal.set_wakeup_fd(told.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(earlier)


def stop_with_parent() -> None:
    """Stop this process when its parent dies.

    An orphan would hold the port, and accept jobs that nobody runs.
    """

    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    if parent := multiprocessing.parent_process():
        threading.Thread(target=watch, args=(parent,), daemon=True).start()
