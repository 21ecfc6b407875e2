import gc

import pytest
from hands import Hands

from vlab.engine.bench import Bench
from vlab.gui.shell.window import Window
from vlab.gui.state.opening import Opened, opened
from vlab.gui.state.workspace import Workspace


@pytest.fixture
def open_window(qtbot, qapp):
    """Opens a window on a bench, a shipped name or nothing, and returns hands to work it with."""
    qapp.setStyle("Fusion")
    gc.disable()  # as in the application: the bench's thread must not free Qt's objects
    windows = []

    def start(source=None, size=(1366, 768), paused=False):
        content = opened(source) if isinstance(source, str) else Opened(Workspace(source or Bench()))
        space = content.space
        space.clock.set(paused=paused or space.clock.paused)
        window = Window(content)
        windows.append(window)
        window.showNormal()
        window.resize(*size)
        window.activateWindow()
        # A bench that fails at once may have given the focus to its dialog already.
        qtbot.waitUntil(lambda: window.isActiveWindow() or bool(qapp.activeModalWidget()), timeout=90_000)
        qtbot.waitUntil(lambda: space.runner.activity is None, timeout=90_000)
        return Hands(qtbot, window)

    yield start
    for window in windows:
        window.shut_down()
        window.deleteLater()
    qtbot.wait(10)
    windows.clear()
    gc.collect()
    gc.enable()
