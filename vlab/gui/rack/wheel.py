"""Wheels and trackpads."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QWheelEvent

_NOTCH = 120


class Notches:
    """Adds up a trackpad's small movements into a wheel's notches. Up is away from the user.

    Each notch of a `coarse` knob is a large change, so a trackpad must move further for it.
    """

    def __init__(self, coarse: bool = False) -> None:
        self._angle, self._coarse, self._sideways = 0, coarse, 0

    def __call__(self, event: QWheelEvent) -> int:
        phase, delta = event.phase(), event.angleDelta()
        if phase in (Qt.ScrollPhase.ScrollBegin, Qt.ScrollPhase.ScrollEnd):
            self._angle = self._sideways = 0
        if phase == Qt.ScrollPhase.ScrollMomentum:  # the fingers have left
            return 0
        across, up, is_swipe = delta.x(), delta.y(), phase != Qt.ScrollPhase.NoScrollPhase
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier and not (up or is_swipe):
            across, up = 0, across  # macOS turns a wheel sideways with Shift
        self._sideways = self._sideways * is_swipe + abs(across) - abs(up)
        if self._sideways > 0:
            return 0
        self._angle += -up if event.inverted() else up
        size = _NOTCH * (3 if is_swipe and self._coarse else 1)
        notches = int(self._angle / size)
        self._angle -= size * notches
        return max(-1, min(1, notches)) if is_swipe and self._coarse else notches
