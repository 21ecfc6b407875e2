"""Keeping a copy of unsaved work, and offering it back after a crash."""

import json
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import QLockFile, QTimer
from PyQt6.QtWidgets import QWidget

from ...cells.files import ModelFile, portable, restored
from ...core import registry
from ...core.errors import VlabError
from ...core.instrument import declared
from ...engine import saving
from ...engine.bench import file_data
from ...files.access import replacing
from ...files.attachments import File, is_shelved, source_of
from ...files.document import Document
from ...files.folders import config_folder
from ...reports.notebook_report import entry_html
from .. import dialogs
from ..dialogs import Buttons
from ..state.desk import Desk
from ..state.models import cells_of
from ..state.opening import go_on_with, on_bench
from ..widgets import not_none

EVERY_MS = 10_000
STALE_MS = 60_000


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    # Whether a process on another computer lives cannot be asked, so a live one keeps touching its lock.
    lock.setStaleLockTime(STALE_MS)
    return lock


def _unload_missing(bench: Document) -> list[str]:
    """A file that has gone must not take the rest of the work with it."""
    gone = []
    for knobs in bench.data["instruments"].values():
        for key, knob in declared(registry.find(knobs["kind"]), File).items():
            if (
                knobs[key]
                and not knob.is_built_in(knobs[key])
                and not (isinstance(knob, ModelFile) and is_shelved(knobs[key]))
                and not Path(source := source_of(knobs[key])).is_file()
            ):
                gone.append(source)
                knobs[key] = ""
    return gone


class Autosave:
    def __init__(self, desk: Desk, parent: QWidget, may_leave: Callable[[], bool]) -> None:
        self._desk, self._parent, self._may_leave = desk, parent, may_leave
        self._path = config_folder() / "unsaved" / f"{uuid.uuid4().hex}.json"
        self._lock = _lock(self._path)
        self._kept: object = None
        self._timer = QTimer(parent)
        self._timer.timeout.connect(self.keep)
        self._timer.start(EVERY_MS)
        self._locked: list[Path] = []
        self._later = QTimer(parent)
        self._later.setSingleShot(True)
        self._later.timeout.connect(lambda: self.offer(self._locked))

    def keep(self) -> None:
        space, playing = self._desk.space, self._desk.playing
        with suppress(OSError):
            os.utime(self._lock.fileName())
        state = (
            space,
            space.patch,
            space.history.isClean(),
            list(space.notebook.kept),
            playing and playing.version,
            space.notebook.is_due,
        )
        if state == self._kept:
            return
        self._kept = state
        entries = list(space.notebook.entries())
        try:
            is_safe = bool(self._desk.handed_in) and not space.notebook.is_due
            if is_safe or (space.history.isClean() and all(each["kind"] == "result" for each in entries)):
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
            work["lesson"] = playing.name if playing else ""
            models = (portable(space.patch.value(f"{name}.file")) for name in cells_of(space.patch))
            work["models"] = [
                (source, data.decode()) for source, data in models
            ]  # an edited one is in no file
            with replacing(self._path) as draft:
                draft.write_text(json.dumps(work), encoding="utf-8")
        except (OSError, VlabError) as error:
            space.warned.emit(f"Your work cannot be saved automatically, so save it yourself. {error}")

    def close(self, discard: bool) -> None:
        self.keep()
        self._timer.stop()
        self._later.stop()
        if discard:
            with suppress(OSError):
                self._path.unlink(missing_ok=True)
        self._lock.unlock()

    def offer(self, paths: list[Path] | None = None) -> None:
        """One piece of lost work at most; any other waits for the next start."""
        locked = []
        for path in paths or sorted(set(self._path.parent.glob("*.json")) - {self._path}):
            lock = _lock(path)
            if not lock.tryLock(0):
                locked.append(path)
                continue
            try:
                if path.exists() and self._offer(path):
                    return
            finally:
                lock.unlock()
        if locked and not paths:  # its computer may have stopped only a moment ago
            self._locked = locked
            self._later.start(STALE_MS + EVERY_MS)

    def _offer(self, path: Path) -> bool:
        try:
            work = json.loads(path.read_bytes())
            name = work.get("lesson") or work["name"]
            bench, steps = (Document(work[key], name) if work[key] else None for key in ("bench", "steps"))
            for source, text in work.get("models", ()):
                restored(source, str(text).encode())
            gone = _unload_missing(not_none(bench))
            content = on_bench(not_none(bench), Path(work["path"]) if work["path"] else None, steps)
            content.space.notebook.kept += [entry for entry in work["notebook"] if entry_html(entry)]
            go_on_with(content.playing, as_it_stands=True)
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
        if answer == Buttons.Yes and not self._may_leave():
            return True
        if answer == Buttons.Yes:
            content.space.history.resetClean()
            self._desk.take(content)
            self.keep()
            if gone:
                content.space.warned.emit(f"Not found, so choose again on the tape deck: {', '.join(gone)}")
        if answer == Buttons.Discard or (answer == Buttons.Yes and self._path.exists()):
            path.unlink(missing_ok=True)
        return answer == Buttons.Yes
