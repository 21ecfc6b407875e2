"""An instrument's front panel, made from its declaration."""

from collections.abc import Callable, Iterable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QFontMetrics, QMouseEvent
from PyQt6.QtWidgets import QBoxLayout, QFrame, QLineEdit, QMenu, QToolButton, QWidget

from ...cells.files import ModelFile
from ...cells.model import Channel
from ...core.instrument import Instrument, controls, declared
from ...core.knobs import Declared
from ...core.parts import Button, Port, Readout
from ...engine.commands import Move, Remove, Rename
from ..state.insides import insides, show_insides
from ..state.models import cells_of, model_in
from ..state.workspace import Workspace
from ..theme import font, theme
from ..widgets import Elided, column, holding, icon, label, not_none, row, tip, tool
from .cables import Cabling
from .channels import WIDTHS, ModelPicker, outputs_of
from .controls import CELL, Control, Figure, control_for, push_button
from .help import show_help
from .jack import Jack
from .matrix import Matrix
from .sketch import Sketch

WIDTH = 3 * CELL + 138


def _in_rows(widgets: Iterable[QWidget], room: int) -> QBoxLayout:
    """As many to a row as fit."""
    rows: list[list[QWidget]] = []
    for widget in widgets:
        if not rows or sum(each.minimumWidth() + 3 for each in (*rows[-1], widget)) > room:
            rows.append([])
        rows[-1].append(widget)
    return column(*(row(*each, None, spacing=3) for each in rows), spacing=3)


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
        self.sketch = Sketch(space, name) if cls.drawing is not Instrument.drawing else None
        rows = [self._jack_row(port) for port in declared(cls, Port).values()]
        jacks = self._jack_column = column(*rows, None, spacing=0)
        self._channels = model.channels if (model := model_in(cls)) else ()
        self._beside: dict[str, QBoxLayout] = {}  # where the jacks of channels go while it is unfolded
        room = self.width() - 8 - max((each.minimumSizeHint().width() for each in rows), default=0)
        grid = self._grid((part for part in parts if part.main), min(room, theme().px(3 * CELL + 24)))
        left = column(grid, *filter(None, [self.sketch]), None)
        self._body = column(self._header(), row(left, None, jacks, spacing=0), spacing=1)
        if cls.matrix:
            self._body.addWidget(matrix := Matrix(space, name, cls.matrix))
            self.controls |= matrix.cells
        self.not_modelled = label(role="faint", wrap=True)
        self.not_modelled.setAccessibleName(f"{name} not modelled")
        self.not_modelled.setFont(font(0.88))
        self._body.addWidget(self.not_modelled)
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
        links: dict[str, tuple[str, Callable[[], object]]] = {
            which: (
                f"Put its {which} on the oscilloscope.",
                partial(show_insides, self.space, self.name, which),
            )
            for which in insides(self.cls)
        }
        if self.name in cells_of(self.space.patch):
            edit = partial(self.space.wants_editor.emit, self.name)
            links = {"edit": ("See its equations and their curves, and change them.", edit), **links}
        for which, (explanation, action) in links.items():
            buttons.append(button := tool(f"{self.name} {which}", explanation, action))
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
        widgets = []
        for part in parts:
            if isinstance(part, Button):
                widgets.append(holding(row(self._button(part))))
                widgets[-1].setFixedWidth(theme().px(CELL))
            else:
                widgets.append(self._control(part))
        return _in_rows(widgets, room)

    def _control(self, part: Declared) -> Control:
        path = f"{self.name}.{part.name}"
        if isinstance(part, ModelFile) and not self.space.patch.is_hidden(path):
            control: Control = ModelPicker(self.space, path, part)
        else:
            control = control_for(self.space, path, part)
        # A channel's block may be on the front of the panel as well as in its row.
        self.controls[f"{part.name} again" if part.name in self.controls else part.name] = control
        return control

    def _channel_row(self, channel: Channel) -> QBoxLayout:
        knobs, jacks = [], column(spacing=0)
        for key, width in WIDTHS.items():
            if part := controls(self.cls).get(f"{channel.name}_{key}"):
                knobs.append(self._control(part))
                knobs[-1].abridge(key, width)
        outputs = [f"{self.name}.{port}" for port in outputs_of(channel)]
        self._beside |= dict.fromkeys(outputs, jacks)
        room = self.width() - 8 - max(self._jack_rows[path][0].minimumSizeHint().width() for path in outputs)
        heading = Elided(channel.name)
        heading.setStyleSheet(f"font-weight: bold; border-top: 1px solid {theme().edge}")
        heading.setFixedHeight(theme().px(18))
        parts = row(column(_in_rows(knobs, room), None), None, column(jacks, None), spacing=0)
        return column(heading, parts, spacing=0)

    def _jack_row(self, port: Port) -> QWidget:
        path = f"{self.name}.{port.name}"
        jack = self.jacks[port.name] = Jack(self.cabling, path, port)
        caption = label(port.label, "" if jack.is_output else "faint")
        if model_in(self.cls):  # a file's names may be of any length
            metrics = QFontMetrics(font())
            caption.setText(metrics.elidedText(port.label, Qt.TextElideMode.ElideMiddle, theme().px(80)))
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
            grouped = {f"{channel.name}_{key}" for channel in self._channels for key in WIDTHS}
            rest = self._grid(
                (part for part in self._folded if part.name not in grouped), theme().px(WIDTH - 10)
            )
            self._more = holding(column(rest, *map(self._channel_row, self._channels)))
            self._body.addWidget(self._more)
        for path, beside in self._beside.items():
            widget, front = self._jack_rows[path][0], self._jack_column
            (front if opened else beside).removeWidget(widget)
            beside.addWidget(widget) if opened else front.insertWidget(front.count() - 1, widget)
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
        left_out = patch.instruments[self.name].probe(patch.dt).not_modelled()
        self.not_modelled.setText(f"Not modelled: {left_out}." if left_out else "")
        self.not_modelled.setHidden(not left_out)
        if recabled:
            cabled = {end for cable in patch.cables for end in cable}
            for path, (widget, main) in self._jack_rows.items():
                widget.setHidden(not (main or self.fold.isChecked() or path in cabled))
            for port, button in self.scope_buttons.items():
                path = f"{self.name}.{port}"
                colour = self.cabling.colour(path) if self.space.on_scope(path) else theme().faint
                if colour != button.property("colour"):
                    button.setProperty("colour", colour)
                    button.setIcon(icon("trace", colour))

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
