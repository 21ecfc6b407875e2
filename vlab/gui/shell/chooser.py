"""A searchable list with a line about each entry: the gallery of experiments and the instrument palette."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from PyQt6.QtCore import QModelIndex, QRect, QSize, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QKeyEvent, QPainter
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from ...core import registry
from ...course.catalogue import catalogue
from ...reports.reference import summary
from ..state.progress import place_to_continue, progress
from ..theme import font, mix, theme
from ..widgets import column, not_none

_ENTRY = Qt.ItemDataRole.UserRole


class Entry(NamedTuple):
    key: str
    title: str
    line: str
    tag: str = ""
    topic: str = ""  # a heading, shown above the first entry that has it


class _TwoLines(QStyledItemDelegate):
    def _line_height(self, entry: Any, width: int) -> int:
        return (
            QFontMetrics(font())
            .boundingRect(QRect(0, 0, width, 500), Qt.TextFlag.TextWordWrap, entry.line)
            .height()
        )

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        if not index.data(_ENTRY).key:
            return QSize(100, theme().px(30))
        return QSize(100, theme().px(30) + self._line_height(index.data(_ENTRY), option.widget.width() - 44))

    def paint(self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        t, entry, painter = theme(), index.data(_ENTRY), not_none(painter)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, mix(t.field, t.accent, 0.25))
        box = option.rect.adjusted(10, 5, -10, 0)
        painter.setFont(font(1.05, bold=True))
        if not entry.key:
            painter.fillRect(option.rect, QColor(t.panel))
            painter.setPen(QColor(t.accent))
            painter.drawText(option.rect.adjusted(10, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, entry.title)
            return
        painter.setPen(QColor(t.text))
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, entry.title)
        painter.setFont(font())
        painter.setPen(QColor(t.accent))
        painter.drawText(box, Qt.AlignmentFlag.AlignRight, entry.tag)
        painter.setPen(QColor(t.faint))
        painter.drawText(box.adjusted(0, t.px(18), 0, 0), Qt.TextFlag.TextWordWrap, entry.line)


class Chooser(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        verb: str,
        entries: Iterable[Entry],
        chosen: Callable[[str], object],
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._entries, self._chosen = list(entries), chosen
        self.search, self.list = QLineEdit(), QListWidget()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("search")
        self.search.setTextMargins(6, 3, 6, 3)
        self.search.textChanged.connect(self._filter)
        self.list.setAccessibleName(title)
        self.list.setItemDelegate(_TwoLines(self.list))
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.itemDoubleClicked.connect(self.accept)
        self.buttons = buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._go = not_none(buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole))
        self._go.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.search, self.list, buttons, margin=10, spacing=8))
        self.resize(theme().px(720), min(640, parent.height() - 60))
        self._filter("")

    def _filter(self, text: str) -> None:
        words = text.lower().split()
        matches = [entry for entry in self._entries if all(word in " ".join(entry).lower() for word in words)]
        self.list.clear()
        topic = ""
        for entry in sorted(
            matches, key=lambda entry: not all(word in entry.title.lower() for word in words)
        ):
            if not words and entry.topic != topic:
                heading = QListWidgetItem(topic := entry.topic, self.list)
                heading.setData(_ENTRY, Entry("", topic, ""))
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
            item = QListWidgetItem(entry.title, self.list)
            item.setData(_ENTRY, entry)
            item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, entry.line)
        self.list.setCurrentRow(int(bool(topic)))
        self._go.setEnabled(bool(matches))

    def select(self, key: str) -> None:
        for item in (not_none(self.list.item(row)) for row in range(self.list.count())):
            if item.data(_ENTRY).key == key:
                self.list.setCurrentItem(item)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if not_none(event).key() in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self.search.hasFocus():
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def accept(self) -> None:
        if (item := self.list.currentItem()) and (key := item.data(_ENTRY).key):
            super().accept()
            self._chosen(key)


def palette(parent: QWidget, chosen: Callable[[str], object]) -> Chooser:
    order = ["Sources", "Conditioners", "Preparations", "Meters"]
    kinds = sorted(
        registry.kinds().values(), key=lambda cls: ([*order, cls.group].index(cls.group), cls.title)
    )
    return Chooser(
        parent, "Add instrument", "Add", (Entry(c.kind, c.title, summary(c), c.group) for c in kinds), chosen
    )


def gallery(parent: QWidget, chosen: Callable[[str], object]) -> Chooser:
    known, entries = progress(), []
    for number, each in enumerate(catalogue(), 1):
        state = known.get(each["name"], {})
        done = (
            f"✓ done {state['score']}".strip() if state.get("done") else "begun" * bool(state.get("notebook"))
        )
        tag = " · ".join(filter(None, (done, each["level"], f"{each['minutes']} min")))
        entries.append(
            Entry(each["name"], f"{number}. {each['title']}", each["description"], tag, each["topic"])
        )
    dialog = Chooser(parent, "Experiments", "Open", entries, chosen)
    if known:
        dialog.select(place := place_to_continue())
        title = next(each.title for each in entries if each.key == place)
        button = not_none(
            dialog.buttons.addButton(f"&Continue with {title}", QDialogButtonBox.ButtonRole.ResetRole)
        )
        button.setAccessibleName("Continue the course")
        button.setAutoDefault(False)
        button.clicked.connect(dialog.reject)
        button.clicked.connect(lambda: chosen(place))
    return dialog
