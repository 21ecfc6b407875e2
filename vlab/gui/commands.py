"""The menus and the tool bar."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QComboBox, QMenu, QToolButton

from . import chooser
from .keys import bound, spelled
from .loading import choose_file
from .rack.help import show_page
from .status import times
from .theme import THEMES, theme
from .widgets import icon, label, sure, tip

if TYPE_CHECKING:
    from .window import Window

SPEEDS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, math.inf)
HANDS = """## Mouse and keys

| To | Do |
|---|---|
| turn a knob | drag it, scroll on it, or use the arrow keys; hold Shift for fine steps |
| set a value | type it under the knob, with or without its unit, and press Enter |
| put a knob back | double-click it |
| run a cable | drag from a jack to a lit one; or Enter, arrow keys, Enter |
| move or remove a cable | drag its plug out of the input; or press Delete on the jack |
| see a signal | click the trace button beside its output |
| move an instrument | drag its title |
| move a trace or the trigger level | drag its tag at the edge of the screen |
| zoom in time | scroll on the screen; when paused, drag it to look back |
| run or pause | Space |
"""


def _key_of(action: QAction) -> str:
    return spelled(action.shortcut().toString())


class Commands:
    """Every action of the window, by name."""

    def __init__(self, window: "Window") -> None:
        self._window = w = window
        self.actions: dict[str, QAction] = {}
        self._icons: dict[str, str] = {}
        bar, add = sure(w.menuBar()), self._add
        self.file = file = sure(bar.addMenu("&File"))
        add(
            file,
            "experiments",
            "&Experiments…",
            "Ctrl+E",
            lambda: chooser.gallery(w, w.files.open).open(),
            "menu",
        )
        add(file, "new", "&New empty bench", "Ctrl+N", w.files.new)
        add(file, "open", "&Open…", "Ctrl+O", w.files.choose)
        self.recent = sure(file.addMenu("Open &recent"))
        self.recent.aboutToShow.connect(lambda: w.files.list_recent(self.recent))
        add(file, "load", "&Load a file on a tape deck…", "Ctrl+Shift+O", lambda: choose_file(w.space, w))
        add(file, "save", "&Save bench", "Ctrl+S", w.files.save)
        add(file, "save_as", "Save bench &as…", "Ctrl+Shift+S", lambda: w.files.save(ask=True))
        file.addSeparator()
        add(file, "record", "Re&cord", "Ctrl+R", w.sessions.toggle_recording, "record").setCheckable(True)
        add(file, "export", "E&xport recording…", "", w.sessions.export)
        file.addSeparator()
        add(file, "picture", "Add a &picture to the notebook", "Ctrl+P", w.notebook.photograph)
        add(file, "lab_report", "La&b report…", "Ctrl+L", w.notebook.export)
        file.addSeparator()
        add(file, "quit", "&Quit", "Ctrl+Q", w.close)

        edit = sure(bar.addMenu("&Edit"))
        add(edit, "undo", "&Undo", "Ctrl+Z", lambda: w.space.step_history(forward=False))
        add(edit, "redo", "&Redo", "Ctrl+Shift+Z; Ctrl+Y", lambda: w.space.step_history(forward=True))
        edit.addSeparator()
        add(
            edit,
            "add",
            "Add &instrument…",
            "Ctrl+I",
            lambda: chooser.palette(w, w.add_instrument).open(),
            "add",
        )

        bench = sure(bar.addMenu("&Bench"))
        add(bench, "run", "&Run or pause", "F5", w.toggle_running, "pause")
        add(bench, "step", "&Step one division", "F6", lambda: w.step(division=True), "step")
        add(bench, "sample", "Step one sa&mple", "Shift+F6", lambda: w.step(division=False))
        add(bench, "reset", "Back to time &zero", "Ctrl+0", w.reset, "reset")
        add(bench, "slower", "S&lower", "Ctrl+[", lambda: self._shift_speed(-1))
        add(bench, "faster", "&Faster", "Ctrl+]", lambda: self._shift_speed(1))
        bench.addSeparator()
        add(bench, "autoset", "&Autoset the oscilloscope", "Ctrl+U", w.autoset)
        add(bench, "sound", "S&ound", "Ctrl+M", w.toggle_sound, "sound").setCheckable(True)

        view, themes = sure(bar.addMenu("&View")), QActionGroup(w)
        for number, name in enumerate(THEMES, 1):
            action = add(
                view, name, f"&{name.capitalize()} theme", f"Ctrl+{number}", partial(w.use_theme, name)
            )
            action.setCheckable(True)
            themes.addAction(action)
        view.addSeparator()
        self.shown = sure(view.addMenu("&Show"))
        self.shown.aboutToShow.connect(self._list_docks)
        add(
            view,
            "full_screen",
            "&Full screen",
            "F11",
            lambda: w.showNormal() if w.isFullScreen() else w.showFullScreen(),
        )
        add(view, "reset_layout", "&Reset layout", "", w.reset_layout)
        add(
            sure(bar.addMenu("&Help")),
            "help",
            "&Mouse and keys",
            "F1",
            lambda: show_page("Help", self._help(), w),
        )
        self._tool_bar()

    def _add(
        self, menu: QMenu, name: str, text: str, keys: str, do: Callable[[], object], glyph: str = ""
    ) -> QAction:
        action = self.actions[name] = QAction(text, self._window)
        action.setIconText(text.replace("&", "").removesuffix("…"))  # Qt 6.7 would keep the dots
        action.setShortcuts(QKeySequence.listFromString(bound(keys)) if keys else [])
        action.setToolTip(f"{action.iconText()} ({_key_of(action)})" if keys else action.iconText())
        action.triggered.connect(lambda: do())
        action.setIconVisibleInMenu(False)
        menu.addAction(action)
        if glyph:
            self._icons[name] = glyph
        return action

    def _tool_bar(self) -> None:
        self.bar = bar = sure(self._window.addToolBar("Tools"))
        bar.setObjectName("tools")
        bar.setMovable(False)
        sure(bar.toggleViewAction()).setVisible(False)
        self.speed = QComboBox()
        self.speed.addItems(map(times, SPEEDS))
        self.speed.setMaxVisibleItems(len(SPEEDS))
        self.speed.setAccessibleName("speed")
        self.speed.setToolTip(tip("Simulated time against real time. Slow it down to watch a spike unfold."))
        self.speed.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.speed.activated.connect(lambda index: self._window.space.clock.set(speed=SPEEDS[index]))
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
        self._window.space.clock.set(speed=SPEEDS[index])

    def _list_docks(self) -> None:
        self.shown.clear()
        self.shown.addActions(sure(dock.toggleViewAction()) for dock in self._window.all_docks())

    def _help(self) -> str:
        keys = [(action.iconText(), _key_of(action)) for action in self.actions.values()]
        return HANDS + "".join(f"| {name.lower()} | {key} |\n" for name, key in keys if key)

    def restyle(self) -> None:
        for name, glyph in self._icons.items():
            self.actions[name].setIcon(icon(glyph, "#E5484D" if glyph == "record" else ""))
        self.bar.setIconSize(QSize(theme().px(16), theme().px(16)))
        self.clock.setFixedWidth(theme().px(130))
        self.actions[theme().name].setChecked(True)

    def follow(self) -> None:
        """Show the state of the bench."""
        space = self._window.space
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
