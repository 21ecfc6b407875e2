"""Giving one display the whole window."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QDockWidget

from ..displays.docks import Displays


class Enlarger:
    def __init__(self, displays: Displays, sides: Sequence[QDockWidget]) -> None:
        self._displays, self._sides = displays, sides
        self._hidden: list[QDockWidget] | None = None

    def toggle(self) -> str:
        """Returns a line for the status bar."""
        if self._hidden is not None or not (key := self._displays.in_hand()):
            self.restore()
            return ""
        self._hidden = [each for each in self._sides if each.isVisible()]
        for each in self._hidden:
            each.hide()
        self._displays.enlarge(key)
        return "F7 brings the rest back"

    def restore(self) -> None:
        for each in self._hidden or ():
            each.show()
        self._hidden = None
        self._displays.restore()
