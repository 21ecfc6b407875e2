"""Giving memory back, on the window's thread."""

import ctypes
import gc
import sys
from typing import Any

from PyQt6.QtCore import QObject


def tidy() -> None:
    gc.collect()
    # glibc keeps the pages of freed arrays until it is asked for them.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class Collector(QObject):
    """Collects garbage on this thread only: Qt's objects crash if another thread happens to free them."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        gc.disable()
        self._rounds = 0
        self.startTimer(500)

    def timerEvent(self, event: object) -> None:
        self._rounds += 1
        if self._rounds % 120:
            gc.collect(0 if self._rounds % 10 else 1)
        else:
            tidy()
