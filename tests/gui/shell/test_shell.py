import math
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QImage
from rigs import python, rig

from vlab import VlabError
from vlab.engine.bench import simulation_of
from vlab.gui import keys, preflight, theme
from vlab.gui.shell import audio
from vlab.instruments import Amplifier


def test_run_pause_step_speed_and_reset(open_window):
    hands = open_window("threshold-fluctuation")
    hands.until(lambda: hands.bench.time > 0)
    hands.click("Run or pause")
    hands.frames(3)
    sample = simulation_of(hands.bench).sample
    hands.keys("F6", "Shift+F6")
    hands.until(lambda: simulation_of(hands.bench).sample == sample + 51)
    hands.keys("Ctrl+0", *["Ctrl+["] * 12)
    assert (hands.bench.time, hands.window.space.clock.speed) == (0, 0.001)
    hands.keys(*["Ctrl+]"] * 20, "F5")
    assert hands.window.space.clock.speed == math.inf
    hands.until(lambda: hands.bench.time > 5)


def test_the_status_bar_says_when_the_machine_cannot_keep_up(open_window):
    hands = open_window("white-noise-squid")
    hands.window.space.clock.set(speed=1e5)
    hands.until(lambda: "Cannot keep up" in hands.window.status.pace.text())


def test_theme_and_layout_are_remembered_and_the_layout_can_be_reset(open_window):
    hands = open_window("white-noise-squid")
    hands.keys("Ctrl+3")
    hands.window.displays.docks["correlator"].close()
    assert hands.window.close()
    theme.use("dark")
    hands = open_window("white-noise-squid")
    assert theme.theme().name == "projector"
    assert not hands.window.displays.docks["correlator"].isVisible()
    hands.window.menus.actions["reset_layout"].trigger()
    assert hands.window.displays.docks["correlator"].isVisible()


@pytest.mark.parametrize("name", theme.THEMES)
@pytest.mark.parametrize("bench", ["threshold-fluctuation", "white-noise-squid"])
def test_it_fits_a_small_screen(open_window, name, bench):
    hands = open_window(bench, size=(1366, 700))
    hands.window.use_theme(name)
    hands.frames(5)
    assert (hands.window.width(), hands.window.height()) == (1366, 700)
    assert hands.scope.screen_.height() > 150


@pytest.mark.parametrize("name", theme.THEMES)
def test_colours_have_contrast(name):
    def contrast(*colours):
        levels = [
            np.array(QColor(colour).getRgbF()[:3]) ** 2.2 @ [0.2126, 0.7152, 0.0722] + 0.05
            for colour in colours
        ]
        return max(levels) / min(levels)

    t = theme.THEMES[name]
    assert min(contrast(ink, t.panel) for ink in (t.text, t.faint, t.warning)) >= 4.5
    assert min(contrast(trace, t.screen) for trace in t.traces) >= 3


def test_a_runaway_and_a_bad_file_are_explained_and_keep_the_bench(open_window, tmp_path):
    hands = open_window(rig("howl.out -> howl.input", howl=Amplifier(gain=10, offset="1 V")))
    box = hands.message_box()
    assert box.text().startswith("howl: ")
    box.accept()
    (tmp_path / "bad.toml").write_text("'<b>x</b>' = 1")
    hands.window.files.open(str(tmp_path / "bad.toml"))
    box = hands.message_box()
    assert "line 1: unknown key '<b>x</b>'" in box.text()
    assert box.textFormat() == Qt.TextFormat.PlainText
    assert list(hands.bench.instruments) == ["howl"]


def test_without_a_sound_device_sound_is_off_and_explained(open_window, monkeypatch):
    monkeypatch.setitem(sys.modules, "PyQt6.QtMultimedia", None)
    hands = open_window("white-noise-squid")
    hands.click("Sound")
    assert hands.said.startswith("Sound is off: ")
    assert not hands.window.menus.actions["sound"].isChecked()


def test_sound_adds_a_monitor_and_plays_it(open_window, monkeypatch):
    played = []
    speaker = type(
        "Speaker", (), {"rate": 48_000, "play": lambda _, data: played.append(data), "close": lambda _: None}
    )
    monkeypatch.setattr(audio, "Speaker", speaker)
    hands = open_window("white-noise-squid", paused=True)
    hands.click("Sound")
    assert {"axon.spikes -> audio.spikes", "axon.voltage -> audio.input"} <= set(hands.bench.cables)
    hands.step(0.3)
    samples = np.frombuffer(b"".join(played), np.int16)
    assert len(samples) == pytest.approx(14_400, abs=2)
    assert samples.std() > 100


