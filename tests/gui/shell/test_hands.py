"""Clicks, trackpads, headphones and the rest of what hands do."""

import os
import time
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt6.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from vlab import VlabError
from vlab.gui.dialogs import Buttons
from vlab.gui.shell import audio

Phase = Qt.ScrollPhase


def swipe(widget, across, up, phase=Phase.ScrollUpdate, inverted=False, times=10):
    place = QPointF(widget.rect().center())
    for each, delta in [(Phase.ScrollBegin, QPoint()), *[(phase, QPoint(across, up))] * times]:
        buttons = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        QApplication.sendEvent(
            widget, QWheelEvent(place, widget.mapToGlobal(place), delta, delta, *buttons, each, inverted)
        )


def test_a_click_selects_the_value_every_time(open_window):
    hands = open_window("lesson-clamp")
    for typed, value in (("20", 0.02), ("30 mv", 0.03)):
        hands.click("stim.amplitude value")
        QTest.keyClicks(hands.find("stim.amplitude value"), typed + "\r")
        assert hands.bench.get("stim.amplitude") == value


def test_scrolling_turns_only_a_knob_that_was_clicked_and_only_with_the_fingers(open_window):
    hands = open_window("lesson-first-spike")
    dial = hands.find("stim.amplitude")
    hands.wheel(dial, 3)
    assert hands.bench.get("stim.amplitude") == 5e-6
    hands.click(dial)
    swipe(dial, 0, 60, Phase.ScrollMomentum)
    swipe(dial, 60, 20)
    assert hands.bench.get("stim.amplitude") == 5e-6
    swipe(dial, 0, -60, inverted=True)  # fingers up, with natural scrolling
    assert (turned := hands.bench.get("stim.amplitude")) > 5.5e-6
    QApplication.sendEvent(dial, QEvent(QEvent.Type.Leave))
    hands.wheel(dial, 3)
    assert hands.bench.get("stim.amplitude") == turned


def test_a_sideways_swipe_does_not_zoom(open_window):
    hands = open_window("lesson-first-spike")
    swipe(hands.scope.screen_.viewport(), 80, 0)
    assert hands.bench.get("scope.time_per_div") == 2e-3
    swipe(hands.scope.screen_.viewport(), 3, 40)
    assert hands.bench.get("scope.time_per_div") == 1e-3


class Sink:
    """As Qt's: when its device goes, it stops, and its pipe is freed."""

    def __init__(self):
        self.queued, self.alive, self.writes = 0, True, []
        self.format = lambda: SimpleNamespace(sampleRate=lambda: 48_000)
        self.state = lambda: SimpleNamespace(name="ActiveState" if self.alive else "StoppedState")
        self.setBufferSize, self.start, self.stop = lambda size: None, lambda: self, lambda: None
        self.bufferSize, self.bytesFree = lambda: 16_000, lambda: 16_000 - self.queued

    def write(self, data):
        assert self.alive
        self.writes.append(len(data))
        self.queued = min(self.queued + len(data), 16_000)


@pytest.fixture
def devices(monkeypatch):
    present, sinks = ["headphones"], []

    def default_sink():
        if not present:
            raise VlabError("none")
        sinks.append(Sink())
        return present[0], sinks[-1]

    monkeypatch.setattr(audio, "_default_sink", default_sink)
    monkeypatch.setattr(audio, "_default_device", lambda: next(iter(present), None))
    return present, sinks


def test_sound_follows_the_device(devices):
    (present, sinks), speaker = devices, audio.Speaker()
    for now in ([], ["loudspeaker"], ["headphones"]):
        sinks[-1].alive, present[:], speaker._checked = bool(now) and len(sinks) > 1, now, 0
        speaker.play(bytes(1600))
    assert [bool(each.writes) for each in sinks] == [False, True, True]


def test_sound_catches_up_after_a_stall_in_one_skip(devices):
    speaker, sink = audio.Speaker(), devices[1][0]
    sink.queued = 16_000
    for _ in range(30):
        speaker.play(bytes(1600))
        sink.queued -= 1600
    assert sink.queued / 96_000 < 0.05
    assert set(sink.writes) == {1600}


def test_work_lost_on_another_computer_is_offered_back(open_window, home):
    first = open_window("threshold-fluctuation")
    first.type("note", "mine")
    first.window.shut_down()
    lock = next(home.rglob("*.json")).with_suffix(".lock")
    lock.write_text("4321\nvlab\nanother-computer\nanother-machine\nanother-boot\n")
    second = open_window()
    second.window.autosave.offer()
    assert not second.window.space.notebook.kept, "it may still be open there"
    os.utime(lock, (time.time() - 90,) * 2)
    second.answering(Buttons.Yes)
    second.window.autosave.offer()
    assert second.window.space.notebook.kept[0]["text"] == "mine"


def test_space_in_a_floating_dock_and_leaving_full_screen(open_window):
    hands = open_window("threshold-fluctuation")
    hands.window.displays.docks["scope"].setFloating(True)
    QTest.keyClick(hands.scope.screen_, Qt.Key.Key_Space)
    assert hands.window.space.clock.paused
    for maximised in (True, False):
        hands.window.showMaximized() if maximised else hands.window.showNormal()
        for _ in range(2):
            hands.window.menus.actions["full_screen"].trigger()
        assert (hands.window.isMaximized(), hands.window.isFullScreen()) == (maximised, False)


def test_redo_puts_a_signal_on_the_scope_with_its_scaling(open_window):
    hands = open_window("lesson-first-spike")
    before = hands.bench.patch.knobs_of("scope")
    hands.window.space.toggle_scope("axon.i_k")
    hands.until(lambda: hands.bench.get("scope.position_3"))
    framed = hands.bench.patch.knobs_of("scope")
    for forward, knobs in ((False, before), (True, framed)):
        hands.window.space.step_history(forward)
        assert hands.bench.patch.knobs_of("scope") == knobs


@pytest.mark.parametrize("how", ["open", "drop"])
def test_a_data_file_opens_with_its_whole_sweep_on_the_screen(open_window, tmp_path, how):
    t = np.arange(9000) / 10
    v = -70 + 100 * np.exp(-(((t - 700) / 2) ** 2))  # flat for longer than anyone would wait to frame it
    np.savetxt(
        tmp_path / "cell.csv", np.column_stack([t, v]), delimiter=",", header="t (ms),v (mV)", comments=""
    )
    hands = open_window("lesson-first-spike" if how == "open" else "threshold-fluctuation")
    if how == "open":
        hands.answering(tmp_path / "cell.csv", "accept")
        hands.window.files.choose()
    else:
        hands.answering("accept")
        hands.window.files.dropped([str(tmp_path / "cell.csv")])
    hands.until(lambda: "tape" in hands.bench.patch.instruments and hands.bench["scope"].sweeps)
    screen, channel = hands.scope.screen_, int(hands.window.space.on_scope("tape.out").target[-1]) - 1
    hands.until(lambda: screen.trace and screen.trace.values(channel).max(initial=-1) > 0)
    low, high = (screen.framing.up(channel, each) for each in (-0.07, 0.03))
    assert -4 <= low < low + 3 < high <= 4
