"""Small parts that the whole window uses."""

import html
from collections.abc import Callable
from typing import Any, TypeVar

from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QIcon, QImage, QKeyEvent, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF
from PyQt6.QtWidgets import (
    QBoxLayout,
    QDockWidget,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from .theme import theme

T = TypeVar("T")
_WINDOW_KEYS = (Qt.Key.Key_D, Qt.Key.Key_E, Qt.Key.Key_K, Qt.Key.Key_T, Qt.Key.Key_U)

# Outlines on a 16 × 16 grid. A closed one is filled.
_ICONS: dict[str, tuple[tuple[float, ...], ...]] = {
    "play": ((4, 2.5, 13, 8, 4, 13.5, 4, 2.5),),
    "pause": ((4, 3, 6, 3, 6, 13, 4, 13, 4, 3), (10, 3, 12, 3, 12, 13, 10, 13, 10, 3)),
    "step": ((3, 3, 10, 8, 3, 13, 3, 3), (13, 3, 13, 13)),
    "reset": ((13, 3, 6, 8, 13, 13, 13, 3), (3, 3, 3, 13)),
    "stop": ((4, 4, 12, 4, 12, 12, 4, 12, 4, 4),),
    "finish": ((2, 4, 7, 8, 2, 12, 2, 4), (9, 4, 14, 8, 9, 12, 9, 4)),
    "add": ((8, 3, 8, 13), (3, 8, 13, 8)),
    "more": ((4, 6, 8, 10, 12, 6),),
    "less": ((4, 10, 8, 6, 12, 10),),
    "left": ((10, 4, 6, 8, 10, 12),),
    "right": ((6, 4, 10, 8, 6, 12),),
    "menu": ((3, 4, 13, 4), (3, 8, 13, 8), (3, 12, 13, 12)),
    "trace": ((1, 11, 5, 11, 7, 3, 9, 14, 11, 11, 15, 11),),
    "sound": (
        (2, 6, 5, 6, 8, 3, 8, 13, 5, 10, 2, 10, 2, 6),
        (11, 5.5, 12, 8, 11, 10.5),
        (13.5, 3.5, 15, 8, 13.5, 12.5),
    ),
}


def not_none(value: T | None) -> T:
    """For the many Qt calls that are declared to return None but do not."""
    assert value is not None
    return value


def points(flat: tuple[float, ...]) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in zip(flat[::2], flat[1::2], strict=True)])


def pen(colour: str | QColor, width: float = 1.0) -> QPen:
    return QPen(
        QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
    )


def smooth(device: QWidget | QPixmap | QImage) -> QPainter:
    """A painter to use in a `with` block."""
    painter = QPainter(device)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    return painter


def icon(name: str, colour: str = "") -> QIcon:
    picture, ink = QPixmap(64, 64), QColor(colour or theme().text)
    picture.fill(Qt.GlobalColor.transparent)
    with smooth(picture) as painter:
        painter.scale(4, 4)
        painter.setPen(pen(ink, 1.5))
        painter.setBrush(ink)
        if name == "record":
            painter.drawEllipse(QRectF(3.5, 3.5, 9, 9))
        for outline in _ICONS.get(name, ()):
            (painter.drawPolygon if outline[:2] == outline[-2:] else painter.drawPolyline)(points(outline))
    return QIcon(picture)


def tip(text: str) -> str:
    """A tooltip that wraps, and shows users' text as it is."""
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>"


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setObjectName(role)
    widget.setWordWrap(wrap)
    return widget


class Elided(QLabel):
    """One line that takes whatever room there is, and ends in … when that is too little."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setText(text)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), self.alignment(), text)


class Line(QLineEdit):
    """A line of text that leaves the window its keys. X11 would edit with Ctrl+E, Ctrl+K and Ctrl+U."""

    def event(self, event: Any) -> bool:
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            undoes = event.key() in (Qt.Key.Key_Z, Qt.Key.Key_Y)
            # With nothing typed, Undo belongs to the bench.
            if event.key() in _WINDOW_KEYS or (undoes and not self.isModified()):
                return False
        return super().event(event)


class Dock(QDockWidget):
    """While it floats it is a window of its own, and keys would end with it."""

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if self.isFloating() and event and event.key() == Qt.Key.Key_Space:
            not_none(not_none(self.parentWidget()).window()).keyPressEvent(event)
        else:
            super().keyPressEvent(event)


def tool(
    name: str, explanation: str, action: Callable[[], object] | None = None, glyph: str = ""
) -> QToolButton:
    button = QToolButton()
    button.setText(name)
    button.setAccessibleName(name)
    button.setToolTip(tip(explanation))
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if glyph:
        button.setIcon(icon(glyph))
    if action:
        button.clicked.connect(lambda: action())
    return button


def _box(direction: QBoxLayout.Direction, parts: tuple[object, ...], margin: int, spacing: int) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if isinstance(item, QWidget):
            box.addWidget(item, stretch)
        elif isinstance(item, QLayout):
            box.addLayout(item, stretch)
        else:
            box.addStretch(1)
    return box


def row(*parts: object, margin: int = 0, spacing: int = 4) -> QBoxLayout:
    """Widgets and layouts side by side. A pair gives a stretch factor, and None is a spring."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, margin, spacing)


def column(*parts: object, margin: int = 0, spacing: int = 4) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, margin, spacing)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def discard(widget: Any) -> None:
    widget.hide()
    widget.setParent(None)
    widget.deleteLater()


def menu_button(name: str, explanation: str, menu: QMenu) -> QToolButton:
    button = tool(name, explanation)
    button.setText(f"{name} ▾")
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return button
