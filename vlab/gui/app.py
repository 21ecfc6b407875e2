"""Starting the window."""

import signal
import sys
import time
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import QEvent, QTimer
from PyQt6.QtWidgets import QApplication

from ..core.errors import VlabError
from .files import opened
from .memory import Collector
from .widgets import icon
from .window import Window

FIRST_BENCH = "threshold-fluctuation"


def start(source: str | None) -> tuple[QApplication, Window]:
    application: object = QApplication.instance() or QApplication(["vlab"])
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    application.setWindowIcon(icon("trace", "#1F9FD8"))
    content = opened(source or FIRST_BENCH)
    Collector(application)
    sys.setswitchinterval(0.001)  # a frame should not wait 5 ms for each turn at the interpreter
    window = Window(content)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.__excepthook__(kind, error, trace)
        window.report(error)

    sys.excepthook = report
    window.show()
    return application, window


def launch(source: str | None = None, screenshot: Path | None = None) -> None:
    application, window = start(source)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: application.exit())
    saved = []
    if not screenshot:
        QTimer.singleShot(0, window.greet)
    else:
        timer, began = QTimer(window), [time.monotonic()]

        def shoot() -> None:
            if window.space.runner.activity:  # the three seconds begin once the bench runs
                began[0] = time.monotonic()
            elif time.monotonic() - began[0] >= 3:
                saved.append(window.grab().save(str(screenshot), "PNG"))
                application.exit()

        timer.timeout.connect(shoot)
        timer.start(50)
    application.exec()
    window.shut_down()
    sys.excepthook = sys.__excepthook__
    # Left to the interpreter's exit, Qt's objects would go in no particular order, which can crash.
    window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    if saved == [False]:
        raise VlabError(
            "cannot write the picture; choose a folder that exists and that you can write to", str(screenshot)
        )
