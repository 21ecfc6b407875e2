"""What is dragged on the oscilloscope's screen: cursors, trigger level and channels' positions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.lib.stride_tricks import sliding_window_view
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter

from ...core.units import show
from ..theme import font, theme
from ..widgets import points
from .traces import Framing, Trace


class Tag(pg.GraphicsObject):  # type: ignore[misc]
    """A lettered pointer at the left or right edge, dragged up and down."""

    def __init__(self, text: str, at_right: bool, dragged: Callable[[float], object]) -> None:
        super().__init__()
        self._text, self._side, self._dragged = text, -1 if at_right else 1, dragged
        self._colour, self._height, self._grip = "", 0.0, 0.0
        self.setFlag(self.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.setZValue(20)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def place(self, height: float, colour: str, inset: float = 0.0) -> None:
        """A height beyond the screen is shown at its edge."""
        self.setPos(inset if self._side > 0 else 10.0, max(-3.85, min(3.85, height)))
        if (height, colour) != (self._height, self._colour):
            self._height, self._colour = height, colour
            self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(0, -9, 22 * self._side, 18).normalized()

    def paint(self, painter: QPainter, *_: Any) -> None:
        s = self._side
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(theme().screen))
        painter.setBrush(QColor(self._colour))
        painter.drawPolygon(points((0, -8, 13 * s, -8, 20 * s, 0, 13 * s, 8, 0, 8)))
        painter.setFont(font(11 / theme().font, bold=True))
        painter.drawText(QRectF(0, -8, 15 * s, 16).normalized(), Qt.AlignmentFlag.AlignCenter, self._text)

    def hoverEvent(self, event: Any) -> None:
        if not event.isExit():
            event.acceptDrags(Qt.MouseButton.LeftButton)

    def mouseDragEvent(self, event: Any) -> None:
        event.accept()
        view = self.getViewBox()
        if event.isStart():
            self._grip = self._height - view.mapSceneToView(QPointF(event.buttonDownScenePos())).y()
        self._dragged(self._grip + view.mapSceneToView(event.scenePos()).y())


class Cursors:
    """Two in time and two in level. They read the samples, not the picture."""

    def __init__(self, view: Any, moved: Callable[[], object]) -> None:
        self.times = [pg.InfiniteLine(x, 90, movable=True, bounds=(0, 10)) for x in (3, 6)]
        self.levels = [pg.InfiniteLine(y, 0, movable=True, bounds=(-4, 4)) for y in (-1.5, 2.5)]
        self.channel: int | None = None
        self.snapping = False  # whether the level cursors ride on the trace, at the time cursors
        self._labels = []
        for line, name in zip(self.times + self.levels, ("t1", "t2", "y1", "y2"), strict=True):
            line.setZValue(10)
            line.setCursor(Qt.CursorShape.SplitHCursor if line.angle else Qt.CursorShape.SplitVCursor)
            line.sigPositionChanged.connect(lambda: moved())
            # The traces' names have the right edge, and the channels' tags the left.
            self._labels.append(pg.InfLineLabel(line, name, position=0.96 if line.angle else 0.45))
            view.addItem(line, ignoreBounds=True)
        self.use(None)

    def use(self, channel: int | None) -> None:
        self.channel, t = channel, theme()
        for line, text in zip(self.times + self.levels, self._labels, strict=True):
            line.setVisible(channel is not None)
            line.setPen(pg.mkPen(t.text, style=Qt.PenStyle.DashLine))
            line.setHoverPen(pg.mkPen(t.accent, width=2))
            text.setColor(t.text)

    def follow(self, other: "Cursors") -> None:
        for line, model in zip(self.times + self.levels, other.times + other.levels, strict=True):
            line.setValue(model.value())

    def snap(self, traces: Sequence[Trace], framing: Framing) -> None:
        read = self.readings(traces, framing) if self.snapping and self.channel is not None else {}
        for line, name in zip(self.levels, ("at_t1", "at_t2"), strict=True):
            line.setMovable(not self.snapping)
            if math.isfinite(value := read.get(name, math.nan)):
                line.setValue(framing.up(self.channel or 0, value))

    def to_extreme(self, trace: Trace, framing: Framing, which: int, sign: int) -> None:
        """Put a time cursor and its level cursor on the highest sample, or with `sign` −1 the lowest."""
        if (channel := self.channel or 0) in trace.channels and trace.size:
            values = trace.values(channel)
            # A median passes over what lasts only a few samples, such as a clamp's surge.
            steady = (
                np.median(sliding_window_view(np.pad(values, 3, "edge"), 7), axis=1)
                if len(values) < 50_000
                else values
            )
            near = max(int((sign * steady).argmax()) - 3, 0)
            index = near + int((sign * values[near : near + 7]).argmax())
            self.times[which].setValue(framing.across(trace.times(index)))
            self.levels[which].setValue(framing.up(channel, values[index]))

    def readings(self, traces: Sequence[Trace], framing: Framing, of: int | None = None) -> dict[str, float]:
        channel = (self.channel or 0) if of is None else of
        t1, t2 = (framing.seconds_at(line.value()) for line in self.times)
        y1, y2 = (framing.value_at(channel, line.value()) for line in self.levels)

        def trace_at(seconds: float) -> float:
            values = (trace.value_at(channel, seconds) for trace in traces if channel in trace.channels)
            return next((value for value in values if not math.isnan(value)), math.nan)

        v1, v2 = trace_at(t1), trace_at(t2)
        return {
            "t1": t1,
            "t2": t2,
            "y1": y1,
            "y2": y2,
            "at_t1": v1,
            "at_t2": v2,
            "dt": t2 - t1,
            "dy": y2 - y1,
        }

    def text(self, traces: Sequence[Trace], framing: Framing, unit: str) -> str:
        r = self.readings(traces, framing)
        gap = r["t2"] - r["t1"]
        times = [f"{name} {show(r[name], 's')} ({show(r['at_' + name], unit)})" for name in ("t1", "t2")]
        times += [f"Δt {show(gap, 's')}", f"1/Δt {show(1 / abs(gap) if gap else math.nan, 'Hz')}"]
        levels = [f"{name} {show(r[name], unit)}" for name in ("y1", "y2")] + [
            f"Δy {show(r['y2'] - r['y1'], unit)}"
        ]
        return "    ".join(times) + "\n" + "    ".join(levels)
