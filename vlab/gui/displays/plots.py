"""Any Plot on the screen: the correlogram, the spectrum, rasters, histograms and protocols' results."""

import html
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPoint, QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetrics, QPainter
from PyQt6.QtWidgets import QSizePolicy, QWidget

from ...core import units
from ...core.meter import Meter
from ...core.views import Axis, Floats, Grip, Plot, Series
from ...engine.commands import Press, Set
from ...reports.arrows import arrows
from ...reports.axes import Ruler, rulers
from ..dragging import Dragging
from ..state.workspace import Workspace
from ..theme import font, mix, theme
from ..widgets import Elided, column, label, menu_button, row
from .curve import Curve
from .exports import export_menu
from .legend import Legend, colour_of, symbol_of

MAX_POINTS = 1500


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Fewer points with the same outline: the lowest and highest of each stretch of the x axis."""
    if len(x) <= MAX_POINTS or not np.all(np.diff(x) >= 0):
        return x, y
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], MAX_POINTS // 2)[:-1]))
    return np.repeat(x[starts], 2), np.column_stack(
        [np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)]
    ).ravel()


def _placed(values: Any, ruler: Ruler, axis: Axis) -> Floats:
    scaled = ruler(values)
    return np.log10(np.where(scaled > 0, scaled, np.nan)) if axis.log else scaled


class _Axis(pg.AxisItem):  # type: ignore[misc]
    _words = _unit = ""

    def name(self, words: str, unit: str) -> None:
        self._words, self._unit = words, unit
        self._fit_label()

    def resizeEvent(self, ev: object = None) -> None:
        if self._words or self._unit:
            self._fit_label()
        super().resizeEvent(ev)

    def _fit_label(self) -> None:
        """A label that is too long loses a signal's name, then the end of its words, and never its unit."""
        face = QFont(self.label.font())
        face.setPixelSize(theme().font)
        metrics, words = QFontMetrics(face), self._words
        length = self.size().height() if self.orientation == "left" else self.size().width()
        room = int(length) + 12 - metrics.horizontalAdvance(self._unit)  # it may use the plot's margins
        if metrics.horizontalAdvance(words) > room:
            words = re.sub(r"^(?:[^\W\d]\w*\.\w+ (?:\+ )?)+", "", words)
            words = metrics.elidedText(words, Qt.TextElideMode.ElideRight, room)
        if (text := html.escape(words + self._unit)) != self.labelText:
            self.setLabel(text, **{"font-size": f"{theme().font}px", "color": theme().text})

    def logTickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        """Plain numbers, and between the decades only as many as there is room for."""
        decades = abs(self.range[1] - self.range[0])
        digits = "1" if decades > 2.2 else "125" if decades > 0.7 else "123456789"
        return [
            f"{10**value:g}" if f"{10**value:.0e}"[0] in digits or decades < 0.7 else "" for value in values
        ]


