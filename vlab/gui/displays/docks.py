"""The middle of the window: a dock for each meter that has a screen, and for the table and a family."""

from collections.abc import Sequence
from typing import Any

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QCursor
from PyQt6.QtWidgets import QApplication, QDockWidget, QMainWindow, QTabWidget, QWidget

from ...core.views import Plot
from ...course.table import Table
from ...playback.pointing import RESULTS
from ..state.workspace import Workspace
from ..widgets import Dock, discard, label
from .deck_plot import DECK, DeckPlot
from .family_view import FamilyView
from .membrane import MEMBRANE, MembraneScreen
from .plots import MeterPlot
from .result_plots import Results
from .scope import Scope
from .scope_paper import on_paper
from .table_rows import Rows
from .table_view import TableView

_AREA = Qt.DockWidgetArea.LeftDockWidgetArea
# No instrument can have these names.
_RESULTS, _TABLE, _FAMILY = "a protocol's results", "the notebook's table", "a family of sweeps"


def _is_upper(widget: QWidget | None) -> bool:
    return isinstance(widget, Scope | FamilyView)


class Displays(QMainWindow):
    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.space = space
        self.screens: dict[str, Scope | MeterPlot | MembraneScreen] = {}
        # A membrane view that comes uncabled takes no room until a lesson, or a hand, cables it.
        self._waiting = {name for name in space.meters("plot") if not self._is_cabled(name)}
        self.results: Results | None = None
        self.table: TableView | None = None
        self.family: FamilyView | None = None
        self.docks: dict[str, QDockWidget] = {}
        self._usual: QByteArray | None = None  # the layout, while one display has all the room
        self._forward = ""
        self._hint = label("Click the trace button beside any output to see it here.", "faint")
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setCentralWidget(self._hint)
        space.changed.connect(self.refresh)
        space.wants_family.connect(self.show_family)
        space.wants_column.connect(self._toggle_column)
        space.tabulated.connect(self.show_table)
        self.refresh()
        if space.notebook.table:
            self.show_table()

    def _is_cabled(self, name: str) -> bool:
        return bool(self.space.patch.sources(f"{name}.voltage"))

    def refresh(self) -> None:
        wanted: dict[str, type[Scope | MeterPlot | MembraneScreen]] = dict.fromkeys(
            self.space.meters("scope"), Scope
        )
        for name in self.space.meters("plot"):
            if (kind := self.space.patch.instruments[name].cls.kind) != MEMBRANE:
                wanted[name] = DeckPlot if kind == DECK else MeterPlot
            elif name not in self._waiting or self._is_cabled(name):
                wanted[name] = MembraneScreen
        for name in [name for name, screen in self.screens.items() if wanted.get(name) is not type(screen)]:
            del self.screens[name]
            self.drop(name)
        for name, sort in wanted.items():
            if name not in self.screens:
                self.screens[name] = sort(self.space, name)
                title = self.space.patch.instruments[name].cls.title
                self.hold(name, title if title.lower() == name else f"{title} ({name})", self.screens[name])
            self.screens[name].refresh()
        if self.family:
            self.close_family() if self.family.is_stale else self.family.refresh()

    def hold(self, key: str, title: str, widget: QWidget) -> None:
        """Dock a display: oscilloscopes above, and the rest as tabs below."""
        alone = self._forward if self.is_enlarged else ""
        self.restore()
        dock = Dock(title, self)
        dock.setObjectName(key)
        dock.setWidget(widget)
        kin = [each for each in self.docks.values() if _is_upper(each.widget()) == _is_upper(widget)]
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
            if self._forward in self.docks:
                self.docks[self._forward].raise_()
        if alone:
            self.enlarge(alone)

    def show_results(self, results: Results) -> None:
        self.results = results
        self.hold(_RESULTS, RESULTS, results)

    def _scopes(self) -> dict[str, Scope]:
        return {name: each for name, each in self.screens.items() if isinstance(each, Scope)}

    def _rows(self) -> Rows:
        return Rows(self.space, {name: each.screen_ for name, each in self._scopes().items()})

    def show_table(self) -> TableView:
        if not self.table:
            self.table = TableView(self.space, self._rows)
            self.hold(_TABLE, "Table", self.table)
        self.table.refresh()
        if not self.is_enlarged:
            self.docks[_TABLE].show()
            self.docks[_TABLE].raise_()
        return self.table

    def _toggle_column(self, source: str) -> None:
        self.show_table().toggle_column(source)

    def ask_for_table(self, sources: Sequence[str]) -> None:
        """A table with these columns: the present one, if it has them."""
        view = self.show_table()
        if not set(sources) <= {each.source for each in view.table.columns}:
            view.change(lambda table: self._rows().with_columns(Table(y=len(sources) - 1), sources))

    def show_family(self, knob: str) -> None:
        self.close_family()
        first = [each.screen_.source(each.screen_.selected) for each in self._scopes().values()]
        self.family = FamilyView(self.space, knob, next(iter(first), ""))
        self.hold(_FAMILY, f"Family ({knob})", self.family)
        self.bring_forward(_FAMILY)

    def close_family(self) -> None:
        if self.family:
            self.family.stop()
            self.family = None
            self.drop(_FAMILY)

    def bring_forward(self, name: str) -> None:
        """Show a display. One that is not an oscilloscope gets the larger share of the height."""
        key = _RESULTS if name == RESULTS and name not in self.docks else name
        if not (dock := self.docks.get(key)):
            return
        if self.is_enlarged:
            self.enlarge(key)
            return
        self._forward = key
        dock.show()
        dock.raise_()
        self._share(58 if _is_upper(dock.widget()) else 48)

    @property
    def is_enlarged(self) -> bool:
        return self._usual is not None

    def in_hand(self) -> str:
        """The display under the pointer; or else that with the focus, that last brought forward, or the
        first.
        """
        showing = [key for key, dock in self.docks.items() if not dock.visibleRegion().isEmpty()]
        for widget in filter(None, (QApplication.widgetAt(QCursor.pos()), QApplication.focusWidget())):
            if found := [key for key in showing if QWidget.isAncestorOf(self.docks[key], widget)]:
                return found[0]
        return self._forward if self._forward in showing else next(iter(showing), "")

    def enlarge(self, key: str) -> None:
        self._usual, self._forward = self._usual or self.saveState(), key
        self.docks[key].setFloating(False)
        for each, dock in self.docks.items():
            dock.setVisible(each == key)

    def restore(self) -> None:
        if self._usual:
            self.restoreState(self._usual)
        self._usual = None

    def control(self, point: str) -> QWidget | None:
        """A knob or button around the oscilloscope's screen."""
        for scope in self._scopes().values():
            for each in scope.findChildren(QWidget):
                if getattr(each, "path", each.accessibleName()) == point and not each.isHidden():
                    return each
        return None

    def drop(self, key: str) -> None:
        self.restore()
        self.removeDockWidget(self.docks[key])
        discard(self.docks.pop(key))
        self._hint.setHidden(bool(self.docks))

    def _layers(self) -> list[list[QDockWidget]]:
        return [
            [each for each in self.docks.values() if _is_upper(each.widget()) == upper]
            for upper in (True, False)
        ]

    def _share(self, percent: int) -> None:
        """Of the height, to the upper row."""
        fronts = [
            [each for each in layer if not each.visibleRegion().isEmpty()] or layer
            for layer in self._layers()
        ]
        if all(fronts):
            height = max(self.height(), 600)
            sizes = [height * percent // 100, height * (100 - percent) // 100]
            self.resizeDocks([fronts[0][0], fronts[1][0]], sizes, Qt.Orientation.Vertical)

    def arrange(self) -> None:
        """The standard layout."""
        self._usual = None
        for first, *others in filter(None, self._layers()):
            for dock in (first, *others):
                dock.setFloating(False)
                self.addDockWidget(_AREA, dock, Qt.Orientation.Vertical)
                dock.show()
            for dock in others:
                self.tabifyDockWidget(first, dock)
            first.raise_()
        self._share(58)

    def inherit(self, old: "Displays") -> None:
        """Keep the references and cursors of the displays that these replace."""
        for name, screen in self._scopes().items():
            if isinstance(before := old.screens.get(name), Scope):
                screen.screen_.references = before.screen_.references
                screen.screen_.cursors.follow(before.screen_.cursors)
                screen.use_cursors(before.screen_.cursors.channel)

    def release(self) -> None:
        """Stop following the bench."""
        self.restore()
        self.close_family()
        self.space.changed.disconnect(self.refresh)
        self.space.wants_family.disconnect(self.show_family)
        self.space.wants_column.disconnect(self._toggle_column)
        self.space.tabulated.disconnect(self.show_table)

    def figures(self) -> list[tuple[list[Plot], str]]:
        """The panels and caption of each display that is showing. The table is in the notebook already."""
        found = []
        for dock in (each for each in self.docks.values() if not each.visibleRegion().isEmpty()):
            if isinstance(view := dock.widget(), Scope):
                found.append(on_paper(view.screen_))
            elif isinstance(view, FamilyView):
                found += view.on_paper()
            elif isinstance(view, MeterPlot | MembraneScreen | Results) and view.plot.series:
                found.append(
                    (
                        [view.plot],
                        view.choice.currentText() if isinstance(view, Results) else dock.windowTitle(),
                    )
                )
        return [each for each in found if each[0]]

    def animate(self, frame: int) -> None:
        screen: Any
        for index, screen in enumerate([*self.screens.values(), *filter(None, [self.results, self.family])]):
            # The table reads an oscilloscope even while that is behind another display.
            if not screen.visibleRegion().isEmpty() or (
                self.table and isinstance(screen, Scope) and frame % 6 == 0
            ):
                screen.animate(frame + index)
