"""The parts of a cell's panel: the choice of its model, and a row for each channel."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMenu, QPushButton

from ...cells.files import ModelFile, model_of, shipped
from ...cells.model import Channel
from ...engine.patch import owner
from ...files.attachments import source_of
from ..state.workspace import Workspace
from ..theme import theme
from ..widgets import tip
from .controls import CELL, Control

# A channel's knobs, each no wider than its values, so that the usual four fit beside its jacks.
WIDTHS = {"density": CELL + 4, "reversal": 68, "inside": CELL, "outside": CELL, "shift": 56, "block": 48}


def outputs_of(channel: Channel) -> list[str]:
    return [*(f"{channel.name}_{gate.name}" for gate in channel.gates), f"i_{channel.name}"]


class ModelPicker(Control):
    def __init__(self, space: Workspace, path: str, knob: ModelFile) -> None:
        super().__init__(space, path, knob)
        self.knob, self.button, self.menu = knob, QPushButton(), QMenu(self)
        self.button.setFixedWidth(theme().px(2 * CELL))
        self.button.setMenu(self.menu)
        self.menu.aboutToShow.connect(self._list)
        self._cell(knob, self.button)
        self.setFixedWidth(theme().px(2 * CELL))

    def _list(self) -> None:
        self.menu.clear()
        for source in shipped():
            self._offer(model_of(self.knob.read(source, "")).title or source, source)
        self.menu.addSeparator()
        self._offer("Open a file…", "")

    def _offer(self, title: str, source: str) -> None:
        space, name = self.space, owner(self.path)
        self.menu.addAction(title.replace("&", "&&"), lambda: space.wants_model.emit(name, source))

    def refresh(self) -> None:
        name, room = self.space.patch.shown(self.path), theme().px(2 * CELL - 30)
        self.button.setText(
            self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, room).replace("&", "&&")
        )
        self.button.setToolTip(tip(f"{source_of(self.space.patch.value(self.path))}\nChoose another model."))
