"""The recording that the window is making, if any."""

from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from ...core.errors import VlabError
from ...core.units import show
from ...recording.recorder import Recorder
from .desk import Desk
from .preferences import mark_unclosed, remember


class Recording(QObject):
    switched = pyqtSignal(bool, arguments=["on"])
    failed = pyqtSignal(str, arguments=["why"])

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        desk.leaving.connect(self.stop)

    def start(self, path: Path, ports: list[str]) -> None:
        space = self._desk.space
        space.recorder = recorder = Recorder(space.bench, path, ports, overwrite=True)
        for entry in space.notebook.entries():  # from before it began
            if entry["kind"] != "result":
                recorder.log(entry["kind"], entry)
        mark_unclosed(path, True)
        self.switched.emit(True)

    def stop(self) -> None:
        space = self._desk.space
        with space.simulation.lock:
            recorder, space.recorder = space.recorder, None
        if not recorder:
            return
        self.switched.emit(False)
        try:
            recorder.close()
        except VlabError as error:
            self.failed.emit(str(error))
        else:
            mark_unclosed(recorder.path, False)
            space.notebook.mark_saved()
            space.told.emit(f"Recorded {show(recorder.position * space.bench.dt, 's')} to {recorder.path}")
        remember(recorder.path.resolve())

    def poll(self) -> str:
        """Stop if the recorder has failed. Returns a line for the status bar."""
        space = self._desk.space
        if space.recorder and space.recorder.error:
            self.stop()
        if not (recorder := space.recorder):
            return ""
        return f"● Recording {recorder.position * space.bench.dt:.1f} s to {recorder.path.name[:40]}  "
