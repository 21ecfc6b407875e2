"""A family of sweeps, redrawn as the other knobs turn."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import pyqtgraph as pg
from PyQt6.QtWidgets import QComboBox, QSpinBox, QWidget

from ...analysis.readouts import READOUTS
from ...core import units
from ...core.errors import VlabError
from ...core.guessing import as_meant
from ...core.knobs import Knob
from ...core.parts import Output
from ...core.units import EVENTS
from ...core.views import Axis, Plot
from ...course.table import Column, Table
from ...engine.pacing import Interrupted
from ...engine.patch import Patch, owner
from ...measurements.families import MAX_MEMBERS, SPIKES, Family, settings, usual_range
from ...measurements.wording import headed, words_for_knob
from ...reports.axes import rulers
from ..state.workspace import CHANNELS, Workspace
from ..theme import theme
from ..widgets import Line, column, label, row, tip, tool
from .plots import PlotView
from .traces import Framing

_worker = ThreadPoolExecutor(1, "vlab-family")  # a long family must not hold up the window
_TRACES_ONLY = "no read-out"


def _timing(space: Workspace) -> tuple[str, tuple[float, float]]:
    """The oscilloscope's trigger, and the span of its screen."""
    patch = space.patch
    if not (scopes := space.meters("scope")):
        return "", (0.0, 0.02)
    framing = Framing.of(knobs := patch.instruments[scopes[0]].values)
    events = [
        each for each in patch.sources(f"{scopes[0]}.{knobs['source']}") if patch.port_units[each] == EVENTS
    ]
    if not events or knobs["mode"] == "roll":
        return "", (0.0, framing.span)
    return events[0], (framing.left, framing.left + framing.span)


def _usual_stretch(patch: Patch, trigger: str, span: tuple[float, float]) -> tuple[float, float]:
    """During the pulse if that is long, less the surge at its edges; otherwise the whole sweep."""
    length = patch.settings(owner(trigger)).values.get("duration", 0.0) if trigger else 0.0
    return (10 * patch.dt, min(length - 3 * patch.dt, span[1])) if length > 0.3 * span[1] else (0.0, span[1])


