"""The oscilloscope's screen: choosing the sweeps to show, and zooming through the past."""

import time
from functools import partial
from itertools import islice
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, Qt, pyqtSignal
from PyQt6.QtGui import QWheelEvent

from ...core import units
from ...core.views import Screen, Sweep
from .. import pixel_sheet
from ..rack.dialling import detent
from ..rack.wheel import Notches
from ..state.workspace import CHANNELS, Workspace
from ..theme import font, theme
from .annotations import LevelAxis, Names, level_ticks
from .markers import Cursors, Tag
from .trace_item import TraceItem
from .traces import Framing, Trace, mean_trace, rolling_sweep, trace_around

_SLOW = 0.012  # seconds of wall time: a slower sweep is drawn as the beam moves
_BRIEF = 0.05  # and in a quicker one than this, the eye cannot follow the beam along an unchanged trace
_ARROWS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Down: (1, -1),
    Qt.Key.Key_Up: (1, 1),
}
_MAX_BURNS = 6  # sweeps added to the afterglow in one frame


class _View(pg.ViewBox):  # type: ignore[misc]
    panned = pyqtSignal(float, arguments=["share"])

    def mouseDragEvent(self, event: Any, axis: Any = None) -> None:
        event.accept()
        self.panned.emit((event.lastPos().x() - event.pos().x()) / self.width())


