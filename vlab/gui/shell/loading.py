"""Putting a file on a tape deck, with a preview of how it is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from ...core import registry
from ...core.errors import VlabError
from ...core.instrument import controls, declared
from ...core.knobs import Choice
from ...core.units import EVENTS
from ...core.views import Axis, Plot
from ...engine import editing
from ...engine.commands import Add, Connect, Disconnect, Set
from ...engine.patch import owner
from ...files.attachments import copy_of
from .. import dialogs
from ..displays.deck_plot import DECK
from ..displays.plots import PlotView
from ..rack.dialling import detent
from ..state.workspace import Workspace
from ..theme import theme
from ..widgets import column, label, not_none, row, tip
from .column_roles import ColumnRoles

if TYPE_CHECKING:
    from ...reading import Take

_QUESTIONS = {
    "time_unit": "The file does not say what unit its times are in. Choose the time unit.",
    "unit": "The file does not say what unit its values are in. Choose the unit; 1 is a plain number.",
    "sample_rate": "The file has no column of times. Type the sample rate, such as 20 kHz.",
    "content": "The times are uneven, so the rows may be samples or spikes. Choose the content.",
    "columns": "It cannot be told which column is which. Choose their roles.",
}


class Loading(QDialog):
    """Loads the deck called `name`, or else a new one."""

    def __init__(self, space: Workspace, parent: QWidget, path: str, name: str | None = None) -> None:
        super().__init__(parent.window())
        self.space, self.name, self._file = space, name, path
        self._knobs: dict[str, object] = {}
        self._port, self._sweep = "out", 1
        self.setWindowTitle(f"Load {Path(path).name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fields: dict[str, QComboBox | QSpinBox | QLineEdit] = {}
        form, deck = QFormLayout(), registry.find(DECK)
        for knob in ("channel", "sweep", "content", "time_unit", "unit", "sample_rate", "sheet"):
            field = self.fields[knob] = self._field(knob, declared(deck, Choice).get(knob))
            field.setAccessibleName(knob)
            form.addRow(controls(deck)[knob].label.capitalize(), field)
        form.setRowVisible(self.fields["sheet"], Path(path).suffix.lower() in (".xls", ".xlsx", ".ods"))
        self.overlay, self.roles = QCheckBox("Overlay the sweeps"), ColumnRoles()
        self.overlay.toggled.connect(self._read)
        self.roles.changed.connect(self._read)
        form.addRow(self.overlay)
        self.view, self.how = PlotView(space, "preview"), label(wrap=True)
        self.view.setMinimumSize(theme().px(480), theme().px(260))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.load = not_none(buttons.addButton("Load", QDialogButtonBox.ButtonRole.AcceptRole))
        self.load.setDefault(True)
        buttons.accepted.connect(self._load)
        buttons.rejected.connect(self.reject)
        self.setLayout(
            column(row(form, (self.view, 1), spacing=12), self.roles, self.how, buttons, margin=12, spacing=8)
        )
        self._read()

    def _field(self, knob: str, choice: Choice | None) -> QComboBox | QSpinBox | QLineEdit:
        if choice:
            box = QComboBox()
            box.addItems(choice.options)
            box.currentTextChanged.connect(self._read)
            return box
        if knob in ("sample_rate", "sheet"):
            line = QLineEdit()
            line.setPlaceholderText("the first with numbers" if knob == "sheet" else "as in the file")
            line.textChanged.connect(self._read)
            return line
        number = QSpinBox()
        number.setRange(1, 1)
        number.valueChanged.connect(self._read)
        return number

    def _read(self) -> None:
        given: dict[str, Any] = {
            knob: field.currentText() if isinstance(field, QComboBox) else field.text()
            for knob, field in self.fields.items()
        }
        given |= {"sample_rate": given["sample_rate"] or "off", "overlay": self.overlay.isChecked()}
        given["columns"] = self.roles.stated()
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            cls = registry.find(DECK)
            self._file = controls(cls)["file"].read(self._file, "")
            self.roles.offer(copy_of(self._file), given["sheet"])
            deck: Any = cls(file=self._file, **given).settings.probe(self.space.bench.dt)
            self._keep_within(deck.take, given)
            deck = cls(file=self._file, **given).settings.probe(self.space.bench.dt)
            deck.check()
            track, plot = deck.track, deck.picture({})
        except VlabError as error:
            self.how.setText(_QUESTIONS.get(error.place, error.problem))
            self.view.show_plot(Plot(Axis(""), Axis("")))
            self.load.setEnabled(False)
            return
        finally:
            QApplication.restoreOverrideCursor()
        self.overlay.setEnabled(len(track.channel.sweeps) > 1)
        unit, self._track = track.channel.unit, track
        self._knobs = {"file": self._file, **given, "scale": f"1 {unit if unit in ('V', 'A', 'S') else ''}"}
        self._port = "spikes" if unit == EVENTS else "out"
        self.how.setText(plot.note)
        self.view.show_plot(Plot(plot.x, plot.y, [each for each in plot.series if each.label != "playing"]))
        self.load.setEnabled(True)

    def _keep_within(self, take: "Take", given: dict[str, Any]) -> None:
        """Move to a channel and a sweep that the file has, as it is now read."""
        self.roles.show_roles(take.roles)
        channel = min(int(given["channel"]), len(take.channels))
        numbers, before = [n for n in take.channel(channel).numbers if n > 0] or [1], self._sweep
        wanted = int(given["sweep"])
        later = [n for n in numbers if n >= wanted] or numbers[-1:]
        self._sweep = (
            ([n for n in numbers if n <= wanted] or numbers[:1])[-1] if wanted < before else later[0]
        )
        for knob, value, most in (
            ("channel", channel, len(take.channels)),
            ("sweep", self._sweep, max(numbers)),
        ):
            field, given[knob] = self.fields[knob], value
            assert isinstance(field, QSpinBox)
            with QSignalBlocker(field):
                field.setMaximum(most)
                field.setValue(value)
                field.setToolTip(tip(take.channel(channel).name))

    def _load(self) -> None:
        space, name = self.space, self.name or editing.free_name(self.space.patch, DECK)
        if self.name:
            # A cabled deck keeps its scale: the far end of the cable takes only that unit.
            cabled = any(cable.source == f"{name}.out" for cable in space.patch.cables)
            knobs = {
                f"{name}.{knob}": each for knob, each in self._knobs.items() if knob != "scale" or not cabled
            }
            space.do(f"load {name}", Set(knobs))
        else:
            commands, channel = space.showing(f"{name}.{self._port}")
            trigger = f"{owner(channel)}.trigger"
            commands += [Disconnect(source, trigger) for source in space.patch.sources(trigger)]
            commands += [Connect(f"{name}.sync", trigger), Set(self._framing(channel))]
            space.do(f"add {name}", Add(name, DECK, self._knobs | {"loop": self._port == "out"}), *commands)
        self.accept()

    def _framing(self, channel: str) -> dict[str, object]:
        """The whole sweep across the screen. The file tells its range, which its first moments would not."""
        track = self._track
        every = np.concatenate(track.channel.sweeps)  # so that it still fits at the next sweep
        low, high = (
            (0.0, 1.0) if self._port == "spikes" else (float(np.nanmin(every)), float(np.nanmax(every)))
        )
        scale = min(max(detent(((high - low) or abs(high) or 0.1) / 7.5, 1), 1e-15), 1e6)
        knobs = {
            f"scale_{channel[-1]}": scale,
            f"position_{channel[-1]}": min(max(round(-(low + high) / 2 / scale, 1), -1e4), 1e4),
            "time_per_div": min(max(detent(max(track.duration, 1e-5) / 10.001, 1), 1e-6), 2.0),
            "mode": "roll" if track.duration > 20 else "normal",
            "source": "trigger",
            "pre_trigger": 0.0,
        }
        return {f"{owner(channel)}.{knob}": value for knob, value in knobs.items()}


def choose_file(space: Workspace, parent: QWidget, name: str | None = None) -> None:
    from ...reading import SUFFIXES

    kinds = f"Recordings and tables ({' '.join(f'*{suffix}' for suffix in SUFFIXES)})"
    if path := dialogs.ask_what_to_open(parent, "Load a file", kinds):
        Loading(space, parent, str(path), name).open()
