"""A widget for each sort of declaration: it shows the bench's value and sends edits to the workspace."""

import math
from contextlib import suppress

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFocusEvent,
    QFontMetrics,
    QKeyEvent,
    QMouseEvent,
    QPaintEvent,
    QWheelEvent,
)
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QMenu, QPushButton, QWidget

from ...cells import schemes
from ...core import units
from ...core.errors import VlabError
from ...core.guessing import as_meant
from ...core.instrument import declared
from ...core.knobs import Choice, Declared, Knob, Level, Scale, Switch, Text
from ...core.parts import Readout
from ...engine.commands import Press
from ...engine.editing import is_meter
from ...engine.patch import owner
from ...files.attachments import File, source_of
from .. import dialogs
from ..state.workspace import Workspace
from ..theme import font, theme
from ..widgets import Line, column, label, not_none, pen, row, smooth, tip, tool
from .dial import Dial, is_fine
from .dialling import Dialling
from .wheel import Notches

CELL = 84  # width of one control at the usual size of text


def _completed(text: str, unit: str, now: float) -> str:
    """With the unit that was showing, or with "ua" put right."""
    try:
        return text if units.parse(text).unit else f"{text} {units.fitting(now, unit)}"
    except VlabError:
        with suppress(VlabError):
            return units.exact(as_meant(text, unit, now if math.isfinite(now) else 0.0), unit)
        return text


class Field(Line):
    """A knob's value as text. A number typed alone is taken in the unit that was showing."""

    def __init__(self, space: Workspace, path: str) -> None:
        super().__init__()
        self.space, self.path, self._pressed_at = space, path, 0.0
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setAccessibleName(f"{path} value")
        self.editingFinished.connect(self._commit)

    def refresh(self) -> None:
        if not (self.hasFocus() and self.isModified()):
            self.setText(self.space.patch.shown(self.path))
            self.setCursorPosition(0)
            self._mark(False)
            if self.hasFocus():
                self.selectAll()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        """A click selects the value, so that typing replaces it. A drag selects a part."""
        super().mouseReleaseEvent(event)
        if not (self.isModified() or self.hasSelectedText()):
            self.selectAll()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if abs(not_none(event).position().x() - self._pressed_at) > 12:  # less is an unsteady click
            super().mouseMoveEvent(event)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._pressed_at = not_none(event).position().x()
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.selectAll()

    def _mark(self, wrong: bool) -> None:
        if bool(self.property("wrong")) != wrong:
            self.setProperty("wrong", wrong)
            not_none(self.style()).polish(self)

    def _commit(self) -> None:
        if not self.isModified() or owner(self.path) not in self.space.patch.instruments:
            return
        text, patch = self.text(), self.space.patch
        knob = patch.knob(self.path)
        if isinstance(knob, Knob):
            text = _completed(text, knob.unit(patch.signal_unit(self.path)), patch.value(self.path))
        self.setModified(False)
        if not self.space.turn(self.path, text) and self.hasFocus():
            self._mark(True)
        else:
            self.refresh()
        if self.hasFocus():
            self.selectAll()

    def focusOutEvent(self, event: QFocusEvent | None) -> None:
        super().focusOutEvent(event)
        if owner(self.path) in self.space.patch.instruments:
            self.refresh()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = not_none(event).key()
        if key == Qt.Key.Key_Escape:
            self.setModified(False)
            self.refresh()
        else:
            super().keyPressEvent(event)


class Control(QWidget):
    def __init__(self, space: Workspace, path: str, part: Declared) -> None:
        super().__init__()
        self.space, self.path = space, path
        self.setToolTip(tip(part.help))

    def refresh(self) -> None:
        """Show the value that the bench has."""

    def choose(self, value: object) -> None:
        self.space.turn(self.path, value)
        self.refresh()  # in case the bench refused

    def abridge(self, caption: str, width: int) -> None:
        """For a place under a heading that says the rest."""
        self._caption.setText(caption)
        self.setFixedWidth(theme().px(width))

    def _cell(self, part: Declared, *widgets: QWidget) -> None:
        caption = self._caption = label(part.label, "faint")
        caption.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(None, *(row(each) for each in widgets), caption, spacing=1))
        room, metrics = theme().px(CELL), QFontMetrics(font(0.92))
        if metrics.horizontalAdvance(part.label) > room + 2:
            caption.setText(part.label.removesuffix(" time"))  # the unit says that much
        self.setFixedWidth(max(room, metrics.horizontalAdvance(caption.text()) + 2))
        widgets[0].setAccessibleName(self.path)
        widgets[0].setAccessibleDescription(part.help)


