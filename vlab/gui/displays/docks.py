"""The middle of the window: a dock for each meter that has a screen."""

from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from ...playback.pointing import RESULTS
from ..state.workspace import Workspace
from ..widgets import Dock, discard, label
from .exports import encoded
from .plots import MeterPlot
from .result_plots import Results
from .scope import Scope

_AREA = Qt.DockWidgetArea.LeftDockWidgetArea
_RESULTS = "a protocol's results"  # no instrument can have that name


class Displays(QMainWindow):
    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.space = space
        self.screens: dict[str, Scope | MeterPlot] = {}
        self.results: Results | None = None
        self.docks: dict[str, QDockWidget] = {}
        self._hint = label("Click the trace button beside any output to see it here.", "faint")
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setCentralWidget(self._hint)
        space.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        wanted = dict.fromkeys(self.space.meters("scope"), Scope) | dict.fromkeys(
            self.space.meters("plot"), MeterPlot
        )
        for name in [name for name, screen in self.screens.items() if wanted.get(name) is not type(screen)]:
            del self.screens[name]
            self.drop(name)
        for name, sort in wanted.items():
            if name not in self.screens:
                self.screens[name] = sort(self.space, name)
                title = self.space.patch.instruments[name].cls.title
                self.hold(name, title if title.lower() == name else f"{title} ({name})", self.screens[name])
            self.screens[name].refresh()

    def hold(self, key: str, title: str, widget: QWidget) -> None:
        """Dock a display: oscilloscopes above, and the rest as tabs below."""
        dock = Dock(title, self)
        dock.setObjectName(key)
        dock.setWidget(widget)
        kin = [
            each
            for each in self.docks.values()
            if isinstance(each.widget(), Scope) == isinstance(widget, Scope)
        ]
        self.docks[key] = dock
        self._hint.hide()
        if kin and not kin[-1].isFloating():
            self.addDockWidget(_AREA, dock)
            self.tabifyDockWidget(kin[-1], dock)
            dock.show()
            if self.isVisible():
                dock.raise_()
            else:
                kin[0].raise_()
        else:
            self.arrange()

    def show_results(self, results: Results) -> None:
        self.results = results
        self.hold(_RESULTS, RESULTS, results)

    def bring_forward(self, name: str) -> None:
        if dock := self.docks.get(name) or (self.docks.get(_RESULTS) if name == RESULTS else None):
            dock.show()
            dock.raise_()

    def control(self, point: str) -> QWidget | None:
        """A knob or button around the oscilloscope's screen."""
        for scope in (each for each in self.screens.values() if isinstance(each, Scope)):
            for each in scope.findChildren(QWidget):
                if getattr(each, "path", each.accessibleName()) == point and not each.isHidden():
                    return each
        return None

    def drop(self, key: str) -> None:
        self.removeDockWidget(self.docks[key])
        discard(self.docks.pop(key))
        self._hint.setHidden(bool(self.docks))

    def arrange(self) -> None:
        """The standard layout."""
        rows = [
            [dock for dock in self.docks.values() if isinstance(dock.widget(), Scope) == above]
            for above in (True, False)
        ]
        for first, *others in filter(None, rows):
            for dock in (first, *others):
                dock.setFloating(False)
                self.addDockWidget(_AREA, dock, Qt.Orientation.Vertical)
                dock.show()
            for dock in others:
                self.tabifyDockWidget(first, dock)
            first.raise_()
        if all(rows):
            height = max(self.height(), 600)
            self.resizeDocks(
                [rows[0][0], rows[1][0]], [height * 58 // 100, height * 42 // 100], Qt.Orientation.Vertical
            )

    def inherit(self, old: "Displays") -> None:
        """Keep the references and cursors of the displays that these replace."""
        for name, screen in self.screens.items():
            if isinstance(screen, Scope) and isinstance(before := old.screens.get(name), Scope):
                screen.screen_.references = before.screen_.references
                screen.screen_.cursors.follow(before.screen_.cursors)
                screen.use_cursors(before.screen_.cursors.channel)

    def pictures(self) -> list[tuple[str, bytes]]:
        """The title and a PNG of each display that is showing."""
        views: dict[str, Any] = {
            dock.windowTitle(): dock.widget()
            for dock in self.docks.values()
            if not dock.visibleRegion().isEmpty()
        }
        return [
            (title, encoded(view.print if isinstance(view, Scope) else view, ".png"))
            for title, view in views.items()
        ]

    def animate(self, frame: int) -> None:
        screen: Any
        for index, screen in enumerate([*self.screens.values(), *filter(None, [self.results])]):
            if not screen.visibleRegion().isEmpty():
                screen.animate(frame + index)
