"""The oscilloscope as it sits in its dock: the screen, with the controls most used above and below it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QResizeEvent
from PyQt6.QtWidgets import QFrame, QGridLayout, QMenu, QScrollBar, QSizePolicy, QToolButton, QWidget

from ...analysis.readouts import READOUTS
from ...core.knobs import Choice, Knob
from ...core.units import EVENTS, show
from ...engine.commands import Press
from ..rack.controls import Control, Selector, Stepper
from ..state.workspace import CHANNELS, Workspace
from ..theme import theme
from ..widgets import Elided, column, holding, label, menu_button, not_none, row, tip, tool
from .exports import export_menu
from .scope_print import ScopePrint
from .screen import ScopeScreen
from .traces import Trace

_HISTORY_STEPS = 100_000
_READ = {"minimum": "min", "peak-to-peak": "p–p", "latency": "latency", "width": "width"}


def _flat(space: Workspace, path: str) -> Control:
    knob = space.patch.knob(path)
    if isinstance(knob, Choice):
        return Selector(space, path, knob, flat=True)
    assert isinstance(knob, Knob)
    return Stepper(space, path, knob)


class ChannelStrip(QFrame):
    clicked = pyqtSignal(int, arguments=["channel"])

    def __init__(self, space: Workspace, name: str, channel: int) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.space, self.port, self.channel = space, f"{name}.{CHANNELS[channel]}", channel
        self.read: dict[str, float] = {}
        self._measured: tuple[object, Any] | None = None  # what `read` is of
        self._coupling = f"{name}.coupling_{channel + 1}"
        self.title, self.figures = Elided(), [Elided(role="faint") for _ in range(2)]
        self.title.setStyleSheet(f"color: {theme().trace(channel)}; font-weight: bold")
        path = f"{name}.scale_{channel + 1}"
        self.scale, self.show_rate = Stepper(space, path, space.patch.find(path, Knob, "knob")), True
        self.coupling = tool(self._coupling, space.patch.knob(self._coupling).help, self._flip)
        self.coupling.setFixedHeight(theme().px(20))
        self.coupling.setStyleSheet("padding: 0")
        self.figures[0].setAccessibleName(f"{self.port} figures")
        for each in self.figures:
            each.setFixedHeight(theme().px(14))
            each.setToolTip(
                tip("On the screen: the highest value, the rms about the mean, and the rate of rises.")
            )
        knobs = column(self.title, row(self.scale, self.coupling, None, spacing=0), spacing=0)
        self._box = column((knobs, 1), (column(*self.figures, spacing=0), 1), margin=3, spacing=0)
        self.setLayout(self._box)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def spread(self, room: float) -> None:
        """Put the figures beside the knobs where there is room, to leave more height for the screen."""
        wide = room > theme().px(290)
        self.scale.shrink(room < theme().px(146))
        self.show_rate = room > theme().px(146)
        self._box.setDirection(self._box.Direction.LeftToRight if wide else self._box.Direction.TopToBottom)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clicked.emit(self.channel)

    def _flip(self) -> None:
        self.space.turn(self._coupling, "AC" if self.space.patch.value(self._coupling) == "DC" else "DC")

    def refresh(self) -> None:
        sources = self.space.patch.sources(self.port)
        self.setHidden(not sources)
        self.title.setText(f"{self.channel + 1} {' + '.join(sources)}")
        self.title.setToolTip(tip(f"{self.title.text()}\nClick for its axis and read-outs."))
        self.coupling.setText(self.space.patch.value(self._coupling))
        self.scale.refresh()

    def measure(self, trace: Trace | None, unit: str) -> None:
        if not trace or self.channel not in trace.channels:
            return
        samples, before = trace.channels[self.channel], self._measured
        if not (
            before
            and before[0] == (trace.lead, trace.baselines, trace.dt)
            and np.array_equal(before[1], samples)
        ):
            self._measured = (
                (trace.lead, trace.baselines, trace.dt),
                samples.copy() if len(samples) < 100_000 else None,
            )
            self.read = trace.readouts(self.channel)
        peak, least, rms, rate = (self.read[each] for each in ("peak", "minimum", "rms", "rate"))
        texts = [
            f"min {show(least, unit, 3)}"
            if unit == "A" and -least > 2 * abs(peak)
            else f"peak {show(peak, unit, 3)}",
            f"rms {show(rms, unit, 3)}" + (f", {show(rate, 'Hz', 3)}" if rate > 0 and self.show_rate else ""),
        ]
        if self.space.patch.port_units.get(self.port) == EVENTS:
            texts = [f"{trace.channels[self.channel].sum():.0f} on screen", f"rate {show(rate, 'Hz', 3)}"]
        for each, text in zip(self.figures, texts, strict=True):
            each.setText(text)


class Scope(QWidget):
    def __init__(self, space: Workspace, name: str) -> None:
        super().__init__()
        self.space, self.name = space, name
        self.screen_ = ScopeScreen(space, name)
        self.print = ScopePrint(self.screen_)
        self.controls = {knob: _flat(space, f"{name}.{knob}") for knob in ("time_per_div", "mode", "source")}
        self.status = Elided(role="faint")
        self.autoset = tool(
            "Autoset",
            "Choose scales, trigger and time base to suit the signals.",
            lambda: space.autoset(name),
        )
        self.arm = tool("Arm", "Wait for another single sweep.", lambda: space.apply(Press(f"{name}.arm")))
        self._settings = row(*self.controls.values(), self.arm, (self.status, 1))
        self._tools = holding(row(self.autoset, *self._menus(), None, spacing=0))
        self._top = QGridLayout()
        self._top.setContentsMargins(0, 0, 0, 0)
        self._top.setSpacing(2)
        self._top.addLayout(self._settings, 0, 0)
        self._top.setColumnStretch(0, 1)
        self._stacked: bool | None = None
        self.readings = label()
        self.readings.setAccessibleName("cursor readings")
        self.readings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.readings.setMinimumWidth(1)
        self.history = QScrollBar(Qt.Orientation.Horizontal)
        self.history.setAccessibleName("history")
        self.history.setToolTip(
            tip("When paused, look back in time. Drag the screen to pan, and scroll on it to zoom.")
        )
        self.history.actionTriggered.connect(self._scrub)
        self.strips = [ChannelStrip(space, name, channel) for channel in range(len(CHANNELS))]
        for strip in self.strips:
            strip.clicked.connect(self._select)
        self.readouts = Elided()
        self.readouts.setAccessibleName("read-outs")
        self.readouts.setToolTip(
            tip("Latency and width are of the first large deflection, at half its height.")
        )
        strips = row(*((strip, 1) for strip in self.strips), spacing=2)
        self.setLayout(
            column(
                self._top,
                (self.screen_, 1),
                self.history,
                self.readings,
                self.readouts,
                strips,
                margin=2,
                spacing=2,
            )
        )
        self.setMinimumWidth(theme().px(340))
        self.history.setFixedHeight(11)
        self.readings.hide()
        self._unmeasured = False  # the screen has changed since the read-outs were taken
        self._changed = False  # it has in this frame
        self._busy_frames = 0  # it has in so many frames in a row
        self.screen_.shown.connect(self._read_cursors)
        self.screen_.redrawn.connect(self._note_change)
        self.refresh()

    def _menus(self) -> list[QToolButton]:
        self.cursor_menu = QMenu(self)
        self.cursor_menu.aboutToShow.connect(self._list_cursors)
        self.view_menu = QMenu(self)
        self.view_menu.aboutToShow.connect(self._list_views)
        return [
            menu_button("Cursors", "Measure times and levels.", self.cursor_menu),
            menu_button("Display", "Persistence, averaging, X-Y and reference traces.", self.view_menu),
            menu_button(
                "Export", "Save or copy the screen.", export_menu(self.space, self.print, self.name, self)
            ),
        ]

    def _list_cursors(self) -> None:
        self.cursor_menu.clear()
        for channel in (None, *self.screen_.channels):
            text = "Off" if channel is None else f"On channel {self.strips[channel].title.text()}"
            action = not_none(
                self.cursor_menu.addAction(text, lambda channel=channel: self.use_cursors(channel))
            )
            action.setCheckable(True)
            action.setChecked(channel == self.screen_.cursors.channel)
        self.cursor_menu.addSeparator()
        self._switch(
            self.cursor_menu, "Snap the levels to the trace", self.screen_.cursors.snapping, self._snap
        )
        self.cursor_menu.addAction("t2 and y2 to the peak", lambda: self._to_extreme(1, 1))
        self.cursor_menu.addAction("t1 and y1 to the minimum", lambda: self._to_extreme(0, -1))

    def _switch(self, menu: QMenu, text: str, on: bool, flip: Callable[[], object]) -> None:
        action = not_none(menu.addAction(text, flip))
        action.setCheckable(True)
        action.setChecked(on)

    def _snap(self) -> None:
        self.screen_.cursors.snapping ^= True
        self.use_cursors(self.screen_.selected)

    def _to_extreme(self, which: int, sign: int) -> None:
        self.use_cursors((screen := self.screen_).selected)
        if trace := screen.visible:
            screen.cursors.to_extreme(trace, screen.framing, which, sign)

    def _select(self, channel: int) -> None:
        self.screen_.select(channel)
        self._measure()
        self.screen_.name_traces()

    def _flip_axes(self) -> None:
        self.screen_.all_axes ^= True
        self.screen_.refresh()

    def _note_change(self) -> None:
        self._changed = True

    def _is_due(self, frame: int) -> bool:
        """The read-outs change with the picture, unless that is in every frame, which would blur them."""
        follows_beam = len(self.screen_.traces) > 1
        return self._busy_frames < 3 or (follows_beam and frame % 4 == 0)

    def _measure(self) -> None:
        screen, trace = self.screen_, self.screen_.visible
        self._unmeasured = False
        for strip in self.strips:
            strip.measure(trace, screen.unit(strip.channel))
        read, unit = self.strips[screen.selected].read, screen.unit(screen.selected)
        parts = [
            f"{words} {show(read[name], READOUTS[name] or unit, 3)}" for name, words in _READ.items() if read
        ]
        self.readouts.setText("   ".join([str(screen.selected + 1), *parts]) if screen.channels else "")
        if self.readouts.styleSheet() != (
            style := f"color: {theme().trace(screen.selected)}; padding-left: 3px"
        ):
            self.readouts.setStyleSheet(style)

    def _list_views(self) -> None:
        self.view_menu.clear()
        for knob, choices in (
            (
                "persistence",
                {"No persistence": "off", "Short persistence": "600 ms", "Long persistence": "10 s"},
            ),
            ("average", {"No averaging": 1, "Average 16 sweeps": 16, "Average 256 sweeps": 256}),
            ("xy", {"Against time": False, "Against channel 1 (X-Y)": True}),
        ):
            path = f"{self.name}.{knob}"
            for text, value in choices.items():
                action = not_none(
                    self.view_menu.addAction(text, lambda p=path, v=value: self.space.turn(p, v))
                )
                action.setCheckable(True)
                action.setChecked(self.space.patch.written(path) == value)
            self.view_menu.addSeparator()
        self._switch(self.view_menu, "An axis for every channel", self.screen_.all_axes, self._flip_axes)
        self.view_menu.addAction("Keep this sweep as a reference", self.screen_.store_reference)
        self.view_menu.addAction("Clear references", self.screen_.clear_references)

    def use_cursors(self, channel: int | None) -> None:
        self.screen_.cursors.use(channel)
        if channel is not None:
            self._select(channel)
        self.readings.setHidden(channel is None)
        self._read_cursors()

    def _read_cursors(self) -> None:
        screen = self.screen_
        if screen.cursors.channel is not None:
            screen.cursors.snap(screen.traces, screen.framing)
            self.readings.setText(
                screen.cursors.text(screen.traces, screen.framing, screen.unit(screen.cursors.channel))
            )

    def _scrub(self) -> None:
        back, on = self.screen_.reach()
        self.screen_.look_back(back + (on - back) * self.history.sliderPosition() / _HISTORY_STEPS)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit()

    def _fit(self) -> None:
        self.readouts.setHidden(self.height() < theme().px(290))
        stacked = self.width() < theme().px(690)
        if stacked != self._stacked:
            self._stacked = stacked
            self._top.removeWidget(self._tools)
            self._top.addWidget(self._tools, int(stacked), int(not stacked))
        cabled = [strip for strip in self.strips if not strip.isHidden()]
        for strip in cabled:
            strip.spread(self.width() / len(cabled))

    def refresh(self) -> None:
        channels = self.screen_.channels
        views: list[Control | ChannelStrip | ScopeScreen] = [
            *self.controls.values(),
            *self.strips,
            self.screen_,
        ]
        for each in views:
            each.refresh()
        if self.screen_.channels != channels:
            self._fit()
        self.arm.setHidden(self.screen_.knobs["mode"] != "single")

    def animate(self, frame: int) -> None:
        self.screen_.animate()
        paused = self.space.clock.paused
        self._unmeasured |= self._changed
        self._busy_frames, self._changed = self._busy_frames + 1 if self._changed else 0, False
        if frame % 16 == 0 or (self._unmeasured and (paused or self._is_due(frame))):
            self._measure()
        if frame % 4:
            return
        if frame % 16 == 0:
            self.screen_.name_traces()
        with self.space.simulation.lock:
            if self.name not in self.space.bench.patch.instruments:
                return
            scope = self.space.bench[self.name]
            averaged = scope.averaged and not self.screen_.shift
            status = "paused" if paused else scope.status
            self.status.setText(status + (f", mean of {scope.averaged}" if averaged else ""))
        self.history.setEnabled(paused)
        if not paused:
            self.history.setRange(0, 0)
        if paused and not self.history.isSliderDown():
            back, on = self.screen_.reach()
            per_second = _HISTORY_STEPS / (on - back) if on > back else 0.0
            self.history.setRange(0, _HISTORY_STEPS if per_second else 0)
            self.history.setPageStep(max(1, int(min(self.screen_.framing.span * per_second, 1e9))))
            self.history.setSingleStep(max(1, self.history.pageStep() // 10))
            self.history.setValue(round((self.screen_.shift - back) * per_second))
