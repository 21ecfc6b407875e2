"""Keeping a copy of unsaved work, and offering it back after a crash."""

import json
import uuid
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import QLockFile, QTimer
from PyQt6.QtWidgets import QWidget

from ...core import registry
from ...core.errors import VlabError
from ...core.instrument import declared
from ...engine import saving
from ...engine.bench import file_data
from ...files.access import replacing
from ...files.attachments import File, source_of
from ...files.document import Document
from ...files.folders import config_folder
from ...reports.notebook_report import entry_html
from .. import dialogs
from ..dialogs import Buttons
from ..state.desk import Desk
from ..state.opening import on_bench
from ..widgets import not_none

EVERY_MS = 10_000


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    return lock


def _unload_missing(bench: Document) -> list[str]:
    """A file that has gone must not take the rest of the work with it."""
    gone = []
    for knobs in bench.data["instruments"].values():
        for key in declared(registry.find(knobs["kind"]), File):
            if knobs[key] and not Path(source := source_of(knobs[key])).is_file():
                gone.append(source)
                knobs[key] = ""
    return gone


class Autosave:
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        self._desk, self._parent = desk, parent
        self._path = config_folder() / "unsaved" / f"{uuid.uuid4().hex}.json"
        self._lock = _lock(self._path)
        self._kept: object = None
        self._timer = QTimer(parent)
        self._timer.timeout.connect(self.keep)
        self._timer.start(EVERY_MS)

    def keep(self) -> None:
        space, playing = self._desk.space, self._desk.playing
        state = (
            space,
            space.patch,
            space.history.isClean(),
            len(space.notebook.kept),
            playing and playing.version,
        )
        if state == self._kept:
            return
        self._kept = state
        entries = list(space.notebook.entries())
        try:
            if space.history.isClean() and all(each["kind"] == "result" for each in entries):
                self._path.unlink(missing_ok=True)
                return
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            bench = saving.as_text(file_data(space.bench))
            work = {
                "name": self._desk.name,
                "path": str(space.path or ""),
                "bench": bench,
                "notebook": entries,
            }
            work["steps"] = playing.protocol.document.text if playing else ""
            with replacing(self._path) as draft:
                draft.write_text(json.dumps(work), encoding="utf-8")
        except (OSError, VlabError) as error:
            space.warned.emit(f"Your work cannot be saved automatically, so save it yourself. {error}")

    def close(self, discard: bool) -> None:
        self.keep()
        self._timer.stop()
        if discard:
            with suppress(OSError):
                self._path.unlink(missing_ok=True)
        self._lock.unlock()

    def offer(self) -> None:
        """One piece of lost work at most; any other waits for the next start."""
        for path in sorted(self._path.parent.glob("*.json")):
            lock = _lock(path)
            if path != self._path and lock.tryLock(0):
                try:
                    if self._offer(path):
                        return
                finally:
                    lock.unlock()

    def _offer(self, path: Path) -> bool:
        try:
            work = json.loads(path.read_bytes())
            bench, steps = (
                Document(work[key], work["name"]) if work[key] else None for key in ("bench", "steps")
            )
            gone = _unload_missing(not_none(bench))
            content = on_bench(not_none(bench), Path(work["path"]) if work["path"] else None, steps)
            content.space.notebook.kept += [entry for entry in work["notebook"] if entry_html(entry)]
        except (OSError, ValueError, LookupError, TypeError) as error:
            with suppress(OSError):
                path = path.replace(path.with_suffix(".damaged"))
            dialogs.tell(
                self._parent,
                "Cannot restore",
                f"Unsaved work cannot be opened, and is kept in {path}. {error}",
            )
            return False
        question = f"vlab ended with unsaved work on “{work['name']}”. Restore it?"
        answer = dialogs.ask(
            self._parent, "Restore work", question, Buttons.Yes | Buttons.Discard | Buttons.Cancel
        )
        if answer == Buttons.Yes:
            content.space.history.resetClean()
            self._desk.take(content)
            self.keep()
            if gone:
                content.space.warned.emit(f"Not found, so choose again on the tape deck: {', '.join(gone)}")
        if answer == Buttons.Discard or (answer == Buttons.Yes and self._path.exists()):
            path.unlink(missing_ok=True)
        return answer == Buttons.Yes
