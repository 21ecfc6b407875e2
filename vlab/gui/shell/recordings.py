"""The dialogs for recording, recovering and exporting."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QListWidget,
    QListWidgetItem,
    QProgressDialog,
    QWidget,
)

from ...core.errors import VlabError
from ...core.meter import Meter
from ...core.parts import Output
from ...core.units import EVENTS, show
from ...engine.pacing import Interrupted
from ...engine.patch import owner
from ...files.attachments import File, source_of
from ...recording import export
from ...recording.database import Damaged
from ...recording.salvage import copy_name, salvage
from ...recording.session import Session, recover, was_cut_off
from .. import dialogs
from ..dialogs import Buttons
from ..state.desk import Desk
from ..state.preferences import mark_unclosed, unclosed_recordings
from ..state.recording import Recording
from ..state.workspace import Workspace
from ..widgets import column, label, not_none


class _Signals(QDialog):
    def __init__(self, parent: QWidget, space: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Record")
        self._space, self.list, self._size = space, QListWidget(), label(role="faint")
        self.list.setAccessibleName("signals")
        watched = [
            source
            for source, target in space.patch.cables
            if issubclass(space.patch.settings(owner(target)).cls, Meter)
        ]
        scopes = space.meters("scope")
        on_screen = [source for source, target in space.patch.cables if owner(target) in scopes]
        ticked = {*(space.bench.record or watched), *on_screen}
        for port in space.patch.paths(Output):
            item = QListWidgetItem(port, self.list)
            item.setCheckState(Qt.CheckState.Checked if port in ticked else Qt.CheckState.Unchecked)
        self.list.itemChanged.connect(self._estimate)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        about = label(
            "Every turn of a knob and every cable is kept. Which signals should be stored too?", wrap=True
        )
        if files := [source_of(each) for each in map(space.patch.value, space.patch.paths(File)) if each]:
            about.setText(f"The recording will hold a copy of {', '.join(files)}.\n\n{about.text()}")
        self.setLayout(column(about, self.list, self._size, buttons, margin=10, spacing=8))
        self._estimate()

    def chosen(self) -> list[str]:
        items = (not_none(self.list.item(index)) for index in range(self.list.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]

    def _estimate(self) -> None:
        signals = sum(self._space.patch.port_units[port] != EVENTS for port in self.chosen())
        self._size.setText(
            f"At most about {1 + signals * 8 * 60 / self._space.bench.dt / 1e6:,.0f} MB a minute"
        )


def toggle_recording(desk: Desk, recording: Recording, parent: QWidget) -> None:
    if desk.space.recorder:
        recording.stop()
    elif desk.review:
        desk.space.warned.emit("This is a recording already; press Resume from here first")
    else:
        signals, name = _Signals(parent, desk.space), f"{datetime.now():%Y-%m-%d %H%M}"
        if signals.exec() and (
            path := dialogs.ask_where_to_save(parent, "Record to", name, {".vlab": "Recording"})
        ):
            dialogs.attempt(parent, "Cannot record", lambda: recording.start(path, signals.chosen()))
        signals.deleteLater()


def offer_recovery(parent: QWidget, session: Session) -> bool:
    """If a recording was cut off, offer to make it whole. True if it was."""
    if not was_cut_off(session):
        return False
    mark_unclosed(session.path, False)
    text = (
        f"The recording {session.path.name} was cut off, "
        f"with {show(session.duration, 's')} safely stored. Recover it?"
    )
    wanted = dialogs.ask(parent, "Recover a recording", text, Buttons.Yes | Buttons.No) == Buttons.Yes
    return wanted and dialogs.attempt(parent, "Cannot recover it", lambda: recover(session))


def offer_salvage(parent: QWidget, path: Path, error: VlabError) -> Path | None:
    """Offer to save what is intact of a damaged recording. Returns the copy."""
    what = error.problem.partition("; copy it again")[0]
    question = f"{path.name}: {what}.\n\nSave what is intact as a new recording? This file is left as it is."
    if dialogs.ask(parent, "Damaged recording", question, Buttons.Yes | Buttons.No) != Buttons.Yes:
        return None
    copy = dialogs.ask_where_to_save(
        parent, "Save what is intact", str(copy_name(path)), {".vlab": "Recording"}
    )
    losses: list[str] = []
    if not copy or not dialogs.attempt(
        parent, "Cannot recover it", lambda: losses.extend(salvage(path, copy, True))
    ):
        return None
    lines = [f"Saved {copy.name}.", *losses[:12], *["Its notes list the rest."] * (len(losses) > 12)]
    dialogs.ask(parent, "Recovered", "\n".join(lines), Buttons.Ok)
    return copy if all(" replayed" not in loss for loss in losses) else None


def recovered(parent: QWidget) -> Iterator[str]:
    """Offer to recover each recording that was never closed, and yield the names of those that were."""
    for name in unclosed_recordings():
        try:
            session = Session(name)
        except Damaged:
            mark_unclosed(Path(name), False)
            yield name  # opening it offers what is intact
            continue
        except VlabError:
            session = None
        if not session or session.finished:
            mark_unclosed(Path(name), False)
        elif offer_recovery(parent, session):
            yield name


def export_recording(desk: Desk, parent: QWidget) -> None:
    if not desk.review:
        desk.space.warned.emit("Open a recording to export it")
        return
    session, kinds = desk.review.session, export.FORMATS
    if not (path := dialogs.ask_where_to_save(parent, "Export", session.path.stem, kinds)):
        return
    dialog = QProgressDialog("Exporting…", "Cancel", 0, 1000, parent)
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
        if dialogs.attempt(
            parent, "Cannot export", lambda: export.export(session, path, overwrite=True, progress=progress)
        ):
            desk.space.told.emit(f"Wrote {path}")
    except Interrupted:
        desk.space.told.emit("The export was cancelled")
    finally:
        dialog.hide()
        dialog.deleteLater()
