"""What the window has open: one bench, perhaps with a protocol to play or a recording to look through."""

from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from ...core.errors import VlabError
from ...course.notebook import Entry, entries_in
from ...engine.commands import Reset
from ...engine.runner import Runner
from .opening import Opened, go_on_with, playing_of
from .resuming import lesson_of


class Desk(QObject):
    leaving = pyqtSignal(arguments=[])  # the bench is about to be replaced
    opened = pyqtSignal(arguments=[])
    resumed = pyqtSignal(arguments=[])  # a recording has become a live bench
    retitled = pyqtSignal(arguments=[])  # `name` has changed, or whether there are unsaved changes

    def __init__(self, content: Opened) -> None:
        super().__init__()
        self._retired: list[Runner] = []
        self.student = ""  # the last name or ID typed; not kept, as the next to sit here may be another
        self._hold(content)

    def _hold(self, content: Opened) -> None:
        self.space, self.playing, self.review, self.problem = content
        self.handed_in: Path | None = None
        self.space.history.cleanChanged.connect(self.retitled)

    def start(self) -> None:
        """Announce the bench, and set it running."""
        self.opened.emit()
        self.retitled.emit()
        self.space.runner.start()

    def take(self, content: Opened) -> None:
        """Hold another bench."""
        self._note_progress()
        self.leaving.emit()
        self.space.runner.close(wait=False)
        self._retired = [*(runner for runner in self._retired if runner.alive), self.space.runner]
        self.space.history.cleanChanged.disconnect(self.retitled)
        self.space.deleteLater()
        self._hold(content)
        self.start()

    def _note_progress(self) -> None:
        if self.playing and self.playing.reached() is not None:
            self.playing.note_progress()

    def close(self) -> None:
        """Stop every bench's thread."""
        self._note_progress()
        self.blockSignals(True)
        for runner in (*self._retired, self.space.runner):
            runner.close()

    @property
    def name(self) -> str:
        if self.review:
            return self.review.session.path.name
        return self.space.path.name if self.space.path else self.space.bench.title or "Untitled bench"

    def recorded_entries(self) -> list[Entry]:
        """The notebook of the recording that is open, if one is."""
        return entries_in(self.review.session) if self.review else []

    def resume(self) -> None:
        """Go on live from the moment shown, with the notebook and the lesson as they then stood."""
        if not (review := self.review):
            return
        entries, notebook = entries_in(review.session, review.position), self.space.notebook
        review.resume()
        notebook.kept[:0] = entries
        notebook.mark_saved(handed_in=bool(named := review.session.entries("hand-in")))
        notebook.student = named[0].body["student"] if named else ""
        if document := lesson_of(review.session, entries):
            with suppress(VlabError):
                self.playing = playing_of(self.space, document)
                go_on_with(self.playing, as_it_stands=True)
        self.review = None
        if notebook.table:
            self.space.tabulated.emit()
        self.resumed.emit()
        self.retitled.emit()
        if notebook.answers() and not self.playing:
            self.space.warned.emit(
                "To go on with the lesson too, put its file beside the recording and open that again"
            )
        else:
            self.space.told.emit("The bench is live from here; the recording is unchanged")

    def rewind(self) -> None:
        self.review.seek(0) if self.review else self.space.apply(Reset())

    def poll(self) -> None:
        """Catch up with the bench's thread. Called for every frame."""
        self.space.poll()
        if self.playing:
            self.playing.poll()
