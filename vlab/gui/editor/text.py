"""Text with line numbers, and a mark at a mistake."""

import re
from typing import Any

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QFontDatabase,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
)
from PyQt6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from ..theme import mix, theme
from ..widgets import not_none


class _Numbers(QWidget):
    def __init__(self, text: Any) -> None:
        super().__init__(text)
        self._text = text

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text, block = self._text, self._text.firstVisibleBlock()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().panel))
            painter.setFont(text.font())
            while block.isValid():
                place = text.blockBoundingGeometry(block).translated(text.contentOffset())
                if place.top() > self.height():
                    break
                number = block.blockNumber() + 1
                painter.setPen(QColor(theme().warning if number == text.marked else theme().faint))
                room = QRectF(0, place.top(), self.width() - 4, place.height())
                painter.drawText(room, Qt.AlignmentFlag.AlignRight, str(number))
                block = block.next()


class NumberedText(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        self.marked = 0  # the line of the mistake
        self._numbers = _Numbers(self)
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.updateRequest.connect(lambda *_: self._numbers.update())
        self.blockCountChanged.connect(self._make_room)

    @property
    def line(self) -> int:
        return self.textCursor().blockNumber() + 1

    def _make_room(self) -> None:
        width = self.fontMetrics().horizontalAdvance("0" * max(len(str(self.blockCount())), 2)) + 10
        self.setViewportMargins(width, 0, 0, 0)
        inside = self.contentsRect()
        self._numbers.setGeometry(inside.x(), inside.y(), width, inside.height())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._make_room()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """A channel's lines are indented, so a new line begins as the last did."""
        key, cursor = not_none(event).key(), self.textCursor()
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            before = cursor.block().text()[: cursor.positionInBlock()]
            self.insertPlainText("\n" + before[: len(before) - len(before.lstrip())])
            self.ensureCursorVisible()
        elif key == Qt.Key.Key_Tab:
            self.insertPlainText("    ")
        else:
            super().keyPressEvent(event)

    def replace(self, text: str) -> None:
        """Show other text, without losing the place."""
        place, bar = self.textCursor().position(), not_none(self.verticalScrollBar())
        scrolled = bar.value()
        self.setPlainText(text)
        cursor = self.textCursor()
        cursor.setPosition(min(place, not_none(self.document()).characterCount() - 1))
        self.setTextCursor(cursor)
        bar.setValue(scrolled)

    def mark(self, line: int = 0, column: int = 0) -> None:
        """Tint a line, and underline the word at a column. Both count from 1, and 0 is none."""
        self.marked, marks = line, []
        block = not_none(self.document()).findBlockByNumber(line - 1)
        if block.isValid():
            tint = QTextCharFormat()
            tint.setBackground(mix(theme().field, theme().warning, 0.2))
            tint.setProperty(QTextFormat.Property.FullWidthSelection, True)
            marks.append(self._selection(block.position(), 0, tint))
        if block.isValid() and column and (text := block.text().rstrip()):
            start = min(column, len(text)) - 1
            wave = QTextCharFormat()
            wave.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            wave.setUnderlineColor(QColor(theme().warning))
            wave.setBackground(mix(theme().field, theme().warning, 0.45))
            word = not_none(re.match(r"\w+|.", text[start:], re.DOTALL))
            marks.append(self._selection(block.position() + start, word.end(), wave))
        self.setExtraSelections(marks)
        self._numbers.update()

    def _selection(self, start: int, length: int, look: QTextCharFormat) -> QTextEdit.ExtraSelection:
        selection, cursor = QTextEdit.ExtraSelection(), self.textCursor()
        cursor.setPosition(start)
        cursor.setPosition(start + length, QTextCursor.MoveMode.KeepAnchor)
        selection.cursor, selection.format = cursor, look
        return selection
