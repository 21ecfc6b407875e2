"""A plot's legend. It has a place of its own below the plot, and so never covers data."""

from html import escape

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QLabel

from ...core.views import Plot
from ..theme import mix, theme

SYMBOLS = {"o": "●", "s": "■", "t1": "▲", "d": "◆", "t": "▼", "p": "⬟", "h": "⬢", "star": "★"}
_STROKES = {"line": "━━", "theory": "╍╍", "fit": "┈┈", "bars": "▆▆", "ticks": "┃"}


def colour_of(plot: Plot, index: int) -> QColor:
    t, series = theme(), plot.series[index]
    if series.shade is not None:
        low, middle, high = t.graded
        share = 2 * series.shade
        return QColor(mix(low, middle, share) if share < 1 else mix(middle, high, share - 1))
    if series.style == "theory" and plot.series[0].style == "line":
        return QColor(t.text)  # in the line's own colour it would vanish where it is right
    return QColor(t.trace(index if series.colour is None else series.colour))


def symbol_of(plot: Plot, index: int) -> str:
    colour = plot.series[index].colour
    return list(SYMBOLS)[(index if colour is None else colour) % len(SYMBOLS)]


class Legend(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setAccessibleName("legend")
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setStyleSheet(f"background: {theme().screen}; font-size: {theme().font - 1}px; padding: 1px")
        self.hide()

    def list(self, plot: Plot) -> None:
        entries = [
            f'<span style="color: {colour_of(plot, n).name()}">{sign}</span>&nbsp;'
            + escape(each.label[:60]).replace(" ", "&nbsp;")
            for n, each in enumerate(plot.series)
            if each.label
            for sign in [_STROKES.get(each.style) or SYMBOLS[symbol_of(plot, n)]]
        ]
        self.setText(" &nbsp; ".join([f"{escape(plot.legend)}:"] * bool(plot.legend) + entries[:16]))
        self.setVisible(len(entries) > 1)