class FamilyView(QWidget):
    def __init__(self, space: Workspace, knob: str, first_signal: str) -> None:
        super().__init__()
        self.space, self.knob = space, knob
        self.family: Family | None = None
        self._range = list(usual_range(space.patch, knob))
        self._asked: object = None
        self._running: Future[Family] | None = None
        self._stretch: tuple[float, float] | None = None  # as the user has dragged it
        self.ends = [Line(), Line()]
        for index, (field, name) in enumerate(zip(self.ends, ("from", "to"), strict=True)):
            field.setAccessibleName(f"family {name}")
            field.setFixedWidth(theme().px(72))
            field.editingFinished.connect(partial(self._typed, index))
        self.count, self.signal, self.readout = QSpinBox(), QComboBox(), QComboBox()
        self.count.setRange(2, MAX_MEMBERS)
        self.count.setValue(9)
        self.count.setSuffix(" sweeps")
        self.signal.addItem(first_signal)
        self.readout.addItems([_TRACES_ONLY, *READOUTS, *SPIKES])
        self.readout.setToolTip(
            tip("Plot this against the knob. It is read within the shaded stretch; drag its edges.")
        )
        self.readout.setMaxVisibleItems(self.readout.count())
        self.readout.currentIndexChanged.connect(self._read)
        for widget, name in ((self.count, "sweeps"), (self.signal, "signal"), (self.readout, "read-out")):
            widget.setAccessibleName(f"family {name}")
        self.traces, self.curve = PlotView(space, "family"), PlotView(space, "family curve")
        self.to_table = tool("To the table", "Put this curve in a new table, to fit it.", self._tabulate)
        self.curve.header.insertWidget(2, self.to_table)
        self.region = pg.LinearRegionItem(brush=(128, 128, 128, 30), hoverBrush=(128, 128, 128, 50))
        self.region.setZValue(-10)
        self.region.sigRegionChangeFinished.connect(self._dragged)
        self.traces.canvas.getViewBox().addItem(self.region, ignoreBounds=True)
        for index, widget in enumerate((self.signal, self.readout)):
            self.traces.header.insertWidget(index, widget)
        head = row(label("From"), self.ends[0], label("to"), self.ends[1], label("in"), self.count, None)
        self.setLayout(column(head, (self.traces, 3), (self.curve, 2), margin=2, spacing=0))
        self.curve.hide()
        self.refresh()

    @property
    def is_stale(self) -> bool:
        """Whether its knob has left the bench."""
        patch = self.space.patch
        return self.knob not in patch.paths(Knob) or patch.is_hidden(self.knob)

    def _unit(self) -> str:
        return Family(self.space.patch, self.knob, "", []).knob_unit

    def _typed(self, index: int) -> None:
        field, unit, now = self.ends[index], self._unit(), self._range[index] or max(map(abs, self._range))
        if field.isModified():
            text = field.text()
            with suppress(VlabError):
                text += "" if units.parse(text).unit else f" {units.fitting(now, unit)}"
            try:
                self._range[index] = as_meant(text, unit, now)
            except VlabError as error:
                self.space.warned.emit(str(error))
            field.setModified(False)
            self.refresh()

    def refresh(self) -> None:
        patch = self.space.patch
        for field, value in zip(self.ends, self._range, strict=True):
            if not field.isModified() and field.text() != (text := units.show(value, self._unit())):
                field.setText(text)
        shown = [
            each
            for name in self.space.meters("scope")
            for n in CHANNELS
            for each in patch.sources(f"{name}.{n}")
        ]
        signals = [
            each for each in dict.fromkeys([*shown, *patch.paths(Output)]) if patch.port_units[each] != EVENTS
        ]
        if signals != [self.signal.itemText(n) for n in range(self.signal.count())]:
            chosen = self.signal.currentText()
            self.signal.clear()
            self.signal.addItems(signals)
            self.signal.setCurrentText(chosen)

    def _job(self, asked: object) -> Callable[[], Family]:
        patch, port, timing = self.space.patch, self.signal.currentText(), _timing(self.space)
        values = settings(patch, self.knob, self._range[0], self._range[1], self.count.value())

        def between() -> None:
            if self._asked is not asked:
                raise Interrupted

        return partial(Family.run, patch, self.space.bench.seed, self.knob, values, port, *timing, between)

    def animate(self, frame: int) -> None:
        if self._running and self._running.done():
            done, self._running = self._running, None
            try:
                self.family = done.result()
                self.traces.show_plot(self.family.traces())
            except VlabError as error:
                self.family = None
                self.traces.show_plot(Plot(Axis(""), Axis(""), note=str(error)))
                self.space.warned.emit(str(error))
            except Interrupted:
                pass
            self._read()
        asked = (self.space.patch, tuple(self._range), self.count.value(), self.signal.currentText())
        # A quick family is let finish, so that something is drawn while a knob keeps turning.
        if asked != self._asked and self.signal.count() and not (self._running and frame % 30):
            self._asked = asked
            self._running = _worker.submit(self._job(asked))

    def stop(self) -> None:
        self._asked = None

    def within(self) -> tuple[float, float]:
        return self._stretch or _usual_stretch(self.space.patch, *_timing(self.space))

    def _dragged(self) -> None:
        low, high = (rulers(self.traces.plot)[0].back(each) for each in self.region.getRegion())
        self._stretch = low, high
        self._read()

    def _read(self) -> None:
        name = self.readout.currentText()
        wanted = bool(self.family) and name != _TRACES_ONLY
        self.curve.setVisible(wanted)
        self.region.setVisible(wanted)
        if self.family and wanted:
            self.region.blockSignals(True)
            self.region.setRegion(tuple(rulers(self.traces.plot)[0](self.within())))
            self.region.blockSignals(False)
            self.curve.show_plot(self.family.against_the_knob(name, self.within()))

    def _tabulate(self) -> None:
        plot = self.curve.plot
        x, y = plot.series[0].x, plot.series[0].y
        sizes = [max((abs(each) for each in values if math.isfinite(each)), default=0.0) for values in (x, y)]
        columns = (
            Column(headed(words_for_knob(self.knob)), units.fitting(sizes[0], plot.x.unit), self.knob),
            Column(plot.y.label, units.fitting(sizes[1], plot.y.unit)),
        )
        self.space.keep(
            Table(columns, log_x=plot.x.log)
            .with_rows(list(zip(x.tolist(), y.tolist(), strict=True)))
            .as_entry()
        )

    def on_paper(self) -> list[tuple[list[Plot], str]]:
        if not self.family:
            return []
        ends = " to ".join(units.show(self.family.members[n].setting, self._unit()) for n in (0, -1))
        found = [([self.traces.plot], f"{self.family.port}, with {self.knob} from {ends}.")]
        stretch = " to ".join(units.show(each, "s") for each in self.within())
        caption = f"{self.curve.plot.y.label} of {self.family.port} from {stretch}, against {self.knob}."
        return found + [([self.curve.plot], caption)] * self.curve.isVisible()