class _Turned(Control):
    def __init__(self, space: Workspace, path: str, knob: Knob) -> None:
        super().__init__(space, path, knob)
        self.knob, self.field = knob, Field(space, path)
        self._centre, self._signal = 0.0, ""
        self._shown: object = None

    def refresh(self) -> None:
        now = self.space.patch.value(self.path), self._in_force(), self.space.patch.signal_unit(self.path)
        if now != self._shown:
            self._shown = now
            self.field.refresh()
            self._point()

    def _in_force(self) -> float:
        settings = self.space.patch.instruments[owner(self.path)]
        return settings.values[self.knob.name] if settings.hidden else self.knob.in_force(settings.values)

    def _point(self) -> None:
        """Show a new value in whatever there is besides the field."""

    def dialling(self, keep: bool = True) -> Dialling:
        patch = self.space.patch
        value, signal = abs(patch.value(self.path)), patch.signal_unit(self.path)
        outgrown = (
            not keep
            and value
            and math.isfinite(value)
            and not self._centre / 30 <= value <= self._centre * 30
        )
        if not self._centre or signal != self._signal or outgrown:
            self._centre, self._signal = value if 0 < value < math.inf else self._usual(signal), signal
        return Dialling(self.knob, signal, self._centre)

    def _usual(self, signal: str) -> float:
        """A size to turn around when the value is zero or off."""
        settings = self.space.patch.instruments[owner(self.path)]
        if isinstance(self.knob, Level | Scale):
            names = declared(settings.cls, type(self.knob)).keys() - settings.hidden
            sizes = [0.0, *(abs(settings.values[name]) for name in names)]
            return float(max(sizes) or {"A": 1e-6, "S": 1e-9}.get(signal, 0.1))
        low, high = self.knob.limits(signal)
        default = abs(self.knob.read(self.knob.default, signal))
        return default if 0 < default < math.inf else math.sqrt(low * high) if low > 0 else high / 1e4

    def turn(self, clicks: int, fine: bool = False) -> None:
        now = self._in_force()
        value = self.dialling().turned(now, clicks, fine)
        if value != now:
            self.space.turn(self.path, self.knob.write(value, self._signal), dialled=True)


class Rotary(_Turned):
    def __init__(self, space: Workspace, path: str, knob: Knob) -> None:
        super().__init__(space, path, knob)
        self.dial = Dial(knob.detents)
        self.dial.turned.connect(self.turn)
        self._first = space.patch.written(path)
        self.dial.restored.connect(lambda: space.turn(path, self._first))
        self._cell(knob, self.dial, self.field)
        self.field.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        space, path, menu = self.space, self.path, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if not is_meter(space.patch, path):
            menu.addAction("Sweep it: a family of traces", lambda: space.wants_family.emit(path))
            menu.addAction("A column in the table", lambda: space.wants_column.emit(path))
        menu.addAction("Put it back", self.dial.restored.emit)
        menu.popup(not_none(event).globalPos())

    def _point(self) -> None:
        dialling = self.dialling(keep=self.dial.hasFocus() or self.dial.underMouse())
        self.dial.point(dialling.fraction(self._in_force()), dialling.fraction(0.0))
        how = (
            "Drag it, or click it and then scroll or use the arrow keys; Shift is "
            "finer. Double-click to put it back. Right-click to sweep it."
        )
        self.setToolTip(tip(f"{self.knob.help}\nRange: {self.knob.span(dialling.signal)}\n{how}"))


class Stepper(_Turned):
    """A knob laid flat, for the oscilloscope's strips."""

    def __init__(self, space: Workspace, path: str, knob: Knob) -> None:
        super().__init__(space, path, knob)
        self.down = tool(f"{path} down", knob.help, lambda: self.turn(-1), "left")
        self.up = tool(f"{path} up", knob.help, lambda: self.turn(1), "right")
        for button in (self.down, self.up):
            button.setFixedSize(theme().px(17), theme().px(20))
        self.field.setFixedWidth(theme().px(58))
        self._per = label("/div ", "faint")
        self.setLayout(row(self.down, self.field, self.up, self._per, spacing=0))
        self._notches = Notches(coarse=True)

    def shrink(self, narrow: bool) -> None:
        for part in (self.down, self.up, self._per):
            part.setHidden(narrow)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        self.turn(-self._notches(not_none(event)), is_fine(not_none(event)))


class _Box(QComboBox):
    def wheelEvent(self, event: QWheelEvent | None) -> None:
        not_none(event).ignore()  # scrolling the rack must not flip a switch on the way


class Selector(Control):
    def __init__(self, space: Workspace, path: str, knob: Choice, flat: bool = False) -> None:
        super().__init__(space, path, knob)
        self.box = _Box()
        self.box.addItems(knob.options)
        self.box.setAccessibleName(path)
        self.box.textActivated.connect(self.choose)
        if flat:
            self.setLayout(row(self.box))
        else:
            self._cell(knob, self.box)
            if self.box.sizeHint().width() > self.minimumWidth():
                self.setFixedWidth(self.box.sizeHint().width())

    def refresh(self) -> None:
        self.box.setCurrentText(self.space.patch.value(self.path))


