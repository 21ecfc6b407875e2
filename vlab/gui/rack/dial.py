"""The rotary knob."""

import math

from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QKeyEvent, QLinearGradient, QMouseEvent, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QWidget

from ..theme import mix, theme
from ..widgets import not_none, pen, smooth
from .wheel import Notches

_KEYS = {
    Qt.Key.Key_Up: 1,
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Down: -1,
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_PageUp: 10,
    Qt.Key.Key_PageDown: -10,
}


def is_fine(event: QMouseEvent | QWheelEvent | QKeyEvent) -> bool:
    return bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)


class Dial(QWidget):
    """Knows only how far round it is. Its owner decides what a click means."""

    turned = pyqtSignal(int, bool, arguments=["clicks", "fine"])
    restored = pyqtSignal(arguments=[])

    def __init__(self, coarse: bool) -> None:
        super().__init__()
        self.setFixedSize(theme().px(36), theme().px(33))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self._pitch, self._notches = 14 if coarse else 4, Notches(coarse)
        self._clicked = (
            False  # since the pointer came: only then is scrolling meant for it, and not for the rack
        )
        self._fraction = self._zero = 0.0
        self.held_at: float | None = None

    def point(self, fraction: float, zero: float) -> None:
        self._fraction, self._zero = fraction, zero
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if not_none(event).button() == Qt.MouseButton.LeftButton:
            self.held_at = not_none(event).position().x() - not_none(event).position().y()
            self._clicked = True

    def leaveEvent(self, event: QEvent | None) -> None:
        self._clicked = False

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self.held_at is not None:
            clicks = int((event.position().x() - event.position().y() - self.held_at) / self._pitch)
            self.held_at += clicks * self._pitch
            if clicks:
                self.turned.emit(clicks, is_fine(event))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self.held_at = None

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.restored.emit()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event and not self._clicked:
            event.ignore()
        elif event and (clicks := self._notches(event)):
            self.turned.emit(clicks, is_fine(event))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        clicks = next((clicks for key, clicks in _KEYS.items() if key == not_none(event).key()), 0)
        if clicks:
            self.turned.emit(clicks, is_fine(not_none(event)))
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        t, radius = theme(), self.width() / 2 - 2
        centre = QPointF(self.width() / 2, self.width() / 2)
        ring = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
        with smooth(self) as painter:
            painter.setPen(pen(t.edge, 2.5))
            painter.drawArc(ring, 225 * 16, -270 * 16)
            painter.setPen(pen(t.accent, 2.5))
            painter.drawArc(
                ring, round((225 - 270 * self._zero) * 16), round(270 * 16 * (self._zero - self._fraction))
            )
            shine = QLinearGradient(ring.topLeft(), ring.bottomRight())
            shine.setColorAt(0, mix(t.panel, "#ffffff", 0.3))
            shine.setColorAt(1, mix(t.panel, "#000000", 0.3))
            painter.setBrush(shine)
            painter.setPen(pen(t.accent, 1.5) if self.hasFocus() else pen(QColor(0, 0, 0, 130)))
            painter.drawEllipse(centre, radius - 4, radius - 4)
            angle = math.radians(225 - 270 * self._fraction)
            direction = QPointF(math.cos(angle), -math.sin(angle))
            painter.setPen(pen(t.text, 2))
            painter.drawLine(centre + direction * (radius * 0.25), centre + direction * (radius - 6))
