"""What the window has open: one bench, perhaps with a protocol to play or a recording to look through."""

from PyQt6.QtCore import QObject, pyqtSignal

from ...course.notebook import Entry, entries_in
from ...engine.commands import Reset
from ...engine.runner import Runner
from .opening import Opened


class Desk(QObject):
    leaving = pyqtSignal(arguments=[])  # the bench is about to be replaced
    opened = pyqtSignal(arguments=[])
    resumed = pyqtSignal(arguments=[])  # a recording has become a live bench
    retitled = pyqtSignal(arguments=[])  # `name` has changed, or whether there are unsaved changes

    def __init__(self, content: Opened) -> None:
        super().__init__()
        self._retired: list[Runner] = []
        self._hold(content)

    def _hold(self, content: Opened) -> None:
        self.space, self.playing, self.review, self.problem = content
        self.space.history.cleanChanged.connect(self.retitled)

    def start(self) -> None:
        """Announce the bench, and set it running."""
        self.opened.emit()
        self.retitled.emit()
        self.space.runner.start()

    def take(self, content: Opened) -> None:
        """Hold another bench."""
        self.leaving.emit()
        self.space.runner.close(wait=False)
        self._retired = [*(runner for runner in self._retired if runner.alive), self.space.runner]
        self.space.history.cleanChanged.disconnect(self.retitled)
        self.space.deleteLater()
        self._hold(content)
        self.start()

    def close(self) -> None:
        """Stop every bench's thread."""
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
        if self.review:
            self.review.resume()
            self.review = None
            self.resumed.emit()
            self.retitled.emit()
            self.space.told.emit("The bench is live from here; the recording is unchanged")

    def rewind(self) -> None:
        self.review.seek(0) if self.review else self.space.apply(Reset())

    def poll(self) -> None:
        """Catch up with the bench's thread. Called for every frame."""
        self.space.poll()
        if self.playing:
            self.playing.poll()
