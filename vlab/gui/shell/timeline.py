"""The time line of a recording, with its changes and notes marked."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPaintEvent
from PyQt6.QtWidgets import QPushButton, QToolTip, QWidget

from ...core.units import show
from ...engine.commands import Command, Set
from ..state.reviewing import Reviewing
from ..theme import theme
from ..widgets import label, not_none, pen, points, row, smooth, tip

_MARGIN = 8
_KEYS = {
    Qt.Key.Key_Left: -0.01,
    Qt.Key.Key_Right: 0.01,
    Qt.Key.Key_PageUp: -0.1,
    Qt.Key.Key_PageDown: 0.1,
    Qt.Key.Key_Home: -1.0,
    Qt.Key.Key_End: 1.0,
}


def _words(command: Command) -> str:
    if isinstance(command, Set):
        return ", ".join(f"{path} = {value}" for path, value in list(command.values.items())[:4])
    return " ".join(
        [type(command).__name__.lower(), *(each for each in vars(command).values() if isinstance(each, str))]
    )


class Scrubber(QWidget):
    def __init__(self, review: Reviewing) -> None:
        super().__init__()
        self.review, self._length = review, max(review.session.length, 1)
        self.setAccessibleName("time line")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedHeight(32)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._changes = np.array([entry.position for entry in review.replayer.changes], np.int64)

    def x_of(self, position: float) -> float:
        return _MARGIN + position / self._length * (self.width() - 2 * _MARGIN)

    def mark_at(self, x: float) -> str:
        """What happened under a point: a note if there is one, or else the nearest change."""
        session, notes, changes = self.review.session, self.review.notes, self.review.replayer.changes
        for entries in (notes, changes):
            nearest = min(entries, key=lambda entry: abs(self.x_of(entry.position) - x), default=None)
            if nearest and abs(self.x_of(nearest.position) - x) < 6:
                what = (
                    nearest.body.get("text") if entries is notes else "; ".join(map(_words, nearest.body[:4]))
                )
                return f"{show(session.time_at(nearest.position), 's')}: {what}"
        return ""

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent):
            text = (
                self.mark_at(event.pos().x())
                or "Drag to any moment. Ticks are changes to the bench; flags are notes."
            )
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.review.seek(
            round((not_none(event).position().x() - _MARGIN) / (self.width() - 2 * _MARGIN) * self._length)
        )

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if share := next((share for key, share in _KEYS.items() if key == not_none(event).key()), 0):
            self.review.seek(self.review.position + round(share * self._length))
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        t, now = theme(), self.x_of(self.review.position)
        with smooth(self) as painter:
            painter.setPen(pen(t.accent if self.hasFocus() else t.edge))
            painter.setBrush(QColor(t.field))
            painter.drawRoundedRect(QRectF(_MARGIN - 3, 12, self.width() - 2 * _MARGIN + 6, 16), 3, 3)
            painter.setPen(pen(t.faint))
            for x in np.unique(np.round(self.x_of(self._changes))):  # type: ignore[arg-type]
                painter.drawLine(QPointF(x, 15), QPointF(x, 25))
            painter.setPen(pen(t.warning))
            painter.setBrush(QColor(t.warning))
            for x in (self.x_of(note.position) for note in self.review.notes):
                painter.drawPolygon(points((x, 27, x, 1, x + 8, 5, x, 9)))
            painter.setPen(pen(t.accent, 3))
            painter.drawLine(QPointF(now, 9), QPointF(now, 30))


class Timeline(QWidget):
    def __init__(self, review: Reviewing, resume: Callable[[], object], export: Callable[[], object]) -> None:
        super().__init__()
        self.review, self.scrubber, self.time = review, Scrubber(review), label()
        self.time.setFixedWidth(theme().px(150))
        buttons = []
        for text, explanation, action in (
            ("Resume from here", "Go on live from this moment. The recording stays as it is.", resume),
            ("Export…", "As NWB, CSV, MAT, WAV, or a protocol to edit.", export),
        ):
            buttons.append(button := QPushButton(text))
            button.setAccessibleName(text)
            button.setToolTip(tip(explanation))
            button.clicked.connect(lambda _, action=action: action())
        self.setLayout(row(self.time, (self.scrubber, 1), *buttons, margin=2, spacing=6))

    def animate(self) -> None:
        session = self.review.session
        text = f"{session.time_at(self.review.position):.3f} of {session.time_at(session.length):.2f} s"
        if text != self.time.text():
            self.time.setText(text)
            self.scrubber.update()
