"""The oscilloscope's screen, for saving and copying."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter

from ...core import units
from ..theme import font, theme
from ..widgets import pen
from .screen import ScopeScreen
from .trace_item import curves, draw_graticule


class ScopePrint:
    """The oscilloscope's screen with a caption that gives its settings."""

    WIDTH, HEIGHT = 900, 520

    def __init__(self, screen: ScopeScreen) -> None:
        self._screen = screen

    def _caption(self) -> list[tuple[str, str]]:
        screen, t, f = self._screen, theme(), self._screen.framing
        lines = [(t.text, f"{units.show(f.span / 10, 's')}/div, from {units.show(f.left, 's')}")]
        for n in screen.channels:
            scale, middle = (units.show(value, screen.unit(n)) for value in (f.scales[n], f.value_at(n, 0)))
            coupling = screen.knobs[f"coupling_{n + 1}"]
            lines.append(
                (t.trace(n), f"{n + 1}  {screen.source(n)}: {scale}/div, {coupling}, centre line {middle}")
            )
        return lines

    def picture_size(self) -> QSize:
        return QSize(self.WIDTH, self.HEIGHT + 20 * len(self._caption()) + 10)

    def draw(self, painter: QPainter) -> None:
        screen, t = self._screen, theme()
        painter.fillRect(0, 0, self.WIDTH, self.picture_size().height(), QColor(t.screen))
        draw_graticule(painter, self.WIDTH, self.HEIGHT, 1)
        painter.setFont(font(13 / t.font))
        for index, (colour, text) in enumerate(self._caption()):
            painter.setPen(QColor(colour))
            painter.drawText(10, self.HEIGHT + 20 * (index + 1), text)
        if not screen.item.glow.blank:
            painter.drawImage(QRectF(0, 0, self.WIDTH, self.HEIGHT), screen.item.glow.image())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(0, 0, self.WIDTH, self.HEIGHT)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for traces, opacity in ((screen.references, 0.45), (screen.traces, 1.0)):
            painter.setOpacity(opacity)
            for channel, x, y in (
                curve for trace in traces for curve in curves(trace, screen.framing, self.WIDTH)
            ):
                painter.setPen(pen(t.trace(channel), 1.3))
                x, y = x * self.WIDTH / 10, (4 - np.clip(y, -40, 40)) * self.HEIGHT / 8
                for begin in range(0, len(x), 40):  # Qt's cost for a wide pen grows with the square of a path
                    painter.drawPath(pg.arrayToQPath(x[begin : begin + 41], y[begin : begin + 41]))

    def rows(self) -> Iterable[Sequence[object]]:
        screen, trace = self._screen, self._screen.trace
        channels = list(trace.channels) if trace else []
        names = [screen.source(n) + (f" ({screen.unit(n)})" if screen.unit(n) else "") for n in channels]
        yield ["time (s)", "from trigger (s)", *names]
        if trace:
            indices = np.arange(trace.size)
            times = (
                np.round((trace.first - trace.origin + indices) * trace.dt, 10),
                np.round(trace.times(indices), 13),
            )
            columns = [
                *(each.tolist() for each in times),
                *(trace.values(n).astype(np.float32) for n in channels),
            ]
            yield from zip(*columns, strict=False)
