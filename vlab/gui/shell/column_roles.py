"""In the preview of a table: what each column is taken for, and a choice of something else."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QFrame, QGridLayout, QScrollArea

from ...core.errors import VlabError
from ..theme import theme
from ..widgets import Elided, holding, tip

if TYPE_CHECKING:
    from ...reading.take import Role

_MOST = 40


class ColumnRoles(QScrollArea):
    changed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[int, QComboBox] = {}
        self._source: object = None
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFixedHeight(theme().px(66))
        self.hide()

    def offer(self, path: Path, sheet: str) -> None:
        """A choice for each column, if the file is a table."""
        from ...reading.formats import table_in
        from ...reading.given import Given
        from ...reading.tables.roles import ROLES

        if (path, sheet) == self._source:
            return
        self._source, self.boxes, grid = (path, sheet), {}, QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        with suppress(VlabError), table_in(path, Given(sheet=sheet)) as table:
            for place, column in enumerate(table.columns[:_MOST]):
                box = self.boxes[column.number] = QComboBox()
                box.addItems(["auto", *ROLES])
                box.setAccessibleName(f"role of {column.name}")
                box.setFixedWidth(theme().px(140))
                box.currentIndexChanged.connect(lambda: self.changed.emit())
                name = Elided(column.name, "faint")
                name.setToolTip(tip(column.name))
                grid.addWidget(name, 0, place)
                grid.addWidget(box, 1, place)
        self.setWidget(holding(grid))
        self.setVisible(bool(self.boxes))

    def stated(self) -> str:
        """As the deck's knob takes them."""
        return "; ".join(f"{n}={box.currentText()}" for n, box in self.boxes.items() if box.currentIndex())

    def show_roles(self, roles: "Sequence[Role]") -> None:
        for each in roles:
            if (box := self.boxes.get(each.column)) and not box.currentIndex():
                box.setItemText(0, f"auto: {each.role}")
