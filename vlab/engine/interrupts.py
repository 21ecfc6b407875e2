"""Keeping Ctrl-C from landing in the middle of a change."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. A second one does not wait, in case the block is stuck."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or not callable(handler := signal.getsignal(signal.SIGINT)):
        yield
        return
    held: list[FrameType | None] = []
    inside = True

    def hold(number: int, frame: FrameType | None) -> None:
        if held or not inside:
            handler(number, frame)
        held.append(frame)

    try:
        signal.signal(signal.SIGINT, hold)
        yield
    finally:
        inside = False
        signal.signal(signal.SIGINT, handler)
        if len(held) == 1:
            handler(signal.SIGINT, held[0])
