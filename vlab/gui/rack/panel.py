"""An instrument's front panel, made from its declaration."""

from collections.abc import Callable, Iterable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QBoxLayout, QFrame, QLineEdit, QMenu, QToolButton, QWidget

from ...core.instrument import Instrument, controls, declared
from ...core.knobs import Declared
from ...core.parts import Button, Port, Readout
from ...engine.commands import Move, Remove, Rename
from ..state.insides import insides, show_insides
from ..state.workspace import Workspace
from ..theme import theme
from ..widgets import Elided, column, holding, icon, label, not_none, row, tip, tool
from .cables import Cabling
from .controls import CELL, Control, Figure, control_for, push_button
from .help import show_help
from .jack import Jack
from .matrix import Matrix
from .sketch import Sketch

WIDTH = 3 * CELL + 138


class Panel(QFrame):
    def __init__(
        self, space: Workspace, cabling: Cabling, name: str, dropped: Callable[[str, int], None]
    ) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setAccessibleName(f"{name} panel")
        self.setFixedWidth(theme().px(WIDTH))
        self.space, self.cabling, self.name, self._dropped = space, cabling, name, dropped
        self.cls = cls = space.patch.instruments[name].cls
        self.make = cls, space.patch.instruments[name].hidden  # another needs a new panel
        self.controls: dict[str, Control] = {}
        self.jacks: dict[str, Jack] = {}
        self.scope_buttons: dict[str, QToolButton] = {}
        self._jack_rows: dict[str, tuple[QWidget, bool]] = {}
        self._held_at: float | None = None
        self._shown: object = None

        parts = [*controls(cls).values(), *declared(cls, Readout).values()]
        parts = [part for part in parts if not any(part.name in each for each in cls.matrix)]
        self._folded = [part for part in [*parts, *declared(cls, Button).values()] if not part.main]
        self._more: QWidget | None = None
        self.sketch = Sketch(name) if cls.drawing is not Instrument.drawing else None
        rows = [self._jack_row(port) for port in declared(cls, Port).values()]
        jacks = column(*rows, None, spacing=0)
        room = self.width() - 8 - max((each.minimumSizeHint().width() for each in rows), default=0)
        grid = self._grid((part for part in parts if part.main), min(room, theme().px(3 * CELL + 24)))
        left = column(grid, *filter(None, [self.sketch]), None)
        self._body = column(self._header(), row(left, None, jacks, spacing=0), spacing=1)
        if cls.matrix:
            self._body.addWidget(matrix := Matrix(space, name, cls.matrix))
            self.controls |= matrix.cells
        self._body.setContentsMargins(6, 2, 3, 4)
        self.setLayout(self._body)
        self.refresh()

    def _header(self) -> QBoxLayout:
        self.name_field = QLineEdit(self.name)
        self.name_field.setObjectName("name")
        self.name_field.setAccessibleName(f"{self.name} name")
        self.name_field.setToolTip(tip("Click to rename."))
        self.name_field.setFixedWidth(theme().px(min(max(20 + 8 * len(self.name), 60), 130)))
        self.name_field.setCursorPosition(0)
        self.name_field.editingFinished.connect(self._rename)
        title = Elided(self.cls.title, "faint")
        title.setToolTip(
            tip(f"{(self.cls.__doc__ or '').splitlines()[0] if self.cls.__doc__ else ''}\nDrag to move.")
        )
        title.setCursor(Qt.CursorShape.OpenHandCursor)
        buttons = [self._button(part) for part in declared(self.cls, Button).values() if part.main]
        for which in insides(self.cls):
            show = partial(show_insides, self.space, self.name, which)
            buttons.append(
                button := tool(f"{self.name} {which}", f"Put its {which} on the oscilloscope.", show)
            )
            button.setText(which)
            button.setFixedHeight(theme().px(21))
            button.setStyleSheet(f"padding: 0 2px; color: {theme().accent}")
        self.fold = tool(f"{self.name} more", "Show or hide the other knobs and jacks.", glyph="more")
        self.fold.setCheckable(True)
        self.fold.toggled.connect(self._unfold)
        self.fold.setEnabled(
            bool(self._folded) or not all(port.main for port in declared(self.cls, Port).values())
        )
        self.menu = menu = QMenu(self)
        menu.addAction("Help: model and source", lambda: show_help(self.cls, not_none(self.window())))
        menu.addAction("Rename", self._begin_renaming)
        menu.addAction("Move up", lambda: self._shift(-1))
        menu.addAction("Move down", lambda: self._shift(1))
        menu.addSeparator()
        menu.addAction("Remove", lambda: self.space.do(f"remove {self.name}", Remove(self.name)))
        more = tool(f"{self.name} menu", "Help, rename, move or remove.", glyph="menu")
        more.setMenu(menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        for button in (self.fold, more):
            button.setFixedSize(theme().px(22), theme().px(21))
        return row(self.name_field, (title, 1), *buttons, self.fold, more, spacing=2)

    def _button(self, part: Declared) -> QWidget:
        button = push_button(self.space, f"{self.name}.{part.name}", part)
        button.setFixedHeight(theme().px(21))
        return button

    def _grid(self, parts: Iterable[Declared], room: int) -> QBoxLayout:
        """Controls in rows of as many as fit."""
        rows: list[list[QWidget]] = []
        for part in parts:
            if isinstance(part, Button):
                widget = holding(row(self._button(part)))
                widget.setFixedWidth(theme().px(CELL))
            else:
                widget = self.controls[part.name] = control_for(self.space, f"{self.name}.{part.name}", part)
            if not rows or sum(each.minimumWidth() + 3 for each in (*rows[-1], widget)) > room:
                rows.append([])
            rows[-1].append(widget)
        return column(*(row(*widgets, None, spacing=3) for widgets in rows), spacing=3)

    def _jack_row(self, port: Port) -> QWidget:
        path = f"{self.name}.{port.name}"
        jack = self.jacks[port.name] = Jack(self.cabling, path, port)
        caption = label(port.label, "" if jack.is_output else "faint")
        caption.setToolTip(jack.toolTip())
        parts: list[QWidget] = [caption, jack]
        if jack.is_output:
            button = tool(f"{path} to scope", "Show on the oscilloscope, or take off it.", None, "trace")
            button.clicked.connect(lambda: self.space.toggle_scope(path))
            button.setFixedSize(theme().px(19), theme().px(19))
            button.setStyleSheet("padding: 0")
            self.scope_buttons[port.name] = button
            parts.insert(1, button)
        widget = holding(row(None, *parts, spacing=2))
        self._jack_rows[path] = widget, port.main
        return widget

    def _unfold(self, opened: bool) -> None:
        if self._more is None:
            self._more = holding(self._grid(self._folded, theme().px(WIDTH - 10)))
            self._body.addWidget(self._more)
        self._more.setVisible(opened)
        self.fold.setIcon(icon("less" if opened else "more"))
        self._shown = None
        self.refresh()

    def expose(self, part: str) -> QWidget | None:
        """The widget of a knob, button or jack, unfolding the panel if it is hidden. Without a name, all."""
        path = f"{self.name}.{part}"
        if path in self._jack_rows:
            self.fold.setChecked(self.fold.isChecked() or self._jack_rows[path][0].isHidden())
            return self._jack_rows[path][0]
        if any(each.name == part for each in self._folded):
            self.fold.setChecked(True)
        buttons = (each for each in self.findChildren(QWidget) if each.accessibleName() == path)
        return self.controls.get(part) or next(buttons, None) if part else self

    def _begin_renaming(self) -> None:
        self.name_field.setFocus()
        self.name_field.selectAll()

    def _rename(self) -> None:
        wanted = self.name_field.text().strip().replace(" ", "_")
        self.name_field.setText(self.name)
        if wanted != self.name:
            self.space.do(f"rename {self.name}", Rename(self.name, wanted))

    def _shift(self, places: int) -> None:
        index = list(self.space.patch.instruments).index(self.name) + places
        if 0 <= index < len(self.space.patch.instruments):
            self.space.do(f"move {self.name}", Move(self.name, index))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.cabling.let_go()
        self.setFocus()
        y = not_none(event).position().y()
        self._held_at = y if y < theme().px(26) else None

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if self._held_at is not None:
            self.raise_()
            self.move(self.x(), round(self.y() + not_none(event).position().y() - self._held_at))
            self.cabling.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if self._held_at is not None:
            self._held_at = None
            self._dropped(self.name, round(self.y() + not_none(event).position().y()))

    def refresh(self) -> None:
        """Catch up with the patch."""
        patch = self.space.patch
        recabled = not isinstance(self._shown, tuple) or self._shown[1] != patch.cables
        shown = (patch.instruments[self.name], patch.cables, patch.port_units)
        if shown == self._shown:
            return
        self._shown = shown
        for control in self.controls.values():
            control.refresh()
        if recabled:
            cabled = {end for cable in patch.cables for end in cable}
            for path, (widget, main) in self._jack_rows.items():
                widget.setHidden(not (main or self.fold.isChecked() or path in cabled))
            for port, button in self.scope_buttons.items():
                path = f"{self.name}.{port}"
                button.setIcon(
                    icon("trace", self.cabling.colour(path) if self.space.on_scope(path) else theme().faint)
                )

    def animate(self, figures: bool) -> None:
        """Bring the lamps and drawing, and if asked the read-outs, up to date."""
        lamps = {name: self.space.lamps.lit(jack.path) for name, jack in self.jacks.items() if jack.has_lamp}
        for name, lit in lamps.items():
            self.jacks[name].light(flashing=lit)
        if self.sketch:
            bench = self.space.bench
            with self.space.simulation.lock:
                if self.name not in bench.patch.instruments:
                    return
                now = self.space.simulation.latest(self.name) | {
                    name: float(lit) for name, lit in lamps.items()
                }
                self.sketch.show_shapes(bench[self.name].drawing(now))
        for control in self.controls.values() if figures else ():
            if isinstance(control, Figure):
                control.refresh()
