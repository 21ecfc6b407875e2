"""The foot of the guide's text, where the student answers and goes on."""

import textwrap
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent, QResizeEvent
from PyQt6.QtWidgets import QPushButton, QWidget

from ..widgets import Line, column, discard, not_none

Offer = tuple[str, Callable[[], object]]  # a button's text, and what it does
_LINE = 32  # the most letters on a line of a button
_PADDING = 22  # pixels beside them


class _Button(QPushButton):
    """Enter presses it. Space stays the key that pauses, and must not spend a try."""

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """Wraps the text to the width that it has."""
        room, width_of = self.width() - _PADDING, self.fontMetrics().horizontalAdvance
        for letters in range(_LINE, 11, -1):
            lines = textwrap.wrap(self.accessibleName(), letters, max_lines=4 * _LINE // letters)
            if max(map(width_of, lines), default=0) <= room:
                break
        self.setText("\n".join(lines).replace("&", "&&"))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        event = not_none(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if not event.isAutoRepeat():
                self.click()
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            buttons = not_none(self.parent()).findChildren(_Button)
            buttons[
                (buttons.index(self) + (event.key() == Qt.Key.Key_Down) * 2 - 1) % len(buttons)
            ].setFocus()
        else:
            event.ignore()


class Prompt(QWidget):
    """A line to type in, or some buttons. Whatever appears takes the focus."""

    def __init__(self) -> None:
        super().__init__()
        self.field = Line()
        self.field.setTextMargins(4, 3, 4, 3)
        self.setAccessibleName("choices")
        self.field.hide()
        self.field.returnPressed.connect(self.act)
        self.setLayout(column(self.field, spacing=3))
        self.buttons: list[QPushButton] = []
        self._typed: Callable[[str], object] | None = None

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if self.buttons and not_none(event).key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.buttons[-(not_none(event).key() == Qt.Key.Key_Up)].setFocus()
        else:
            super().keyPressEvent(event)

    def _clear(self) -> None:
        if self.isAncestorOf(not_none(self.window()).focusWidget()):
            self.setFocus()  # or Qt would hand it to the next field, and keys would land there
        for button in self.buttons:
            discard(button)
        self.buttons, self._typed = [], None
        self.field.hide()

    def offer(self, *offers: Offer) -> None:
        self._clear()
        for text, do in offers:
            self.buttons.append(button := _Button(textwrap.fill(text, _LINE, max_lines=4).replace("&", "&&")))
            button.setAccessibleName(text)
            button.setToolTip(text if len(text) > 4 * _LINE and "<" not in text else "")
            button.setObjectName("prompt")
            button.setMinimumWidth(1)
            button.clicked.connect(lambda _, do=do: do())
            not_none(self.layout()).addWidget(button)
            button.show()
        self.take_focus()

    def ask(self, name: str, hint: str, text: str, typed: Callable[[str], object]) -> None:
        self._clear()
        self._typed = typed
        self.field.setAccessibleName(name)
        self.field.setPlaceholderText(hint)
        self.field.setMaxLength(100 if name == "student ID" else 10_000)
        self.field.setText(text)
        self.field.show()
        self.take_focus()

    def take_focus(self) -> None:
        if self._typed:
            self.field.setFocus()
            self.field.selectAll()
        elif self.buttons:
            self.buttons[0].setFocus()

    def act(self) -> None:
        """Do the one thing that there is to do, or else bring the focus here."""
        if self._typed and self.field.text().strip() and self.field.hasFocus():
            self._typed(self.field.text())
        elif len(self.buttons) == 1:
            self.buttons[0].click()
        elif focused := [each for each in self.buttons if each.hasFocus()]:
            focused[0].click()
        else:
            self.take_focus()
