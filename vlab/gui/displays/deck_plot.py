"""A tape deck's screen, on which a file's sweeps can be stepped through and overlaid."""

from PyQt6.QtWidgets import QCheckBox

from ..state.workspace import Workspace
from ..widgets import label, tool
from .plots import MeterPlot

DECK = "tape_deck"


class DeckPlot(MeterPlot):
    def __init__(self, space: Workspace, name: str) -> None:
        super().__init__(space, name)
        self.back = tool(f"{name} previous sweep", "The sweep before.", lambda: self._step(-1), "left")
        self.on = tool(f"{name} next sweep", "The next sweep.", lambda: self._step(1), "right")
        self.place, self.overlay = label(), QCheckBox("Overlay")
        self.overlay.setAccessibleName(f"{name} overlay")
        self.overlay.clicked.connect(lambda checked: space.turn(f"{name}.overlay", checked))
        self._parts = self.back, self.place, self.on, self.overlay
        for index, part in enumerate(self._parts):
            self.header.insertWidget(index, part)

    def _sweeps(self) -> tuple[list[int], int]:
        """The file's numbers for them, and the place among these of the one that is playing."""
        deck = self.space.patch.settings(self.name).probe(self.space.patch.dt)
        numbers = [n for n in deck.track.channel.numbers if n > 0]  # type: ignore[attr-defined]
        number = self.space.patch.value(f"{self.name}.sweep")
        return numbers, numbers.index(number) if number in numbers else number - 1

    def _step(self, by: int) -> None:
        numbers, place = self._sweeps()
        if 0 <= place + by < len(numbers):
            self.space.turn(f"{self.name}.sweep", numbers[place + by])

    def refresh(self) -> None:
        super().refresh()
        numbers, place = self._sweeps()
        for part in self._parts:
            part.setVisible(len(numbers) > 1)
        if len(numbers) > 1:
            self.place.setText(f"sweep {numbers[place]} of {numbers[-1]}")
            self.back.setEnabled(place > 0)
            self.on.setEnabled(place < len(numbers) - 1)
            self.overlay.setChecked(self.space.patch.value(f"{self.name}.overlay"))
