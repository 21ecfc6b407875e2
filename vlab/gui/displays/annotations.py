"""The numbers and names on the oscilloscope's screen."""

import math
from collections.abc import Mapping
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QPainter

from ...core import units
from ..theme import font, theme
from .trace_item import SCREEN
from .traces import Framing, Trace


def level_ticks(framing: Framing, channel: int, unit: str, every: int = 1) -> list[tuple[float, str]]:
    """Heights in divisions, and their texts: round values, which fall between the lines if the zero does."""
    scale, position = framing.scales[channel], framing.positions[channel]
    numbers = [
        n for n in range(math.ceil(-3.85 - position), math.floor(3.85 - position) + 1) if n % every == 0
    ]
    unit = units.fitting(max(abs(n * scale) for n in numbers), unit)
    return [
        (n + position, f"{units.in_unit(n * scale, unit):.6g} {units.pretty(unit)}".strip().replace("-", "−"))
        for n in numbers
    ]


class LevelAxis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, view: Any) -> None:
        super().__init__("left", linkView=view)
        self.ticks: list[tuple[float, str]] = []
        self._colour = ""
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def number(self, ticks: list[tuple[float, str]], colour: str) -> None:
        """With no ticks it takes no room."""
        if (ticks, colour) == (self.ticks, self._colour):
            return
        self.ticks, self._colour = ticks, colour
        widths = [QFontMetrics(font(0.92)).horizontalAdvance(text) for _, text in ticks]
        self.setVisible(bool(ticks))
        self.setWidth(max(theme().px(40), *widths) + 10 if ticks else 0)
        self.setPen(None)
        self.setTickPen(colour)
        self.setTextPen(colour)
        self.setStyle(tickFont=font(0.92), tickLength=4, tickTextOffset=2, tickAlpha=255)
        self.setTicks([ticks])


class Names(pg.GraphicsObject):  # type: ignore[misc]
    """Each trace's name just above its right end, and the reading under the pointer."""

    def __init__(self) -> None:
        super().__init__()
        self.names: dict[int, tuple[str, float]] = {}  # by channel, with a height in divisions
        self.pointer, self._at = "", QPointF()
        self.setZValue(5)

    def boundingRect(self) -> QRectF:
        return SCREEN

    def follow(self, trace: Trace, framing: Framing, names: Mapping[int, str], line: float) -> None:
        """`line` is the height of a line of text, in divisions."""
        placed: dict[int, tuple[str, float]] = {}
        for channel, name in names.items():
            if channel not in trace.channels or not trace.size or (framing.xy and not channel):
                continue
            tail = trace.values(channel, slice(-1 - trace.size // 7, None, 1 + trace.size // 2000))
            height = min(
                max(framing.up(channel, min(tail.max(), tail.mean() + 2 * tail.std())), -4), 4 - line
            )
            if abs(height - (before := self.names.get(channel, ("", 99.0))[1])) < 0.25:
                height = before  # it should not dance with the noise
            while any(abs(height - other) < 0.99 * line for _, other in placed.values()):
                height += line if height < 4 - 2 * line else -line * (len(placed) + 1)
            placed[channel] = name, height
        if placed != self.names:
            self.names = placed
            self.update()

    def point(self, text: str, at: QPointF) -> None:
        self.pointer, self._at = text, at
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        t, matrix = theme(), painter.transform()
        painter.resetTransform()
        painter.setFont(font(0.92))
        metrics, screen = painter.fontMetrics(), matrix.mapRect(SCREEN)
        for channel, (name, height) in self.names.items():
            painter.setPen(QColor(t.trace(channel)))
            corner = QPointF(
                screen.right() - 24 - metrics.horizontalAdvance(name), matrix.map(QPointF(0, height)).y() - 5
            )
            painter.drawText(corner, name)
        if self.pointer:
            box = QRectF(0, 0, metrics.horizontalAdvance(self.pointer) + 8, metrics.height() + 2)
            at = matrix.map(self._at)
            box.moveTopLeft(
                QPointF(min(at.x() + 12, screen.right() - box.width()), max(at.y() - 22, screen.top()))
            )
            painter.fillRect(box, QColor(t.panel))
            painter.setPen(QColor(t.text))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.pointer)
