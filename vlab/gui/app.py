"""Starting the window."""

import gc
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Any

from PyQt6.QtCore import QEvent, QTimer, pyqtSignal
from PyQt6.QtGui import QIcon, QImage
from PyQt6.QtWidgets import QApplication

from ..files.access import replacing
from ..system import ICON, ahead
from .shell.bench_files import is_data, opened_with_consent
from .shell.memory import Collector
from .shell.window import Window
from .state.progress import place_to_continue


class Application(QApplication):
    """macOS hands over a double-clicked file as an event, not as an argument."""

    asked_to_open = pyqtSignal(str, arguments=["path"])

    def event(self, event: Any) -> bool:
        if event.type() != QEvent.Type.FileOpen:
            return super().event(event)
        # Cocoa also offers each word of the command line as a file.
        if (path := event.file()) and not any(
            Path(path).resolve() == Path(w).resolve() for w in sys.orig_argv
        ):
            self.asked_to_open.emit(path)
        return True


def start(source: str | None) -> tuple[QApplication, Window]:
    application: object = QApplication.instance() or Application(["vlab"])
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(ICON)))
    application.setDesktopFileName("vlab")
    content = opened_with_consent(source or place_to_continue(), None)
    Collector(application)
    sys.setswitchinterval(0.001)  # a frame should not wait 5 ms for each turn at the interpreter
    window = Window(content)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.__excepthook__(kind, error, trace)
        window.report(error)

    sys.excepthook = report
    if isinstance(application, Application):
        application.asked_to_open.connect(lambda path: QTimer.singleShot(0, lambda: window.files.open(path)))
    window.show()
    return application, window


def _compile_the_rest(window: Window) -> None:
    """Once the first bench has been running for a moment."""
    timer = QTimer(window)

    def look() -> None:
        if not window.space.runner.activity:
            timer.stop()
            place = window.desk.playing.name if window.desk.playing else ""
            QTimer.singleShot(1000, lambda: ahead.compile_rest(place or ""))

    timer.timeout.connect(look)
    timer.start(500)


def launch(source: str | None = None, screenshot: Path | None = None, files: Sequence[str] = ()) -> None:
    """A fault in `source` is raised; one in `files` is shown in the window."""
    if source and is_data(source):
        files = [source, *files]
        source = None
    gc.freeze()  # the modules stay, so no collection need look through them
    application, window = start(source)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: application.exit())
    pictures: list[QImage] = []
    if not screenshot:
        QTimer.singleShot(0, lambda: window.greet(files))
        _compile_the_rest(window)
    else:
        timer, began = QTimer(window), [time.monotonic()]

        def shoot() -> None:
            if window.space.runner.activity:  # the three seconds begin once the bench runs
                began[0] = time.monotonic()
            elif time.monotonic() - began[0] >= 3:
                pictures.append(window.grab().toImage())
                application.exit()

        timer.timeout.connect(shoot)
        timer.start(50)
    application.exec()
    window.shut_down()
    sys.excepthook = sys.__excepthook__
    # Left to the interpreter's exit, Qt's objects would go in no particular order, which can crash.
    window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    if screenshot and pictures:
        with replacing(screenshot) as draft:
            draft.touch()
            if not pictures[0].save(str(draft), "PNG"):
                raise OSError("the picture could not be saved")
