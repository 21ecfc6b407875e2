"""The plots of a protocol's measurements, filling in as it plays."""

from dataclasses import replace

from PyQt6.QtWidgets import QComboBox

from ...core.views import Plot
from ..state.playing import Playing
from .plots import PlotView


class Results(PlotView):
    def __init__(self, playing: Playing) -> None:
        super().__init__(playing.space, "results")
        self._playing, self._version = playing, -1
        self._plots: list[tuple[str, Plot]] = []
        self.choice = QComboBox()
        self.choice.setAccessibleName("result")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.activated.connect(self._show)
        self.header.insertWidget(0, self.choice, 5)
        self.note.hide()

    def _show(self, index: int) -> None:
        self.choice.setCurrentIndex(index)
        self.show_plot(replace(self._plots[index][1], note=""))

    def animate(self, frame: int) -> None:
        if frame % 6 == 3 and self._playing.version != self._version:
            self._version, following = (
                self._playing.version,
                self.choice.currentIndex() >= len(self._plots) - 1,
            )
            index, self._plots = self.choice.currentIndex(), self._playing.plots()
            self.choice.clear()
            self.choice.addItems(name for name, _ in self._plots)
            if self._plots:
                self._show(len(self._plots) - 1 if following else min(index, len(self._plots) - 1))
