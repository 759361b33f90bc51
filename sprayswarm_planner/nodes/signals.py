"""Signal handlers that hold for the length of a `with` block."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def handling(number: int, handler: Callable[..., None]) -> Iterator[None]:
    """Install a signal's handler for the block. It does nothing outside the main thread."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Python's handlers of SIGINT and SIGTERM run only when the block is over.

    rclpy turns an interrupt that falls in a message's conversion into an error.
    """
    caught: list[int] = []
    try:
        with ExitStack() as stack:
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(number)):
                    stack.enter_context(handling(number, lambda sent, _: caught.append(sent)))
            yield
    finally:
        for sent in caught:
            signal.raise_signal(sent)
