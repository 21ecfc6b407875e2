"""Opening and saving benches from the window."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PyQt6.QtWidgets import QMenu

from ..core.document import Document
from ..core.errors import VlabError
from ..engine.bench import Bench
from ..engine.benchfile import build
from ..engine.commands import Set
from ..playback.protocol import Protocol
from ..recording.session import Session
from . import dialogs
from .dialogs import Buttons
from .loading import Loading
from .playing import Playing
from .reviewing import Reviewing
from .widgets import sure
from .workspace import Workspace

if TYPE_CHECKING:
    from .window import Window


class Opened(NamedTuple):
    """What the window can hold: a bench, perhaps with a protocol to play or a recording to look through."""

    space: Workspace
    playing: Playing | None = None
    review: Reviewing | None = None
    problem: str = ""


def opened(source: str) -> Opened:
    """From a file, or the name of a shipped experiment."""
    if source.lower().endswith(".vlab"):
        review = Reviewing(Session(source))
        return Opened(review.space, review=review)
    return on_bench(Document.open(source), Path(source).resolve() if Path(source).is_file() else None)


def on_bench(document: Document, path: Path | None, steps: Document | None = None) -> Opened:
    """`steps` is the protocol to play, if it is not the bench's own."""
    space = Workspace(build(document), path)
    try:
        return Opened(space, _playing(space, steps or document))
    except VlabError as error:  # the bench itself is sound, and may hold the user's work
        return Opened(space, problem=f"The bench is open, but its steps cannot be played. {error}")


def _playing(space: Workspace, document: Document) -> Playing | None:
    protocol = Protocol(document)
    protocol.bench = space.bench
    if protocol.drawn and not space.patch.hides:
        space.apply(Set(protocol.drawn))
    return Playing(space, protocol) if protocol.actions else None


class Files:
    def __init__(self, window: "Window") -> None:
        self._window = window

    def may_leave(self) -> bool:
        """Offer to save changes. False if the user would rather stay."""
        space = self._window.space
        if self._window.notebook.unsaved:
            question = "Your notebook is in no recording or report. Save it as a lab report?"
            answer = dialogs.ask(
                self._window, "Notebook", question, Buttons.Save | Buttons.Discard | Buttons.Cancel
            )
            if not (self._window.notebook.export() if answer == Buttons.Save else answer == Buttons.Discard):
                return False
        if space.history.isClean():
            return True
        question = f"Save the changes to “{self._window.bench_name()}”?"
        answer = dialogs.ask(
            self._window, "Unsaved changes", question, Buttons.Save | Buttons.Discard | Buttons.Cancel
        )
        return self.save() if answer == Buttons.Save else answer == Buttons.Discard

    def new(self) -> None:
        if self.may_leave():
            self._window.take(Opened(Workspace(Bench())))

    def choose(self) -> None:
        if path := dialogs.ask_what_to_open(
            self._window, "Open", "Benches, protocols and recordings (*.toml *.vlab)"
        ):
            self.open(str(path))

    def open(self, source: str) -> None:
        try:
            content = opened(source)  # a bad file is refused before any question about the present bench
            unsaved = not self._window.space.history.isClean()
            if self.may_leave():
                self._window.take(opened(source) if unsaved else content)  # it may just have been saved over
                if content.review:
                    self._window.sessions.offer_recovery(content.review.session)
        except VlabError as error:
            dialogs.tell(self._window, "Cannot open", str(error))

    def dropped(self, paths: list[str]) -> None:
        """Benches and recordings open; anything else goes on a tape deck."""
        for path in paths:
            if path.lower().endswith((".toml", ".vlab")):
                self.open(path)
                return
            Loading(self._window.space, self._window, path).open()

    def save(self, ask: bool = False) -> bool:
        space = self._window.space
        playing = self._window.playing
        # Saving must not change the handout, or the answers that go with it.
        is_lesson = bool(playing and any(action.question for action in playing.protocol.actions))
        known = None if is_lesson else space.path
        path = None if ask else known
        path = path or dialogs.ask_where_to_save(
            self._window, "Save bench", known.name if known else "bench", {".toml": "Bench"}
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
        dialogs.remember(path)
        self._window.retitle()
        space.told.emit(f"Saved {path}")
        if playing and not playing.active and not is_lesson:
            try:  # the protocol now starts from the bench as saved
                playing.load(Document.open(path), playing.protocol.student)
            except VlabError as error:
                space.warned.emit(f"Saved, but its steps cannot be played on this bench. {error}")
        return True

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in dialogs.recent():
            menu.addAction(path.replace("&", "&&"), lambda path=path: self.open(path))
        if menu.isEmpty():
            sure(menu.addAction("Nothing yet")).setEnabled(False)
