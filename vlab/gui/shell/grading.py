"""Grading a class in the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...core.errors import VlabError
from ...course import grading
from ...course.catalogue import catalogue
from ...course.gradebook import Row
from ...engine.pacing import Interrupted
from .. import dialogs
from ..theme import theme
from ..widgets import column, label, not_none, row, tip

_TABLES = ("gradebook", "gradebook for Canvas", "every answer")


def _button(text: str, do: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setAccessibleName(text)
    button.setAutoDefault(False)
    button.clicked.connect(lambda: do())
    return button


class Grading(QDialog):
    """`source` is the name or file of the lesson that is open, if one is."""

    def __init__(self, parent: QWidget, source: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Grade hand-ins")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.lesson, self.place, self.says = QComboBox(), QLineEdit(), label(wrap=True)
        self.lesson.setEditable(True)
        self.lesson.setAccessibleName("lesson")
        self.lesson.addItems(
            each["name"] for each in catalogue() if each["name"].startswith(("lesson-", "unknown-"))
        )
        self.lesson.setCurrentText(source or self.lesson.currentText())
        self.place.setAccessibleName("hand-ins")
        self.place.setPlaceholderText("A folder, or the ZIP from Moodle or Canvas")
        self.table = QTableWidget(0, len(Row._fields))
        self.table.setHorizontalHeaderLabels(each.replace("_", " ").capitalize() for each in Row._fields)
        self.table.setAccessibleName("marks")
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        not_none(self.table.horizontalHeader()).setStretchLastSection(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self._go = _button("Grade", self._grade)
        self._go.setDefault(True)
        self._saves = [_button(f"Save {each}…", partial(self._save, each)) for each in _TABLES]
        form = QFormLayout()
        form.addRow("Lesson", row((self.lesson, 1), _button("File…", self._choose_lesson)))
        choosers = (
            _button("Folder…", lambda: self._choose(True)),
            _button("ZIP…", lambda: self._choose(False)),
        )
        form.addRow("Hand-ins", row((self.place, 1), *choosers, self._go))
        self.setLayout(
            column(form, self.table, self.says, row(*self._saves, None, buttons), margin=10, spacing=8)
        )
        self.resize(theme().px(900), 520)
        self._show(None)
        self.place.setFocus()

    def _choose_lesson(self) -> None:
        if path := dialogs.ask_what_to_open(self, "The lesson that was set", "Protocols (*.toml)"):
            self.lesson.setCurrentText(str(path))

    def _choose(self, folder: bool) -> None:
        title = "The hand-ins"
        if (
            path := dialogs.ask_for_folder(self, title)
            if folder
            else dialogs.ask_what_to_open(self, title, "ZIP (*.zip)")
        ):
            self.place.setText(str(path))
            self._grade()

    def _progress(self, name: str) -> None:
        self.says.setText(f"Marking {name}")
        QApplication.processEvents()
        if not self.isVisible():
            raise Interrupted

    def _grade(self) -> None:
        if not (place := self.place.text().strip().strip('"')) or not self._go.isEnabled():
            self.says.setText("Choose the folder or ZIP that holds the students' files.")
            return
        self._show(None)
        self._go.setEnabled(False)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)  # not while this is at work in it
        try:
            self._show(
                grading.graded(self.lesson.currentText().strip(), Path(place).expanduser(), self._progress)
            )
        except VlabError as error:
            self.says.setText(str(error))
        except Interrupted:
            self.deleteLater()
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._go.setEnabled(True)

    def _show(self, graded: grading.Graded | None) -> None:
        self._graded, rows = graded, [each for each, _ in graded.book] if graded else []
        self.table.setRowCount(len(rows))
        for number, each in enumerate(rows):
            for place, cell in enumerate(each):
                self.table.setItem(number, place, item := QTableWidgetItem(str(cell)))
                item.setToolTip(tip(str(cell)))
                item.setForeground(QColor(theme().warning if each.problem else theme().text))
        self.table.resizeColumnsToContents()
        self.table.setColumnWidth(Row._fields.index("problem"), theme().px(330))
        self.table.resizeRowsToContents()
        self.says.setText(
            f"Rows: {len(rows)}. To look into: {sum(bool(each.problem) for each in rows)}." * bool(rows)
        )
        for button in self._saves:
            button.setEnabled(bool(graded))

    def _save(self, which: str) -> None:
        graded, is_book = not_none(self._graded), which != _TABLES[2]
        rows = graded.gradebook(which == _TABLES[1]) if is_book else graded.answers()
        path = dialogs.ask_where_to_save(
            self, f"Save {which}", "gradebook" if is_book else "grades", {".csv": "Table"}
        )
        if path and dialogs.attempt(
            self, "Cannot save", lambda: grading.write_table(path, rows, not is_book)
        ):
            self.says.setText(f"Wrote {path}")