@pytest.mark.skipif(sys.platform != "linux", reason="the check is for Linux")
def test_missing_libraries_are_named_before_qt_starts(monkeypatch):
    def load(name):
        if name in ("libEGL.so.1", "libxcb-cursor.so.0"):
            raise OSError(name)

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr("vlab.system.libraries.installer", lambda: "apt-get")
    with pytest.raises(VlabError, match=r"apt-get install -y libegl1 libxcb-cursor0$"):
        preflight.check(load)
    done = python("-m", "vlab", QT_QPA_PLATFORM="", DISPLAY="", WAYLAND_DISPLAY="")
    assert done.returncode == 2
    assert "Traceback" not in done.stderr


SESSION = """
import sys, time
from PyQt6.QtCore import QTimer
from vlab.gui import app

def start(source, start=app.start):
    application, window = start(source)
    timer = QTimer(window)
    timer.timeout.connect(lambda: watch(window))
    timer.start(20)
    return application, window

{}
app.start = start
app.launch("white-noise-squid")
"""


def session(watch, **environment):
    done = python("-c", SESSION.format(watch), **environment)
    assert done.returncode == 0, done.stderr
    return done


def test_closing_while_running_exits_cleanly():
    done = session("def watch(window):\n    if window.space.bench.time > 0.3: window.close()")
    assert "Traceback" not in done.stderr


def test_a_first_start_shows_progress_and_can_be_closed_while_compiling(tmp_path):
    watch = """def watch(window):
    if window.frame > 20:
        print(window.isVisible(), window.status.progress.isVisible(), window.status.pace.text())
        window.close()"""
    assert session(watch, VLAB_CACHE=str(tmp_path)).stdout.startswith("True True Preparing: ")


def test_an_unexpected_error_shows_a_dialog_and_keeps_the_bench():
    watch = """def watch(window):
    if window.space.bench.time > 0.4:
        print(app.QApplication.activeModalWidget().text())
        app.QApplication.exit()
    1 / 0"""
    assert "ZeroDivisionError" in session(watch).stdout


def test_screenshot(tmp_path):
    done = python("-m", "vlab", "open", "threshold-fluctuation", "--screenshot", tmp_path / "shot.png")
    assert done.returncode == 0, done.stderr
    assert QImage(str(tmp_path / "shot.png")).width() >= 640


def test_a_mac_keeps_its_own_keys_and_sees_them_spelled_its_way(open_window, monkeypatch):
    monkeypatch.setattr(keys, "sys", SimpleNamespace(platform="darwin"))
    actions = open_window("lesson-first-spike", paused=True).window.menus.actions
    taken = [each.toString() for action in actions.values() for each in action.shortcuts()]
    assert len(taken) == len(set(taken))
    assert not {"Ctrl+M", "F11", "Ctrl+H"} & set(taken)
    assert actions["sound"].toolTip() == "Sound (⇧⌘M)"
    assert actions["full_screen"].toolTip() == "Full screen (⌃⌘F)"
    assert keys.spelled("Ctrl+Z undoes; Ctrl-C is typed") == "⌘Z undoes; Ctrl-C is typed"


def test_a_file_that_macos_hands_over_is_opened(tmp_path):
    (tmp_path / "b.toml").write_text('title = "Handed over"\n[instruments]')
    watch = f"""from types import SimpleNamespace
def watch(window):
    if window.space.bench.title == "Handed over":
        window.close()
    for name in (sys.orig_argv[1], {str(tmp_path / "b.toml")!r}):
        event = SimpleNamespace(type=lambda: app.QEvent.Type.FileOpen, file=lambda: name)
        app.QApplication.instance().event(event)
    print(app.QApplication.activeModalWidget())"""
    assert set(session(watch).stdout.split()) == {"None"}


def test_started_from_the_desktop_a_bad_file_is_explained_in_the_window(tmp_path):
    (tmp_path / "bad.vlab").write_text("not a recording, nor anything like one")
    watch = f"""import runpy
def watch(window):
    if box := app.QApplication.activeModalWidget():
        print(box.text())
        app.QApplication.exit()
app.start, sys.argv[1:] = start, [{str(tmp_path / "bad.vlab")!r}]
runpy.run_module("vlab.gui", run_name="__main__")
sys.exit()"""
    assert "not a vlab recording" in session(watch).stdout