class PlotView(QWidget):
    def __init__(self, space: Workspace, name: str) -> None:
        super().__init__()
        self.plot = Plot(Axis(""), Axis(""))
        self.canvas = pg.PlotWidget(
            axisItems={side: _Axis(side) for side in ("left", "bottom")}, enableMenu=False
        )
        self.canvas.setAccessibleName(f"{name} plot")
        self.canvas.setMinimumSize(240, 120)
        self.canvas.setBackground(theme().screen)
        self._item = self.canvas.getPlotItem()
        self._item.setContentsMargins(2, 6, 12, 0)
        self._item.setToolTip("Drag to pan and scroll to zoom; the A button fits the data again.")
        for side in ("left", "bottom"):
            axis = self._item.getAxis(side)
            axis.setPen(theme().faint)
            axis.setTextPen(theme().text)
            axis.setTickPen(theme().faint)
            axis.setStyle(tickFont=font(0.92), maxTickLevel=1)
            axis.enableAutoSIPrefix(False)
            axis.setGrid(40)
            axis.setZValue(-1000)
        self.legend = Legend()
        self.note, self.pointer = label(role="faint", wrap=True), Elided(role="faint")
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.pointer.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        export = menu_button("Export", "Save or copy the plot.", export_menu(space, self, name, self))
        self.header = row((self.note, 5), (self.pointer, 2), export)
        self.setLayout(column(self.header, (self.canvas, 1), self.legend, margin=2, spacing=0))
        self.canvas.scene().sigMouseMoved.connect(self._point)
        self._curves: list[tuple[Any, Any]] = []
        self._shape: object = None
        self._axes: object = None

    def show_plot(self, plot: Plot) -> None:
        self.plot = plot
        self.note.setText(plot.note)
        across, up = rulers(plot)
        if (axes := (across, up, plot.x, plot.y)) != self._axes:
            self._axes = axes
            self.pointer.clear()
            self._set_axes(plot, across, up)
        if (
            shape := [
                (plot.legend, each.label, each.style, each.colour, each.shade, each.faint)
                for each in plot.series
            ]
        ) != self._shape:
            self._shape = shape
            self._item.clear()
            self._curves = [self._curve(index, each) for index, each in enumerate(plot.series)]
            self.legend.list(plot)
        for (curve, bars), series in zip(self._curves, plot.series, strict=True):
            x, y = _placed(series.x, across, plot.x), _placed(series.y, up, plot.y)
            if series.style == "ticks":
                curve.setData(np.repeat(x, 2), np.column_stack([y - 0.45, y + 0.45]).ravel(), connect="pairs")
            elif series.style == "bars":
                curve.setData(x, y, stepMode="center")
            elif series.style == "points":
                known = np.isfinite(x + y)
                curve.setData(x[known], y[known])
            else:
                curve.setData(*_thinned(x, y), connect="finite")
            if series.arrows:
                self._point_arrows(bars, x, y)
            elif series.interval and len(series.y) <= 150:  # more would blot out the curve
                ends = np.column_stack([_placed(end, up, plot.y) for end in series.interval])
                x = _placed(series.middles, across, plot.x)
                known = np.isfinite(x + y + ends.sum(axis=1))
                bars.setData(np.repeat(x[known], 2), ends[known].ravel(), connect="pairs")
            else:
                bars.setData([], [])
        if self.isVisible():  # left until the painting, new ranges would have it painted twice
            self._item.getViewBox().prepareForPaint()

    def _point_arrows(self, item: Any, x: Floats, y: Floats) -> None:
        view = self._item.getViewBox()
        (left, right), (bottom, top) = view.viewRange()
        pixel = np.array([(right - left) / max(view.width(), 1), (top - bottom) / max(view.height(), 1)])
        heads = [np.empty((0, 2))]
        for n in arrows(x, y, (left, right, bottom, top)):
            along = np.array([x[n + 1] - x[n], y[n + 1] - y[n]]) / pixel
            along *= theme().px(9) / (np.hypot(*along) or 1.0)
            tip, side = np.array([x[n + 1], y[n + 1]]), np.array([-along[1], along[0]]) / 2
            heads.append(np.array([tip - (along + side) * pixel, tip, tip, tip - (along - side) * pixel]))
        item.setData(*np.concatenate(heads).T, connect="pairs")

    def _set_axes(self, plot: Plot, across: Ruler, up: Ruler) -> None:
        view = self._item.getViewBox()
        for side, name, ruler, axis in (("bottom", "x", across, plot.x), ("left", "y", up, plot.y)):
            item = self._item.getAxis(side)
            item.name(axis.label, ruler.label.removeprefix(axis.label))
            item.logMode, item.picture = axis.log, None
            item.setTicks([list(enumerate(axis.words))] if axis.words else None)
            if axis.limits:
                view.setRange(**{f"{name}Range": tuple(_placed(axis.limits, ruler, axis))}, padding=0.01)
            else:
                view.enableAutoRange(name)

    def _curve(self, index: int, series: Series) -> tuple[Any, Any]:
        t, number = theme(), index if series.colour is None else series.colour
        colour = colour_of(self.plot, index)
        if series.faint:
            colour = QColor(mix(t.screen, colour.name(), 0.4))
        style = {"theory": Qt.PenStyle.DashLine, "fit": Qt.PenStyle.DotLine}.get(
            series.style, Qt.PenStyle.SolidLine
        )
        stroke = pg.mkPen(
            colour,
            width={"ticks": max(t.pen, 2.0), "theory": 0.6 * t.pen}.get(series.style, t.pen),
            style=style,
        )
        name = html.escape(series.label) or None
        if series.style == "points":
            curve = pg.ScatterPlotItem(
                pen=None, brush=colour, size=t.px(7), symbol=symbol_of(self.plot, index), name=name
            )
        elif series.style == "bars":
            colour.setAlpha(110)
            curve = pg.PlotCurveItem(pen=pg.mkPen(t.trace(number)), brush=colour, fillLevel=0, name=name)
        else:
            ticks = series.style == "ticks"
            curve = (pg.PlotCurveItem if ticks else Curve)(pen=stroke, antialias=not ticks, name=name)
            # Separate segments: Qt takes a hundred times as long over one wide, jagged path.
            curve.setSegmentedLineMode("on" if style == Qt.PenStyle.SolidLine else "off")
        bars = pg.PlotCurveItem(pen=stroke if series.arrows else pg.mkPen(colour), antialias=series.arrows)
        self._item.addItem(bars, ignoreBounds=series.arrows)
        self._item.addItem(curve)
        return curve, bars

    def _point(self, place: Any) -> None:
        view = self._item.getViewBox()
        at, texts = view.mapSceneToView(place), []
        for value, ruler, axis in zip(
            (at.x(), at.y()), rulers(self.plot), (self.plot.x, self.plot.y), strict=True
        ):
            number = (10 ** min(value, 99) if axis.log else value) * 10.0**ruler.power
            texts.append(f"{number:.4g} {units.pretty(ruler.unit)}".strip())
        self.pointer.setText(", ".join(texts) if view.sceneBoundingRect().contains(place) else "")

    def picture_size(self) -> QSize:
        return QSize(
            self.canvas.width(), self.canvas.height() + self.legend.height() * self.legend.isVisible()
        )

    def draw(self, painter: QPainter) -> None:
        area = QRectF(0, 0, self.canvas.width(), self.canvas.height())
        painter.fillRect(area, QColor(theme().screen))
        self.canvas.scene().render(painter, area, area)
        if self.legend.isVisible():
            self.legend.render(painter, QPoint(0, self.canvas.height()))

    def rows(self) -> Iterable[Sequence[object]]:
        names: list[object] = []
        columns: list[list[float]] = []
        for series in self.plot.series:
            for axis, values, caption in (
                (self.plot.x, series.middles, ""),
                (self.plot.y, series.y, series.label),
            ):
                names.append(" ".join(filter(None, (axis.label, caption, axis.unit and f"({axis.unit})"))))
                columns.append(units.in_unit(values, axis.unit).tolist())
        return [names, *zip_longest(*columns, fillvalue="")]


