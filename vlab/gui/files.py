"""Opening and saving benches from the window."""

from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QMenu

from ..core.errors import VlabError
from ..engine.bench import Bench
from ..engine.benchfile import load
from . import dialogs
from .dialogs import Buttons
from .widgets import sure
from .workspace import Workspace

if TYPE_CHECKING:
    from .window import Window


def workspace_for(source: str) -> Workspace:
    """From a file, or the name of a shipped experiment."""
    return Workspace(load(source), Path(source).resolve() if Path(source).is_file() else None)


def recent() -> list[str]:
    return [str(each) for each in dialogs.settings().value("recent", [], list)]


def remember(path: Path | None) -> None:
    if path:
        dialogs.settings().setValue("recent", list(dict.fromkeys([str(path), *recent()]))[:10])


class Files:
    def __init__(self, window: "Window") -> None:
        self._window = window

    def may_leave(self) -> bool:
        """Offer to save changes. False if the user would rather stay."""
        if self._window.space.history.isClean():
            return True
        question = f"Save the changes to “{self._window.bench_name()}”?"
        answer = dialogs.ask(
            self._window, "Unsaved changes", question, Buttons.Save | Buttons.Discard | Buttons.Cancel
        )
        return self.save() if answer == Buttons.Save else answer == Buttons.Discard

    def new(self) -> None:
        if self.may_leave():
            self._window.take(Workspace(Bench()))

    def choose(self) -> None:
        if path := dialogs.ask_what_to_open(self._window, "Open", "Benches and protocols (*.toml)"):
            self.open(str(path))

    def open(self, source: str) -> None:
        try:
            workspace_for(source)  # refuse a bad file before asking about the present bench
            if self.may_leave():
                self._window.take(workspace_for(source))  # read again, in case it has just been saved over
        except VlabError as error:
            dialogs.tell(self._window, "Cannot open", str(error))

    def save(self, ask: bool = False) -> bool:
        space = self._window.space
        path = None if ask else space.path
        path = path or dialogs.ask_where_to_save(
            self._window, "Save bench", space.path.name if space.path else "bench", {".toml": "Bench"}
        )
        if path is None:
            return False
        try:
            space.bench.save(path)
        except VlabError as error:
            dialogs.tell(self._window, "Cannot save", str(error))
            return False
        space.path = path
        space.history.setClean()
        remember(path)
        self._window.retitle()
        space.told.emit(f"Saved {path}")
        return True

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent():
            menu.addAction(path.replace("&", "&&"), lambda path=path: self.open(path))
        if menu.isEmpty():
            sure(menu.addAction("Nothing yet")).setEnabled(False)
