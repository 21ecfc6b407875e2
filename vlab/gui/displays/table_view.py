"""The notebook's table, beside its plot."""

import textwrap
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import (
    QApplication,
    QComboBox,
    QGridLayout,
    QHeaderView,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...analysis.fits import LAWS
from ...core.errors import VlabError
from ...course.table import Column, Table
from ...files.spreadsheets import csv_text
from ...playback.sources import sources_of
from .. import dialogs
from ..keys import spelled
from ..state.workspace import Workspace
from ..theme import theme
from ..widgets import column, holding, label, menu_button, not_none, row, tool
from .plots import PlotView
from .table_rows import Rows, name_of

_NO_FIT = "no fit"


def _heading(of: Column, narrow: bool) -> str:
    """A narrow one has about a word to a line."""
    lines = textwrap.wrap(of.heading, 8 if narrow else 13, break_long_words=False)
    return "\n".join(part for line in lines for part in textwrap.wrap(line, 13))


class _Grid(QTableWidget):
    def __init__(self, keys: dict[QKeySequence.StandardKey, Callable[[], object]]) -> None:
        super().__init__()
        self._keys = keys
        self.setAccessibleName("table")
        self.setTabKeyNavigation(False)
        not_none(self.verticalHeader()).setDefaultSectionSize(theme().px(20))
        not_none(self.horizontalHeader()).setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        keys = [key for key in self._keys if not_none(event).matches(key)]
        keys += [QKeySequence.StandardKey.Delete] * (not_none(event).key() == Qt.Key.Key_Backspace)
        self._keys[keys[0]]() if keys else super().keyPressEvent(event)


class TableView(QWidget):
    def __init__(self, space: Workspace, rows: Callable[[], Rows]) -> None:
        super().__init__()
        self.space, self._rows = space, rows
        self.table, self._entry = Table(), dict[str, object]()
        self._before: list[Table] = []
        self._retry, self._patience = QTimer(self), 0
        self._retry.setSingleShot(True)
        self._retry.timeout.connect(lambda: self.add_row(self._patience))
        keys = QKeySequence.StandardKey
        self.grid = _Grid({keys.Copy: self.copy, keys.Paste: self._paste, keys.Delete: self._delete})
        self.grid.itemChanged.connect(self._typed, Qt.ConnectionType.QueuedConnection)
        self.view, self.says = PlotView(space, "table"), label(wrap=True)
        self.view.canvas.setMinimumWidth(190)
        self.view.pointer.hide()
        self.view.note.hide()
        self.says.setAccessibleName("fit")
        self.says.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.columns_menu, self.more = QMenu(self), QMenu(self)
        self.columns_menu.aboutToShow.connect(self._list_columns)
        self.more.addAction("Delete the selected rows", self._delete)
        self.more.addAction("Take back the last change", self._take_back)
        self.more.addAction("Copy, for a spreadsheet", self.copy)
        self.more.addAction("Paste", self._paste)
        self.more.addAction("Keep it, and begin a new table", lambda: self.change(lambda table: Table()))
        self.y_, self.x_, self.law = (self._box(name) for name in ("y", "x", "law"))
        self.law.addItems([_NO_FIT, *LAWS])
        self.law.setMinimumContentsLength(11)
        self.logs = [tool(f"log {name}", f"A logarithmic {name} axis.", self._chosen) for name in "yx"]
        for button in self.logs:
            button.setCheckable(True)
        for index, widget in enumerate((*self.logs, label("  Fit ", "faint"), self.law)):
            self.view.header.insertWidget(index, widget, int(widget is self.law))
        tools = row(
            tool("Add row", spelled("Read every column from the bench as it stands (Ctrl+T)."), self.add_row),
            menu_button("Columns", "Choose knobs, cursors and read-outs.", self.columns_menu),
            menu_button("Edit", "Delete, copy or paste rows, or begin a new table.", self.more),
            label("   Plot ", "faint"),
            (self.y_, 1),
            label(" against ", "faint"),
            (self.x_, 1),
            spacing=0,
        )
        self.grid.setMinimumHeight(theme().px(70))
        not_none(self.view.layout()).removeItem(self.view.header)
        self._plot_tools, self._body = holding(self.view.header), QGridLayout()
        self._body.setContentsMargins(0, 0, 0, 0)
        self._body.setSpacing(0)
        self._body.addWidget(self.view, 1, 1)
        self._body.setRowStretch(1, 1)
        for place in (0, 1):
            self._body.setColumnStretch(place, place + 1)
        self.setLayout(column(tools, (holding(self._body), 1), self.says, margin=2, spacing=1))
        self.refresh()

    def _box(self, name: str) -> QComboBox:
        box = QComboBox()
        box.setAccessibleName(f"table {name}")
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.activated.connect(self._chosen)
        return box

    def change(self, edit: Callable[[Table], Table]) -> bool:
        try:
            table = edit(self.table)
        except VlabError as error:
            self.space.warned.emit(f"Table: {error}")
            self._fill()
            return False
        self._before = [*self._before[-50:], self.table]
        self.space.keep(table.as_entry())
        self.refresh()
        return True

    def _take_back(self) -> None:
        if self._before:
            self.space.keep(self._before.pop().as_entry())

    def add_row(self, patience: int = 100) -> None:
        if self._rows().is_stale(self.table):
            if self.space.clock.paused or not patience:
                self.space.warned.emit(
                    "The sweep on the screen is from before that knob was turned; let another run"
                )
            else:
                self._patience = patience - 1
                self._retry.start(50)
            return
        if self.change(self._rows().added):
            self.grid.scrollToBottom()
            cells = zip(self.table.columns, self.table.cells()[-1], strict=True)
            self.space.told.emit(
                "Added " + ", ".join(f"{each.heading} {text or '–'}" for each, text in cells)
            )

    def toggle_column(self, source: str) -> None:
        sources = [each.source for each in self.table.columns]
        if source in sources:
            self.change(lambda table: table.without_column(sources.index(source)))
        else:
            self.change(lambda table: self._rows().with_columns(table, [source]))

    def _new_column(self) -> None:
        if name := dialogs.ask_for_text(
            self, "A column to type in", "Its name. Its first cell gives its unit, as in 5 mV."
        ):
            self.change(lambda table: table.with_column(Column(name)))

    def _list_columns(self) -> None:
        menu, chosen = self.columns_menu, [each.source for each in self.table.columns]
        for old in menu.findChildren(QMenu):
            old.deleteLater()
        menu.clear()
        groups: dict[str, QMenu] = {}
        for name in self.space.patch.instruments:
            for source in sources_of(self.space.patch, name):
                if (group := source.rpartition(".")[0]) not in groups:
                    groups[group] = not_none(menu.addMenu(group))
                action = not_none(
                    groups[group].addAction(name_of(source), partial(self.toggle_column, source))
                )
                action.setCheckable(True)
                action.setChecked(source in chosen)
        menu.addSeparator()
        menu.addAction("A column to type in…", self._new_column)
        for index, each in enumerate(self.table.columns):
            remove = partial(self.change, partial(Table.without_column, index=index))
            menu.addAction(f"Remove {each.name}".replace("&", "&&"), remove)

    def _typed(self, item: QTableWidgetItem) -> None:
        place, text = (item.row(), item.column()), item.text()
        self.change(lambda table: table.typed(*place, text))

    def _delete(self) -> None:
        self.change(lambda table: table.without_rows([each.row() for each in self.grid.selectedIndexes()]))
        self.grid.clearSelection()

    def copy(self) -> None:
        text = csv_text([[each.heading for each in self.table.columns], *self.table.numbers()], "\t")
        not_none(QApplication.clipboard()).setText(text)
        self.space.told.emit("The table is on the clipboard")

    def _paste(self) -> None:
        text, at = not_none(QApplication.clipboard()).text(), self.grid.currentIndex()
        self.change(
            lambda table: table.pasted(
                text, at.row() if at.isValid() else len(table.rows), max(at.column(), 0)
            )
        )

    def _chosen(self) -> None:
        x, y = (max(each.currentIndex(), 0) for each in (self.x_, self.y_))
        law, (log_y, log_x) = (
            self.law.currentText().replace(_NO_FIT, ""),
            (each.isChecked() for each in self.logs),
        )
        self.change(lambda table: replace(table, x=x, y=y, log_x=log_x, log_y=log_y, law=law))

    def _fill(self) -> None:
        """With an empty row to type in."""
        table, grid = self.table, self.grid
        grid.blockSignals(True)
        grid.setColumnCount(len(table.columns))
        grid.setRowCount(len(table.rows) + 1)
        grid.setHorizontalHeaderLabels(_heading(each, len(table.columns) > 3) for each in table.columns)
        for number, cells in enumerate([*table.cells(), [""] * len(table.columns)]):
            for index, text in enumerate(cells):
                if not (item := grid.item(number, index)):
                    grid.setItem(number, index, item := QTableWidgetItem())
                item.setText(text)
        grid.blockSignals(False)
        grid.resizeColumnsToContents()
        wanted = sum(map(grid.columnWidth, range(grid.columnCount()))) + theme().px(46)
        grid.setMinimumWidth(min(wanted, theme().px(450)))
        # A wide table goes under the plot's tools, which would otherwise keep the plot from narrowing.
        wide = int(wanted > theme().px(290))
        for widget in (grid, self._plot_tools):
            self._body.removeWidget(widget)
        self._body.addWidget(grid, wide, 0, 2 - wide, 1)
        self._body.addWidget(self._plot_tools, 0, 1 - wide, 1, 1 + wide)

    def refresh(self) -> None:
        if (entry := self.space.notebook.table or {}) is self._entry:
            return
        self._entry, self.table = entry, Table.of(entry) if entry else Table()
        table = self.table
        self._fill()
        for box, index in ((self.x_, table.x), (self.y_, table.y)):
            box.clear()
            box.addItems(each.name for each in table.columns)
            box.setCurrentIndex(index)
        self.law.setCurrentText(table.law or _NO_FIT)
        for check, on in zip(self.logs, (table.log_y, table.log_x), strict=True):
            check.setChecked(on)
        self.view.show_plot(plot := table.plot())
        hint = spelled("Ctrl+T adds a row from the bench. You can type in the cells too.") * (not table.rows)
        self.says.setText(" ".join(filter(None, (table.fit_in_words(), plot.note * bool(table.rows), hint))))
        self.says.setVisible(bool(self.says.text()))

    def animate(self, frame: int) -> None:
        self.refresh()