class MeterPlot(PlotView):
    """A meter's own screen."""

    def __init__(self, space: Workspace, name: str) -> None:
        super().__init__(space, name)
        self.space, self.name = space, name
        self._seen: object = None
        self.canvas.scene().sigMouseClicked.connect(self._click)
        Dragging(self.canvas.viewport(), space, name, self.grips, self._across)

    def grips(self) -> list[tuple[Grip, QRectF]]:
        return [
            (
                series.grip,
                self.canvas.mapFromScene(curve.mapRectToScene(curve.boundingRect())).boundingRect().toRectF(),
            )
            for (curve, _), series in zip(self._curves, self.plot.series, strict=True)
            if series.grip
        ]

    def _across(self, point: QPointF) -> float:
        x = self._item.getViewBox().mapSceneToView(self.canvas.mapToScene(point.toPoint())).x()
        return float(rulers(self.plot)[0].back(10 ** min(x, 99) if self.plot.x.log else x))

    def _click(self, event: Any) -> None:
        view = self._item.getViewBox()
        if event.button() == Qt.MouseButton.LeftButton and view.sceneBoundingRect().contains(
            event.scenePos()
        ):
            at, (across, up) = view.mapSceneToView(event.scenePos()), rulers(self.plot)
            meter = self.space.bench[self.name]
            knobs, buttons = (
                meter.clicked(across.back(at.x()), up.back(at.y())) if isinstance(meter, Meter) else ({}, ())
            )
            if knobs or buttons:
                self.space.apply(Set(knobs), *map(Press, buttons))

    def refresh(self) -> None:
        self._seen = None

    def animate(self, frame: int) -> None:
        simulation = self.space.simulation
        quick = self.space.clock.speed < 0.1  # in slow motion, movement is the point
        if frame % (2 if quick else 6) == 1 and (now := (simulation.sample, simulation.patch)) != self._seen:
            with simulation.lock:
                plot = simulation.plot(self.name) if simulation.instrument(self.name) else self.plot
            self._seen = now
            self.show_plot(plot)
