"""A socket on a panel."""

from typing import Protocol

from PyQt6.QtCore import QPoint, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QMouseEvent, QPaintEvent
from PyQt6.QtWidgets import QMenu, QWidget

from ...core.parts import ANY, SIGNAL, Output, Port
from ...core.units import EVENTS
from ...engine.patch import carries
from ..theme import mix, theme
from ..widgets import not_none, pen, smooth, tip


class Handler(Protocol):
    """Whatever handles the cables."""

    def press(self, jack: "Jack", place: QPoint) -> None: ...
    def drag(self, place: QPoint) -> None: ...
    def release(self, place: QPoint) -> None: ...
    def key(self, jack: "Jack", key: int) -> bool: ...
    def menu(self, jack: "Jack") -> QMenu: ...


class Jack(QWidget):
    """Inputs are round and outputs square. The cabling decides what the hand does with them."""

    def __init__(self, cabling: Handler, path: str, port: Port) -> None:
        super().__init__()
        self.cabling, self.path = cabling, path
        self.is_output = isinstance(port, Output)
        self.inviting = self.flashing = False
        self.setFixedSize(theme().px(20), theme().px(19))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        side = "output" if self.is_output else "input"
        self.setAccessibleName(f"{path} {side}")
        self.setAccessibleDescription(port.help)
        kind = "" if port.unit in (ANY, SIGNAL) else f" for {carries(port.unit)}"
        how = "Drag to a lit jack, or press Enter. Delete unplugs it."
        self.setToolTip(tip(f"{side.capitalize()}{kind}. {port.help}\n{how}"))
        self.has_lamp = self.is_output and port.unit == EVENTS

    def light(self, *, inviting: bool | None = None, flashing: bool | None = None) -> None:
        state = (
            self.inviting if inviting is None else inviting,
            self.flashing if flashing is None else flashing,
        )
        if state != (self.inviting, self.flashing):
            self.inviting, self.flashing = state
            self.update()

    def _place(self, event: QMouseEvent | None) -> QPoint:
        return self.mapToGlobal(not_none(event).position().toPoint())

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if not_none(event).button() == Qt.MouseButton.LeftButton:
            self.cabling.press(self, self._place(event))

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self.cabling.drag(self._place(event))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if not_none(event).button() == Qt.MouseButton.LeftButton:
            self.cabling.release(self._place(event))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if not self.cabling.key(self, not_none(event).key()):
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        self.cabling.menu(self).popup(not_none(event).globalPos())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        t, centre, radius = theme(), QPointF(self.width() / 2, self.height() / 2), self.height() / 2 - 2
        with smooth(self) as painter:
            rim = t.trace(3) if self.inviting else t.warning if self.flashing else ""
            painter.setBrush(QColor(rim) if rim else mix(t.panel, t.text, 0.3))
            painter.setPen(pen(t.text, 2) if self.hasFocus() else pen(rim or t.edge, 3 if rim else 1))
            corner = 2.5 if self.is_output else radius
            painter.translate(centre)
            painter.drawRoundedRect(QRectF(-radius, -radius, 2 * radius, 2 * radius), corner, corner)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor("#050607"))
            painter.drawEllipse(QPointF(), radius * 0.5, radius * 0.5)
