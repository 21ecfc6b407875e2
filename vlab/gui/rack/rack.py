"""The rack: a column of panels, with the cables hanging beside them."""

from collections.abc import Sequence
from functools import partial

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtWidgets import QFrame, QScrollArea, QWidget

from ...engine.commands import Move
from ..state.workspace import Workspace
from ..theme import theme
from ..widgets import column, discard, label, not_none
from .cables import GUTTER, Cabling
from .jack import Jack
from .panel import WIDTH, Panel


class Rack(QScrollArea):
    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self.space = space
        self.panels: dict[str, Panel] = {}
        self.setAccessibleName("rack")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._hint = label("The rack is empty.\nPress Add instrument, or choose from Experiments.", wrap=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._hint.setMinimumHeight(120)
        self._column = column(self._hint, None, spacing=4)
        self._column.setContentsMargins(4, 4, theme().px(GUTTER), 4)
        sheet = QWidget()
        sheet.setLayout(self._column)
        sheet.setFixedWidth(theme().px(WIDTH) + theme().px(GUTTER) + 4)
        self.setWidget(sheet)
        self.setFixedWidth(sheet.width() + not_none(self.verticalScrollBar()).sizeHint().width())
        self.cabling = Cabling(space, self, self.jacks)
        self._cables: object = None
        sheet.installEventFilter(self)
        space.changed.connect(self.refresh)
        self.refresh()

    def jacks(self) -> list[Jack]:
        return [jack for panel in self.panels.values() for jack in panel.jacks.values()]

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() in (QEvent.Type.Resize, QEvent.Type.Move, QEvent.Type.Show):
            scrolled = watched is self.widget() and event.type() == QEvent.Type.Move
            if not scrolled and not isinstance(watched, Cabling) and hasattr(self, "cabling"):
                self.cabling.redraw()
        return super().eventFilter(watched, event)

    def refresh(self) -> None:
        patch = self.space.patch
        kinds = [(name, (each.cls, each.hidden)) for name, each in patch.instruments.items()]
        if kinds != [(name, panel.make) for name, panel in self.panels.items()]:
            self.cabling.let_go()
            old = self.panels
            self.panels = {
                name: old.pop(name) if name in old and old[name].make == make else self._panel(name)
                for name, make in kinds
            }
            for name, panel in old.items():
                if name in self.panels:  # a cell with another model
                    self.panels[name].fold.setChecked(panel.fold.isChecked())
                discard(panel)
            self._arrange()
        for panel in self.panels.values():
            panel.refresh()
        self._hint.setHidden(bool(self.panels))
        if patch.cables != self._cables:
            self._cables = patch.cables
            self.cabling.redraw()

    def _panel(self, name: str) -> Panel:
        panel = Panel(self.space, self.cabling, name, self._dropped)
        for watched in (panel, *(not_none(jack.parentWidget()) for jack in panel.jacks.values())):
            watched.installEventFilter(self)
        return panel

    def _arrange(self) -> None:
        for index, panel in enumerate(self.panels.values()):
            self._column.removeWidget(panel)
            self._column.insertWidget(index, panel)
        self.cabling.redraw()

    def _dropped(self, name: str, y: int) -> None:
        index = sum(
            panel.geometry().center().y() < y for other, panel in self.panels.items() if other != name
        )
        if index != list(self.panels).index(name):
            self.space.do(f"move {name}", Move(name, index))
        self._arrange()

    def scroll_to(self, widgets: Sequence[QWidget]) -> None:
        """Once they have been laid out. If not all fit, the first is shown."""
        for delay, widget in enumerate(reversed(widgets), 30):
            timer = QTimer(widget)
            timer.setSingleShot(True)
            timer.timeout.connect(partial(self.ensureWidgetVisible, widget, 0, 40))
            timer.timeout.connect(timer.deleteLater)
            timer.start(delay)

    def animate(self, figures: bool) -> None:
        for panel in self.panels.values():
            if not panel.visibleRegion().isEmpty():
                panel.animate(figures)
