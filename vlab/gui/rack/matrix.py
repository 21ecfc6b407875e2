"""Knobs that make up a matrix, as a grid of coloured cells."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QWheelEvent
from PyQt6.QtWidgets import QGridLayout, QLabel, QMenu, QWidget

from ...core.knobs import Knob
from ..state.workspace import Workspace
from ..theme import theme
from ..widgets import label, not_none, row, tip
from .controls import Control, _Turned
from .dial import is_fine
from .wheel import Notches

_EXCITES, _INHIBITS = "#e8590c", "#1c7ed6"


def _centred(text: str, role: str = "faint") -> QLabel:
    made = label(text, role)
    made.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return made


class Cell(_Turned):
    """One weight: warm if it excites and cool if it inhibits, the deeper the stronger."""

    def __init__(self, space: Workspace, path: str, knob: Knob) -> None:
        super().__init__(space, path, knob)
        self._notches, self._first = Notches(), space.patch.written(path)
        self.setLayout(row(self.field))
        self.setAccessibleName(path)
        self.field.setAccessibleDescription(knob.help)
        self.field.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        how = "Click it, then type, scroll or use the up and down keys. Right-click to sweep it."
        self.setToolTip(tip(f"{knob.name}: {knob.help}\nRange: {knob.span('')}\n{how}"))

    def _point(self) -> None:
        value = self.space.patch.value(self.path)
        red, green, blue, _ = QColor(_EXCITES if value > 0 else _INHIBITS).getRgb()
        depth = round(190 * abs(value) / (abs(value) + 4))
        self.field.setStyleSheet(f"QLineEdit {{ background: rgba({red}, {green}, {blue}, {depth}) }}")

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if self.field.hasFocus():
            self.turn(self._notches(not_none(event)), is_fine(not_none(event)))
        else:
            not_none(event).ignore()  # scrolling the rack must not change a weight on the way

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = not_none(event).key()
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.turn(1 if key == Qt.Key.Key_Up else -1)
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        space, path, menu = self.space, self.path, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Sweep it: a family of traces", lambda: space.wants_family.emit(path))
        menu.addAction("A column in the table", lambda: space.wants_column.emit(path))
        menu.addAction("Put it back", lambda: space.turn(path, self._first))
        menu.popup(not_none(event).globalPos())


class HiddenCell(Control):
    def __init__(self, space: Workspace, path: str, knob: Knob) -> None:
        super().__init__(space, path, knob)
        self.setLayout(row(_centred("?", "readout")))
        self.setAccessibleName(path)
        self.setToolTip(tip(f"{knob.name}: {knob.help}\nIt is hidden: measure it."))


class Matrix(QWidget):
    """Each row holds the weights onto one unit, and each column those from one."""

    def __init__(self, space: Workspace, name: str, rows: Sequence[Sequence[str]]) -> None:
        super().__init__()
        self.cells: dict[str, Control] = {}
        self.setAccessibleName(f"{name} weights")
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 2, 3, 2)
        grid.setSpacing(2)
        grid.addWidget(_centred("weights"), 0, 0)
        for j in range(1, len(rows[0]) + 1):
            grid.addWidget(_centred(f"from {j}"), 0, j)
            grid.setColumnStretch(j, 1)
        for i, knobs in enumerate(rows, 1):
            grid.addWidget(_centred(f"onto {i}"), i, 0)
            for j, each in enumerate(knobs, 1):
                path = f"{name}.{each}"
                sort = HiddenCell if space.patch.is_hidden(path) else Cell
                cell = self.cells[each] = sort(space, path, space.patch.find(path, Knob, "knob"))
                cell.setFixedHeight(theme().px(22))
                grid.addWidget(cell, i, j)
