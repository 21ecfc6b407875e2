"""The oscilloscope's graticule and the traces on it, as one item in a pyqtgraph view."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, QSize
from PyQt6.QtGui import QColor, QPainter, QPixmap

from ...core.views import Floats
from ..pixel_sheet import FINER, PixelSheet
from ..theme import mix, theme
from ..widgets import pen
from .traces import Framing, Trace

SCREEN = QRectF(0, -4, 10, 8)  # in divisions
MAX_XY_POINTS = 5000


def curves(trace: Trace, framing: Framing, columns: int) -> Iterator[tuple[int, Floats, Floats]]:
    """Each channel's line, in divisions, with the first channel last so that it lies on top."""
    for channel in reversed(list(trace.channels)):
        if not framing.xy:
            times, values = trace.outline(channel, int(framing.span / trace.dt / columns))
            yield channel, framing.across(times), framing.up(channel, values)
        elif channel and 0 in trace.channels:
            some = slice(0, trace.size, 1 + trace.size // MAX_XY_POINTS)
            yield (
                channel,
                5 + framing.up(0, trace.values(0, some)),
                framing.up(channel, trace.values(channel, some)),
            )


def draw_graticule(painter: QPainter, width: float, height: float, line: float) -> None:
    t = theme()
    painter.fillRect(QRectF(0, 0, width, height), QColor(t.screen))
    painter.setPen(pen(t.grid, line))
    for division in range(11):
        x = min(width * division / 10, width - 1)
        painter.drawLine(QPointF(x, 0), QPointF(x, height))
    for division in range(9):
        y = min(height * division / 8, height - 1)
        painter.drawLine(QPointF(0, y), QPointF(width, y))
    painter.setPen(pen(mix(t.grid, t.text, 0.2), line))
    for tick in range(51):
        painter.drawLine(
            QPointF(width * tick / 50, height / 2 - 3 * line),
            QPointF(width * tick / 50, height / 2 + 3 * line),
        )
    for tick in range(41):
        painter.drawLine(
            QPointF(width / 2 - 3 * line, height * tick / 40),
            QPointF(width / 2 + 3 * line, height * tick / 40),
        )


class TraceItem(pg.GraphicsObject):  # type: ignore[misc]
    """Its sheets have one pixel for each of the display's, so nothing is resampled."""

    def __init__(self) -> None:
        super().__init__()
        self.beam, self.glow = PixelSheet(1, 1), PixelSheet(1, 1)
        self._graticule = QPixmap()
        self._ratio, self._unfaded = 1.0, 0.0

    def boundingRect(self) -> QRectF:
        return SCREEN

    def fit(self, width: float, height: float, ratio: float) -> None:
        self._ratio, size = ratio, QSize(max(1, round(width * ratio)), max(1, round(height * ratio)))
        self.beam, self.glow = (
            PixelSheet(size.width(), size.height()),
            self.glow.resized(size.width(), size.height()),
        )
        self._graticule = QPixmap(size)
        with QPainter(self._graticule) as painter:
            draw_graticule(painter, size.width(), size.height(), round(ratio))

    @property
    def columns(self) -> int:
        return self.beam.width * FINER

    def _draw(self, sheet: PixelSheet, trace: Trace, framing: Framing, dim: float = 0.0) -> None:
        t = theme()
        for channel, x, y in curves(trace, framing, self.columns):
            colour = mix(t.trace(channel), t.screen, dim).name()
            sheet.draw(
                x * (sheet.width / 10),
                (4 - y) * (sheet.height / 8),
                colour,
                t.pen * self._ratio,
                not framing.xy,
            )

    def show_traces(self, traces: Sequence[Trace], references: Sequence[Trace], framing: Framing) -> None:
        self.beam.clear()
        for trace in references:
            self._draw(self.beam, trace, framing, dim=0.55)
        for trace in traces:
            self._draw(self.beam, trace, framing)
        self.update()

    def burn(self, trace: Trace, framing: Framing) -> None:
        """Leave a sweep in the afterglow."""
        self._draw(self.glow, trace, framing, dim=0.3)
        self.update()

    def fade(self, time_constants: float) -> None:
        self._unfaded += time_constants
        if self._unfaded > 0.08 and not self.glow.blank:  # eight bits cannot take a smaller step evenly
            self.glow.fade(math.exp(-self._unfaded))
            self._unfaded = 0.0
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        corner = painter.transform().mapRect(SCREEN).topLeft()
        ratio = self._ratio
        place = QRectF(
            round(corner.x() * ratio) / ratio,
            round(corner.y() * ratio) / ratio,
            self.beam.width / ratio,
            self.beam.height / ratio,
        )
        painter.resetTransform()
        painter.drawPixmap(place, self._graticule, QRectF(self._graticule.rect()))
        for sheet in (self.glow, self.beam):
            if not sheet.blank:
                painter.drawImage(place, sheet.image())
