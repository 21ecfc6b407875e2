"""Recording, recovering and exporting from the window."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QListWidget,
    QListWidgetItem,
    QProgressDialog,
)

from ..core.errors import VlabError
from ..core.meter import Meter
from ..core.parts import Output
from ..core.units import EVENTS, show
from ..engine.patch import owner
from ..engine.runner import Interrupted
from ..playback import report
from ..recording import export
from ..recording.recorder import Recorder
from ..recording.session import Session, recover, was_cut_off
from . import dialogs
from .dialogs import Buttons
from .widgets import column, label, sure
from .workspace import Workspace

if TYPE_CHECKING:
    from .window import Window


def _unclosed() -> list[str]:
    return [str(each) for each in dialogs.settings().value("recording", [], list)]


def _mark(path: Path, unclosed: bool) -> None:
    """Keep a list of open recordings on the disk, for the next start to find if this one never ends."""
    saved, name = dialogs.settings(), str(path.resolve())
    saved.setValue("recording", [each for each in _unclosed() if each != name] + [name] * unclosed)
    saved.sync()


class _Signals(QDialog):
    def __init__(self, window: "Window", space: Workspace) -> None:
        super().__init__(window)
        self.setWindowTitle("Record")
        self._space, self.list, self._size = space, QListWidget(), label(role="faint")
        self.list.setAccessibleName("signals")
        watched = [
            source
            for source, target in space.patch.cables
            if issubclass(space.patch.settings(owner(target)).cls, Meter)
        ]
        for port in space.patch.paths(Output):
            item = QListWidgetItem(port, self.list)
            item.setCheckState(
                Qt.CheckState.Checked if port in (space.bench.record or watched) else Qt.CheckState.Unchecked
            )
        self.list.itemChanged.connect(self._estimate)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        about = label(
            "Every turn of a knob and every cable is kept. Which signals should be stored too?", wrap=True
        )
        self.setLayout(column(about, self.list, self._size, buttons, margin=10, spacing=8))
        self._estimate()

    def chosen(self) -> list[str]:
        items = (sure(self.list.item(index)) for index in range(self.list.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def _estimate(self) -> None:
        signals = sum(self._space.patch.port_units[port] != EVENTS for port in self.chosen())
        self._size.setText(
            f"At most about {1 + signals * 8 * 60 / self._space.bench.dt / 1e6:,.0f} MB a minute"
        )


class Sessions:
    def __init__(self, window: "Window") -> None:
        self._window = window

    def toggle_recording(self) -> None:
        window, space = self._window, self._window.space
        if space.recorder:
            self.stop_recording()
        elif window.review:
            space.warned.emit("This is a recording already; press Resume from here first")
        else:
            signals = _Signals(window, space)
            name = f"{datetime.now():%Y-%m-%d %H%M}"
            if signals.exec() and (
                path := dialogs.ask_where_to_save(window, "Record to", name, {".vlab": "Recording"})
            ):
                self._attempt("Cannot record", lambda: self._start(path, signals.chosen()))
            signals.deleteLater()
        window.commands.actions["record"].setChecked(space.recorder is not None)

    def _start(self, path: Path, ports: list[str]) -> None:
        self._window.space.recorder = Recorder(self._window.space.bench, path, ports, overwrite=True)
        self._window.notebook.catch_up()
        self._window.guide_dock.show()  # where notes are typed
        _mark(path, True)

    def stop_recording(self) -> None:
        space = self._window.space
        with space.bench.lock:
            recorder, space.recorder = space.recorder, None
        if recorder:
            self._window.commands.actions["record"].setChecked(False)
            if self._attempt("The recording has stopped", recorder.close):
                _mark(recorder.path, False)
                self._window.notebook.settle()
                space.told.emit(
                    f"Recorded {show(recorder.position * space.bench.dt, 's')} to {recorder.path}"
                )
            dialogs.remember(recorder.path.resolve())

    def poll(self) -> None:
        space, text = self._window.space, ""
        if space.recorder and space.recorder.error:
            self.stop_recording()
        if recorder := space.recorder:
            text = f"● Recording {recorder.position * space.bench.dt:.1f} s to {recorder.path.name[:40]}  "
        self._window.status.recording.setText(text)

    def _attempt(self, title: str, action: Callable[[], object]) -> bool:
        try:
            action()
        except VlabError as error:
            dialogs.tell(self._window, title, str(error))
            return False
        return True

    def offer_recovery(self, session: Session) -> bool:
        """If a recording was cut off, offer to make it whole. True if it was."""
        if not was_cut_off(session):
            return False
        _mark(session.path, False)
        text = (
            f"The recording {session.path.name} was cut off, "
            f"with {show(session.duration, 's')} safely stored. Recover it?"
        )
        wanted = (
            dialogs.ask(self._window, "Recover a recording", text, Buttons.Yes | Buttons.No) == Buttons.Yes
        )
        return wanted and self._attempt("Cannot recover it", lambda: recover(session))

    def look_for_lost(self) -> None:
        for name in _unclosed():
            try:
                session = Session(name)
            except VlabError:
                session = None
            if not session or session.finished:
                _mark(Path(name), False)
            elif self.offer_recovery(session):
                self._window.files.open(name)

    def export(self) -> None:
        window = self._window
        if not window.review:
            window.space.warned.emit("Open a recording to export it")
            return
        session, kinds = window.review.session, {suffix: kind for suffix, (kind, _) in export.FORMATS.items()}
        if not (path := dialogs.ask_where_to_save(window, "Export", session.path.stem, kinds)):
            return
        dialog = QProgressDialog("Exporting…", "Cancel", 0, 1000, window)
        dialog.setWindowModality(Qt.WindowModality.WindowModal)
        dialog.setMinimumDuration(0)
        dialog.setAutoReset(False)

        def progress(share: float) -> None:
            dialog.setValue(round(1000 * share))
            QApplication.processEvents()
            if dialog.wasCanceled():
                raise Interrupted

        try:
            progress(0.001)
            if self._attempt(
                "Cannot export", lambda: export.export(session, path, overwrite=True, progress=progress)
            ):
                window.space.told.emit(f"Wrote {path}")
        except Interrupted:
            window.space.told.emit("The export was cancelled")
        finally:
            dialog.hide()
            dialog.deleteLater()

    def save_report(self) -> None:
        window, playing = self._window, sure(self._window.playing)
        if not (folder := dialogs.ask_for_folder(window, "Folder for the report")):
            return
        if report.earlier_results(folder, recording=False):
            question = f"Replace the results that are in {folder.name}?"
            if dialogs.ask(window, "Save report", question, Buttons.Yes | Buttons.No) != Buttons.Yes:
                return
        if self._attempt(
            "Cannot save", lambda: report.write(sure(playing.outcome), playing.protocol.start, folder)
        ):
            window.space.told.emit(f"Wrote {folder / 'report.html'}")
