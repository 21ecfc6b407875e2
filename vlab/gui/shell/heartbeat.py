"""When the window draws: sixty times a second while anything moves, and seldom otherwise."""

import threading
import time
from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from ..state.desk import Desk

FRAME_MS, UNSEEN_MS, RESTING_MS = 16, 100, 250
STILL_FRAMES = 3  # taken in one beat while the traces stand still; nothing else is drawn more often
ALERT = 1.0  # seconds of full attention after the hand has done something
_Type = QEvent.Type
_HAND = {_Type.MouseButtonPress, _Type.MouseButtonRelease, _Type.KeyPress, _Type.Wheel, _Type.Expose}


class Heartbeat(QTimer):
    """It never quite stops, because other threads may not touch Qt to start it again."""

    def __init__(self, window: QWidget, desk: Desk, draw: Callable[[], object]) -> None:
        super().__init__(window)
        self._window, self._desk, self._draw = window, desk, draw
        self.is_heard = False  # sound must be fed even while the window is out of sight
        self._state: object = None
        self._stirred = self._changed = time.monotonic()
        self._thread, self._beating = threading.current_thread(), True
        self.setTimerType(Qt.TimerType.PreciseTimer)
        self.timeout.connect(self._beat)
        desk.opened.connect(self._follow)
        application: object = QGuiApplication.instance()
        if isinstance(application, QGuiApplication):
            application.focusWindowChanged.connect(self._listen)
        self._follow()
        self.start(FRAME_MS)

    def end(self) -> None:
        self._beating = False
        self.stop()

    def _follow(self) -> None:
        self._desk.space.clock.on_change = self.stir
        self._desk.space.stirred.connect(self.stir)
        self.stir()

    def _listen(self, window: Any) -> None:
        if window:  # a filter on the application would see every event of every widget
            window.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: Any) -> bool:
        if (kind := event.type()) in _HAND or (kind == _Type.MouseMove and event.buttons()):
            self.stir()
        return False

    def stir(self) -> None:
        """Something may be about to change, and should be seen at once."""
        if self._beating and threading.current_thread() is self._thread:
            self._stirred = time.monotonic()
            self._desk.space.clock.catch_up()
            if self.interval() > FRAME_MS:
                self.start(0)

    def _unattended(self, now: float) -> int:
        """Milliseconds between beats."""
        space = self._desk.space
        if now - max(self._changed, space.moved_at) > ALERT:
            return RESTING_MS
        if self.is_heard or now - space.moved_at < ALERT:
            return FRAME_MS
        if self._window.isMinimized():
            return UNSEEN_MS
        return FRAME_MS if space.clock.speed < 1 else STILL_FRAMES * FRAME_MS

    def _beat(self) -> None:
        space, playing, now = self._desk.space, self._desk.playing, time.monotonic()
        state = (space.simulation.sample, space.patch, space.runner.activity, playing and playing.version)
        if state != self._state or not space.clock.paused:
            self._state, self._changed = state, now
        for _ in range(STILL_FRAMES if self.interval() > FRAME_MS else 1):
            self._draw()
        alert = now - self._stirred < ALERT
        interval = FRAME_MS if alert else self._unattended(now)
        if self._beating and interval != self.interval():
            self.setInterval(interval)
        # Left alone, the bench runs one slice for each frame. Under the hand it runs them as they fall due.
        space.clock.catch_up(then_rest=0.0 if alert else interval / 1000 + 0.03)
