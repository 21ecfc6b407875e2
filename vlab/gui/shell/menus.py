"""The menus and the tool bar."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QComboBox, QMainWindow, QMenu, QToolButton

from ..keys import bound, spelled
from ..rack.help import show_page
from ..state.desk import Desk
from ..theme import THEMES, theme
from ..widgets import icon, label, not_none, tip
from .status import times

SPEEDS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, math.inf)
HANDS = """## Mouse and keys

| To | Do |
|---|---|
| turn a knob | drag it; or click it, then scroll or use the arrow keys; hold Shift for fine steps |
| set a value | click the number, type another with or without its unit, and press Enter |
| put a knob back | double-click it |
| sweep a knob, or give it a column in the table | right-click it |
| run a cable | drag from a jack to a lit one; or Enter, arrow keys, Enter |
| move or remove a cable | drag its plug out of the input; or press Delete on the jack |
| see a signal | click the trace button beside its output |
| move an instrument | drag its title |
| move a trace or the trigger level | drag its tag at the edge of the screen |
| move the cursors | drag them; or click the screen and use the arrow keys, with Shift for the other two |
| zoom in time | scroll on the screen; when paused, drag it to look back |
| run or pause | Space |
"""


def _key_of(action: QAction) -> str:
    return spelled(action.shortcut().toString().replace("Return", "Enter"))


class Item(NamedTuple):
    name: str
    text: str
    keys: str = ""
    glyph: str = ""
    checkable: bool = False


# None is a separator, and a pair of texts a submenu that is filled when it is shown.
MENUS: dict[str, list[Item | tuple[str, str] | None]] = {
    "&File": [
        Item("experiments", "&Experiments…", "Ctrl+E", "menu"),
        Item("new", "&New empty bench", "Ctrl+N"),
        Item("open", "&Open…", "Ctrl+O"),
        ("recent", "Open &recent"),
        Item("load", "&Load a file on a tape deck…", "Ctrl+Shift+O"),
        Item("save", "&Save", "Ctrl+S"),
        Item("save_as", "Save bench &as…", "Ctrl+Shift+S"),
        None,
        Item("record", "Re&cord", "Ctrl+R", "record", checkable=True),
        Item("export", "E&xport recording…"),
        None,
        Item("add_row", "Add a row to the &table", "Ctrl+T"),
        Item("picture", "Add a &picture to the notebook", "Ctrl+P"),
        Item("lab_report", "La&b report…", "Ctrl+L"),
        Item("hand_in", "&Hand in…"),
        Item("grade", "&Grade hand-ins…", "Ctrl+G"),
        None,
        Item("quit", "&Quit", "Ctrl+Q"),
    ],
    "&Edit": [
        Item("undo", "&Undo", "Ctrl+Z"),
        Item("redo", "&Redo", "Ctrl+Shift+Z; Ctrl+Y"),
        None,
        Item("add", "Add &instrument…", "Ctrl+I", "add"),
    ],
    "&Bench": [
        Item("run", "&Run or pause", "F5", "pause"),
        Item("step", "&Step one division", "F6", "step"),
        Item("sample", "Step one sa&mple", "Shift+F6"),
        Item("reset", "Back to time &zero", "Ctrl+0", "reset"),
        Item("slower", "S&lower", "Ctrl+["),
        Item("faster", "&Faster", "Ctrl+]"),
        None,
        Item("autoset", "&Autoset the oscilloscope", "Ctrl+U"),
        Item("sound", "S&ound", "Ctrl+M", "sound", checkable=True),
    ],
    "&Lesson": [
        Item("go_on", "&Play, answer or continue", "Ctrl+Return; Ctrl+Enter"),
        Item("lit", "Go to the &lit control", "Ctrl+K"),
    ],
    "&View": [
        *(
            Item(name, f"&{name.capitalize()} theme", f"Ctrl+{n}", checkable=True)
            for n, name in enumerate(THEMES, 1)
        ),
        None,
        ("shown", "&Show"),
        Item("table", "The notebook's ta&ble", "Ctrl+Shift+T"),
        Item("enlarge", "&One display in the whole window", "F7"),
        Item("full_screen", "&Full screen", "F11"),
        Item("reset_layout", "&Reset layout"),
    ],
    "&Help": [Item("help", "&Mouse and keys", "F1")],
}


class Menus:
    """Every action of the window, by name. `doing` says what each does, or how a submenu is filled."""

    def __init__(self, window: QMainWindow, desk: Desk, doing: Mapping[str, Callable[..., object]]) -> None:
        self._desk = desk
        self.actions: dict[str, QAction] = {}
        self.submenus: dict[str, QMenu] = {}
        self._icons: dict[str, str] = {}
        doing = {
            "slower": lambda: self._shift_speed(-1),
            "faster": lambda: self._shift_speed(1),
            "help": lambda: show_page("Help", self._help(), window),
            **doing,
        }
        for title, items in MENUS.items():
            menu = not_none(not_none(window.menuBar()).addMenu(title))
            for item in items:
                if isinstance(item, Item):
                    self._add(menu, item, doing[item.name])
                elif item:
                    submenu = self.submenus[item[0]] = not_none(menu.addMenu(item[1]))
                    submenu.aboutToShow.connect(partial(doing[item[0]], submenu))
                else:
                    menu.addSeparator()
        themes = QActionGroup(window)
        for name in THEMES:
            themes.addAction(self.actions[name])
        self.bar = not_none(window.addToolBar("Tools"))
        self._tool_bar()

    def _add(self, menu: QMenu, item: Item, do: Callable[[], object]) -> None:
        action = self.actions[item.name] = QAction(item.text, menu)
        action.setIconText(item.text.replace("&", "").removesuffix("…"))  # Qt 6.7 would keep the dots
        action.setShortcuts(QKeySequence.listFromString(bound(item.keys)) if item.keys else [])
        action.setToolTip(f"{action.iconText()} ({_key_of(action)})" if item.keys else action.iconText())
        action.setCheckable(item.checkable)
        action.triggered.connect(lambda: do())
        action.setIconVisibleInMenu(False)
        menu.addAction(action)
        if item.glyph:
            self._icons[item.name] = item.glyph

    def _tool_bar(self) -> None:
        bar = self.bar
        bar.setObjectName("tools")
        bar.setMovable(False)
        not_none(bar.toggleViewAction()).setVisible(False)
        self.speed = QComboBox()
        self.speed.addItems(map(times, SPEEDS))
        self.speed.setMaxVisibleItems(len(SPEEDS))
        self.speed.setAccessibleName("speed")
        self.speed.setToolTip(tip("Simulated time against real time. Slow it down to watch a spike unfold."))
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.speed.activated.connect(lambda index: self._desk.space.clock.set(speed=SPEEDS[index]))
        self.clock = label()
        self.clock.setAccessibleName("simulated time")
        self.put("experiments", "add", worded=True)
        bar.addSeparator()
        self.put("run", "step", "reset")
        bar.addWidget(label(" Speed "))
        bar.addWidget(self.speed)
        bar.addSeparator()
        bar.addWidget(self.clock)
        bar.addSeparator()
        self.put("record", "sound", worded=True)

    def put(self, *names: str, worded: bool = False) -> None:
        for name in names:
            self.bar.addAction(self.actions[name])
            button = self.button(name)
            button.setAccessibleName(self.actions[name].iconText())
            if worded:
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def button(self, name: str) -> QToolButton:
        button = self.bar.widgetForAction(self.actions[name])
        assert isinstance(button, QToolButton)
        return button

    def _shift_speed(self, places: int) -> None:
        index = min(max(self.speed.currentIndex() + places, 0), len(SPEEDS) - 1)
        self.speed.setCurrentIndex(index)
        self._desk.space.clock.set(speed=SPEEDS[index])

    def _help(self) -> str:
        keys = [(action.iconText(), _key_of(action)) for action in self.actions.values()]
        return HANDS + "".join(f"| {name.lower()} | {key} |\n" for name, key in keys if key)

    def restyle(self) -> None:
        for name, glyph in self._icons.items():
            self.actions[name].setIcon(icon(glyph, "#E5484D" if glyph == "record" else ""))
        self.bar.setIconSize(QSize(theme().px(16), theme().px(16)))
        self.clock.setFixedSize(theme().px(130), theme().px(22))  # or each new time lays out the window
        self.actions[theme().name].setChecked(True)

    def follow(self) -> None:
        """Show the state of the bench."""
        space = self._desk.space
        if (glyph := "play" if space.clock.paused else "pause") != self._icons["run"]:
            self._icons["run"] = glyph
            self.actions["run"].setIcon(icon(glyph))
        self.speed.setCurrentIndex(SPEEDS.index(space.clock.speed) if space.clock.speed in SPEEDS else -1)
        digits = 5 if space.clock.paused or space.clock.speed < 0.05 else 2
        self.clock.setText(f" t = {space.bench.time:.{digits}f} s")
        history = space.history
        for name, possible, what in (
            ("undo", history.canUndo(), history.undoText()),
            ("redo", history.canRedo(), history.redoText()),
        ):
            self.actions[name].setText(f"&{name.capitalize()} {what if possible else ''}".strip())