class ScopeScreen(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    shown = pyqtSignal(arguments=[])  # the picture, or a cursor on it, has changed
    redrawn = pyqtSignal(arguments=[])  # the traces have changed, and not to a sweep just like the last

    def __init__(self, space: Workspace, name: str) -> None:
        super().__init__()
        self.space, self.name = space, name
        self.setAccessibleName(f"{name} screen")
        self.setMinimumSize(240, 130)
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self.view = _View(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.view.setRange(xRange=(0, 10), yRange=(-4, 4), padding=0)
        self.axis = pg.AxisItem("bottom", linkView=self.view)
        self.axis.setCacheMode(self.axis.CacheMode.DeviceCoordinateCache)
        self.level_axes = [LevelAxis(self.view) for _ in CHANNELS]
        for index, axis in enumerate(self.level_axes):
            self.addItem(axis, 0, len(CHANNELS) - 1 - index)
        self.addItem(self.view, 0, len(CHANNELS))
        self.addItem(self.axis, 1, len(CHANNELS))
        self.selected, self.all_axes, self.names = 0, False, Names()
        self._wanted = 0  # the channel to select whenever it is shown
        self.scene().sigMouseMoved.connect(self._point)
        self.item = TraceItem()
        self.view.addItem(self.item)
        self.message = pg.TextItem(anchor=(0.5, 0.5))
        self.message.setPos(5, 0.5)
        self._said = ""
        self._ticks: object = None
        self.level = pg.InfiniteLine(0, 0, movable=True)
        self.level.sigDragged.connect(lambda: self._drag_level(self.level.value()))
        self.level_tag = Tag("T", True, self._drag_level)
        self.tags = [Tag(str(n), False, partial(self._drag_position, n)) for n in range(1, 5)]
        for item in (self.names, self.message, self.level, self.level_tag, *self.tags):
            self.view.addItem(item, ignoreBounds=True)
        self.cursors = Cursors(self.view, self.shown.emit)

        self.shift = 0.0  # seconds by which a paused screen looks back
        self.traces: list[Trace] = []  # the first is the newest
        self.references: list[Trace] = []
        self.framing = Framing.of(self.knobs)
        self.channels: list[int] = []
        self._scope: object = None
        self._drawn: object = None
        self._last: tuple[object, Trace] | None = None  # the last whole sweep, which history may lose
        self._standing: Trace | None = None  # a whole sweep that is drawn alone, and need not be again
        self._burned, self._faded_at = 0, time.monotonic()
        self._notches = Notches(coarse=True)
        self.view.sigResized.connect(self.restyle)
        self.view.panned.connect(lambda share: self.look_back(self.shift + share * self.framing.span))
        self.restyle()

    @property
    def knobs(self) -> Any:
        return self.space.patch.instruments[self.name].values

    def unit(self, channel: int) -> str:
        return self.space.patch.signal_unit(f"{self.name}.scale_{channel + 1}")

    def source(self, channel: int) -> str:
        return " + ".join(self.space.patch.sources(f"{self.name}.{CHANNELS[channel]}"))

    def select(self, channel: int) -> None:
        """The channel that the axis, the read-outs and any cursors are for."""
        self.selected = self._wanted = channel
        if self.cursors.channel is not None:
            self.cursors.use(channel)
        self.refresh()

    def _point(self, place: QPointF) -> None:
        at, channel, f = self.view.mapSceneToView(place), self.selected, self.framing
        text = ""
        if self.view.sceneBoundingRect().contains(place) and self.channels:
            across = (f.value_at(0, at.x() - 5), self.unit(0)) if f.xy else (f.seconds_at(at.x()), "s")
            text = (
                f"{units.show(*across, 3)}, {units.show(f.value_at(channel, at.y()), self.unit(channel), 3)}"
            )
        self.names.point(text, at)

    def leaveEvent(self, event: Any) -> None:
        self.names.point("", QPointF())
        super().leaveEvent(event)

    def keyPressEvent(self, event: Any) -> None:
        """The arrows move t1 and y2, or with Shift t2 and y1."""
        other = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        lines = self.cursors.times[other], self.cursors.levels[not other]
        if (move := _ARROWS.get(event.key())) and self.cursors.channel is not None:
            lines[move[0]].setValue(lines[move[0]].value() + 0.025 * move[1])
        else:
            event.ignore()

    def name_traces(self) -> None:
        if trace := self.trace:
            line = 8 * theme().px(15) / max(self.view.height(), 60)
            self.names.follow(trace, self.framing, {n: self.source(n) for n in self.channels}, line)

    def lingering(self) -> list[Trace]:
        """Some of the sweeps that persistence shows."""
        with self.space.simulation.lock:
            scope, dt = self.space.bench[self.name], self.space.bench.dt
            sweeps = [
                each for each in scope.sweeps if scope.oldest <= each.first and each.end <= scope.position
            ]
            wanted = sweeps[-21:-1] if self.knobs["persistence"] and self.knobs["mode"] != "roll" else []
            return [
                trace_around(scope, self.channels, dt, self.framing, each, True).kept() for each in wanted
            ]

    def restyle(self) -> None:
        t = theme()
        self.setBackground(t.screen)
        self.axis.setPen(None)
        self.axis.setTextPen(t.faint)
        self.axis.setStyle(tickFont=font(0.92), tickLength=0, tickTextOffset=3)
        self.axis.setHeight(t.px(19))
        self.message.setColor(t.faint)
        self.message.setFont(font(1.1))
        self.cursors.use(self.cursors.channel)
        self._ratio = self.devicePixelRatioF()
        self.item.fit(self.view.width(), self.view.height(), self._ratio)
        self.refresh()

    def refresh(self) -> None:
        """Catch up with the knobs and cables."""
        if self.name not in self.space.patch.instruments:
            return
        t, knobs, cabled = theme(), self.knobs, self.space.patch.port_units
        channels = [n for n, port in enumerate(CHANNELS) if f"{self.name}.{port}" in cabled]
        framing = Framing.of(knobs, self.shift)
        if (framing, channels) != (self.framing, self.channels) or not knobs["persistence"]:
            self.item.glow.clear()
        self.framing, self.channels, self._drawn = framing, channels, None
        self._standing = None
        self.space.stirred.emit()
        for n, tag in enumerate(self.tags):
            crowding = sum(
                abs(framing.positions[other] - framing.positions[n]) < 0.2 for other in channels if other < n
            )
            tag.place(framing.positions[n], t.trace(n), crowding * 200 / max(self.view.width(), 1))
            tag.setVisible(n in channels and not (framing.xy and n == 0))
        source = CHANNELS.index(knobs["source"]) if knobs["source"] in CHANNELS else -1
        has_level = source in channels and cabled[f"{self.name}.{knobs['source']}"] != units.EVENTS
        for item in (self.level, self.level_tag):
            item.setVisible(has_level and knobs["mode"] != "roll" and not framing.xy)
        self._source, self._offset = source, 0.0
        self.level.setPen(pg.mkPen(t.trace(source), style=Qt.PenStyle.DotLine))
        self._place_level()
        self._label_axis()
        shown = [n for n in channels if not (framing.xy and n == 0)]
        self.selected = self._wanted if self._wanted in shown else next(iter(shown), 0)
        for n, axis in enumerate(self.level_axes):
            numbered = n in shown and (self.all_axes or n == self.selected)
            every = 1 if self.view.height() > t.px(150) else 2
            axis.number(level_ticks(framing, n, self.unit(n), every) if numbered else [], t.trace(n))

    def _place_level(self) -> None:
        height = self.framing.up(self._source, self.knobs["level"] - self._offset)
        self.level.setValue(max(-5.0, min(5.0, height)))
        self.level_tag.place(height, theme().trace(self._source))

    def _label_axis(self) -> None:
        f, every = self.framing, 1 if self.view.width() > theme().px(640) else 2
        if f.xy:
            ticks = [(x, units.show(f.value_at(0, x - 5), self.unit(0))) for x in range(1, 10, every)]
        else:
            step = f.span / 10
            first = -int(-f.left // step)
            marks = [n for n in range(first, first + 11) if n % every == 0 and 0.3 < f.across(n * step) < 9.7]
            unit = units.fitting(max(abs(f.left), abs(f.left + f.span)), "s")
            ticks = [
                (f.across(n * step), f"{units.in_unit(n * step, unit):.7g} {units.pretty(unit)}")
                for n in marks
            ]
        if ticks != self._ticks:
            self._ticks = ticks
            self.axis.setTicks([ticks])

    def _turn(self, knob: str, value: float) -> None:
        self.space.turn(f"{self.name}.{knob}", value, dialled=True)

    def _drag_position(self, number: int, height: float) -> None:
        self.selected = self._wanted = number - 1
        self._turn(f"position_{number}", round(height, 2))

    def _drag_level(self, height: float) -> None:
        self._turn("level", float(f"{self.framing.value_at(self._source, height) + self._offset:.4g}"))

    def reach(self) -> tuple[float, float]:
        """How far back and on, in seconds, a paused screen can be shifted."""
        with self.space.simulation.lock:
            scope, dt = self.space.bench[self.name], self.space.bench.dt
            trigger, left = self._anchor(scope).trigger, self.framing.left - self.shift
            back, on = (
                (scope.oldest - trigger) * dt - left,
                (scope.position - trigger) * dt - left - self.framing.span,
            )
        return min(back, 0.0), max(on, 0.0)

    def look_back(self, shift: float) -> None:
        if self.space.clock.paused:
            back, on = self.reach()
            self.shift = max(back, min(on, shift))
            self.refresh()
        else:
            self.space.told.emit("Pause the bench to look back through its history")

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom in time; while paused, about the pointer."""
        if notches := self._notches(event):
            x = self.view.mapSceneToView(self.mapToScene(event.position().toPoint())).x()
            under = self.framing.seconds_at(x)
            self._turn("time_per_div", min(max(detent(self.knobs["time_per_div"], -notches), 1e-6), 2.0))
            if self.space.clock.paused:
                self.look_back(self.shift + under - self.framing.seconds_at(x))

    def _anchor(self, scope: Screen) -> Sweep:
        if self.knobs["mode"] == "roll" or not scope.sweeps:
            per_bin = max(1, int(self.framing.span / self.space.bench.dt / self.item.columns))
            return rolling_sweep(scope, per_bin)
        return scope.sweeps[-1]

    def _gather(self, scope: Screen) -> tuple[list[Trace], list[Trace]] | None:
        """The traces to show and those to add to the afterglow, or None if nothing has changed."""
        dt, clock, knobs = self.space.bench.dt, self.space.clock, self.knobs

        def take(sweep: Sweep) -> Trace:
            return trace_around(scope, self.channels, dt, self.framing, sweep, not clock.paused)

        newest, rolls = self._anchor(scope), knobs["mode"] == "roll"
        position = scope.position
        ended = (sweep for sweep in reversed(scope.sweeps) if sweep.end <= position)
        whole = list(islice(ended, _MAX_BURNS))[::-1]
        moving = newest.end > position and (clock.paused or self.framing.span / clock.speed > _SLOW)
        state = (position if moving or rolls else whole[-1:], clock.paused)
        if state == self._drawn:
            return None
        self._drawn = state
        if rolls or self.shift:
            return [take(newest)], []
        if scope.averaged and whole:
            return [mean_trace(scope, self.channels, dt, whole[-1])], []
        fresh = [sweep for sweep in whole if sweep.serial > self._burned]
        self._burned = whole[-1].serial if whole else 0
        key = (whole[-1:], self.framing, self.channels, clock.paused)
        if whole and (not self._last or (self._last[0] != key and whole[-1].first >= scope.oldest)):
            self._last = key, take(whole[-1]).kept()
        shown = [self._last[1]] if self._last and whole else []
        if moving:
            begun, brief = take(newest), not clock.paused and self.framing.span / clock.speed < _BRIEF
            if not (brief and shown and begun.retraces(shown[0], self.framing)):
                ahead = (position - newest.trigger) * dt + self.framing.span / 100
                shown = [begun, *(trace.after(ahead) for trace in shown if not self.framing.xy)]
        return shown, [take(sweep) for sweep in fresh] if knobs["persistence"] else []

    def animate(self) -> None:
        now, paused = time.monotonic(), self.space.clock.paused
        if self.devicePixelRatioF() != self._ratio:  # moved to another monitor
            self.restyle()
        if self.shift and not paused:
            self.shift = 0.0
            self.refresh()
        if self.knobs["persistence"] and not paused:
            self.item.fade((now - self._faded_at) / self.knobs["persistence"])
            self.space.moved_at = now
        self._faded_at = now
        with self.space.simulation.lock:
            scope = self.space.simulation.instrument(self.name)
            if scope is not self._scope:  # a jump in a recording makes a new one
                self._scope, self._drawn, self._last, self._burned = scope, None, None, 0
                self.item.glow.clear()
            gathered = self._gather(scope) if scope and pixel_sheet.ready.is_set() else None  # type: ignore[arg-type]
        if gathered is not None:
            self.traces, burns = gathered
            for trace in burns:
                self.item.burn(trace, self.framing)
            self._draw()
            self.cursors.snap(self.traces, self.framing)
            if self.traces and (offset := self.traces[0].baselines.get(self._source, 0.0)) != self._offset:
                self._offset = offset
                self._place_level()
            self.shown.emit()
        if (text := self._message()) != self._said:
            self._said = text
            self.message.setText(text)

    def _draw(self) -> None:
        whole = self._last[1] if self._last and self.traces and self.traces[0] is self._last[1] else None
        before = self._standing
        if not (whole and before and whole.size == before.size and whole.retraces(before, self.framing)):
            self._standing, self.space.moved_at = whole, time.monotonic()
            self.item.show_traces(self.traces, self.references, self.framing)
            self.redrawn.emit()

    def _message(self) -> str:
        if not pixel_sheet.ready.is_set():
            return "Getting ready…"
        if not self.channels:
            return "Click the trace button beside any output"
        if self.framing.xy and (0 not in self.channels or len(self.channels) < 2):
            return "X-Y needs ch1 and another channel"
        return "" if self.traces else "Waiting for a trigger"

    @property
    def trace(self) -> Trace | None:
        """The last whole sweep if there is one on the screen, or else what there is."""
        if len(self.traces) > 1 and self._last:
            return self._last[1]
        return self.traces[0] if self.traces else None

    @property
    def visible(self) -> Trace | None:
        """All that is on the screen: the sweep being drawn, and then what is left of the one before."""
        if len(self.traces) < 2 or not self._last:
            return self.trace
        begun, last = self.traces[0], self._last[1]
        if begun.channels.keys() != last.channels.keys():
            return begun
        return last if begun.retraces(last, self.framing) else begun.drawn_over(last)

    def store_reference(self) -> None:
        if self.trace:
            self.references = [*self.references[-7:], self.trace.kept()]
            self.refresh()

    def clear_references(self) -> None:
        self.references = []
        self.item.glow.clear()
        self.refresh()