class _Lever(QAbstractButton):
    def paintEvent(self, event: QPaintEvent | None) -> None:
        t, height = theme(), self.height()
        with smooth(self) as painter:
            painter.setPen(pen(t.text if self.hasFocus() else t.edge))
            painter.setBrush(QColor(t.accent if self.isChecked() else t.field))
            painter.drawRoundedRect(
                QRectF(self.rect()).adjusted(1, 1, -1, -1), height / 2 - 1, height / 2 - 1
            )
            painter.setBrush(QColor(t.panel if self.isChecked() else t.faint))
            painter.drawEllipse(
                QRectF(self.width() - height + 3 if self.isChecked() else 3, 3, height - 6, height - 6)
            )


class Toggle(Control):
    def __init__(self, space: Workspace, path: str, knob: Switch) -> None:
        super().__init__(space, path, knob)
        self.lever = _Lever()
        self.lever.setCheckable(True)
        self.lever.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.lever.setFixedSize(theme().px(36), theme().px(20))
        self.lever.clicked.connect(self.choose)
        self._cell(knob, self.lever)

    def refresh(self) -> None:
        self.lever.setChecked(self.space.patch.value(self.path))


class FilePicker(Control):
    def __init__(self, space: Workspace, path: str, knob: File) -> None:
        super().__init__(space, path, knob)
        self.button = QPushButton()
        self.button.setFixedWidth(theme().px(CELL))
        self.button.clicked.connect(lambda: space.wants_file.emit(owner(path)))
        self._cell(knob, self.button)

    def refresh(self) -> None:
        name = self.space.patch.shown(self.path) if self.space.patch.value(self.path) else "Choose…"
        room = self.button.minimumWidth() - theme().px(16)
        self.button.setText(
            self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, room).replace("&", "&&")
        )
        self.button.setToolTip(tip(source_of(self.space.patch.value(self.path)) or "Choose a file to play."))


class SchemePicker(FilePicker):
    def __init__(self, space: Workspace, path: str, knob: File) -> None:
        super().__init__(space, path, knob)
        self.button.clicked.disconnect()
        self.menu = QMenu(self)
        for source in schemes.shipped():
            self.menu.addAction(source, lambda source=source: self.choose(source))
        self.menu.addAction("Open a file…", self._ask)
        self.button.setMenu(self.menu)
        for each in (self, self.button):
            each.setFixedWidth(theme().px(2 * CELL))

    def _ask(self) -> None:
        if path := dialogs.ask_what_to_open(self, "Open a scheme", f"Schemes (*{schemes.SUFFIX})"):
            self.choose(str(path))


class Words(Control):
    def __init__(self, space: Workspace, path: str, knob: Text) -> None:
        super().__init__(space, path, knob)
        self.field = Field(space, path)
        self._cell(knob, self.field)

    def refresh(self) -> None:
        self.field.refresh()


class Hidden(Control):
    def __init__(self, space: Workspace, path: str, part: Declared) -> None:
        super().__init__(space, path, part)
        mark = label("?", "readout")
        mark.setAlignment(Qt.AlignmentFlag.AlignCenter)
        mark.setFixedSize(theme().px(CELL - 36), theme().px(22))
        self._cell(part, mark)
        self.setToolTip(tip(f"{part.help}\nIt is hidden: measure it."))


class Figure(Control):
    def __init__(self, space: Workspace, path: str, readout: Readout) -> None:
        super().__init__(space, path, readout)
        self.readout, self.digits = readout, label("–", "readout")
        self.digits.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.digits.setFixedSize(theme().px(CELL), theme().px(22))
        self._cell(readout, self.digits)

    def refresh(self) -> None:
        with self.space.simulation.lock:
            meter = self.space.simulation.instrument(owner(self.path))
            value = getattr(meter, self.readout.name, math.nan)
        text = f"{value:,}" if isinstance(value, int) else units.show(value, self.readout.unit, 3)
        if text != self.digits.text():
            self.digits.setText(text)
            self._fit(text)

    def _fit(self, text: str) -> None:
        """A long figure gets smaller type, since a digit cut off would make it another number."""
        face, room = font(), self.digits.width() - 6
        face.setBold(True)
        for size in range(theme().font + 1, 6, -1):
            face.setPixelSize(size)
            if QFontMetrics(face).horizontalAdvance(text) <= room:
                break
        if (style := f"QLabel#readout {{ font-size: {face.pixelSize()}px; }}") != self.digits.styleSheet():
            self.digits.setStyleSheet(style)


def push_button(space: Workspace, path: str, part: Declared) -> QPushButton:
    button = QPushButton(part.label)
    button.setAccessibleName(path)
    button.setToolTip(tip(part.help))
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.clicked.connect(lambda: space.apply(Press(path)))
    return button


def control_for(space: Workspace, path: str, part: Declared) -> Control:
    if space.patch.is_hidden(path):
        return Hidden(space, path, part)
    if isinstance(part, schemes.SchemeFile):
        return SchemePicker(space, path, part)
    widgets = (Knob, Rotary), (Choice, Selector), (Switch, Toggle), (File, FilePicker), (Text, Words)
    for sort, widget in (*widgets, (Readout, Figure)):
        if isinstance(part, sort):
            return widget(space, path, part)  # type: ignore[arg-type]
    raise TypeError(f"no widget for {part!r}")
