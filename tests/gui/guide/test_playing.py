import json
import sqlite3

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from rigs import SQUID, command, protocol_text, python

import vlab
from vlab.engine.bench import simulation_of
from vlab.gui.dialogs import Buttons
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol

BENCH = SQUID.replace('"0 uA"', '"3 uA"').replace(
    "cables = [", 'cables = ["axon.voltage -> scope.ch1", "stim.sync -> scope.trigger", '
)
BENCH += '[instruments.scope]\nkind = "oscilloscope"\nsource = "trigger"\n'
STEPS = (
    'say = "<b>Look</b>"',
    'set = { "stim.amplitude" = "15 uA" }',
    'run = "150 ms"',
    'measure = "firing_probability"\nwith = { trials = 50, points = 4 }',
    'measure = "latency"\nwith.trials = 50',
)


@pytest.fixture
def lesson(tmp_path):
    (tmp_path / "lesson.toml").write_text(protocol_text(*STEPS, bench=BENCH))
    return str(tmp_path / "lesson.toml")


def finished(hands):
    hands.until(lambda: hands.window.desk.playing.outcome and not hands.window.desk.playing.active)
    hands.frames(8)
    return hands.window.desk.playing.outcome.as_data()


def test_play_pause_step_and_finish_all_give_the_command_lines_results(open_window, lesson, tmp_path):
    expected = Player(Protocol.open(lesson)).play().as_data()
    hands = open_window(lesson)
    playing = hands.window.desk.playing
    hands.turn("axon.temperature", 30)

    hands.click("Play protocol")
    seen = set()
    hands.until(lambda: seen.add(hands.find("stim.amplitude value").text()) or len(seen) > 3)
    hands.click("Play protocol")
    assert hands.window.space.clock.paused
    hands.turn("axon.leak", 30)
    assert "A protocol has the bench" in hands.said
    assert hands.scope.screen_.traces
    hands.click("Play protocol")
    hands.until(lambda: playing.waiting)
    hands.frames(7)
    assert not hands.said
    assert "The threshold is 13." in hands.window.guide.text.toPlainText()
    hands.turn("axon.leak", 30)  # the bench is the student's meanwhile
    hands.click("Continue")
    assert finished(hands) == expected
    assert hands.window.displays.results.plot.x.label == "Latency"
    assert "<b>Look</b>" in hands.window.guide.text.toPlainText()

    for index in range(len(STEPS) - 1):
        hands.click("Next step")
        hands.until(lambda index=index: hands.window.space.clock.paused and playing.index == index)
    hands.click("Next step")
    assert finished(hands) == expected

    hands.click("Finish at full speed")
    assert finished(hands) == expected
    assert hands.window.space.clock.speed == 1
    hands.answering(tmp_path)
    hands.click("Results…")
    assert json.loads((tmp_path / "results.json").read_text()) == expected


def test_stop_gives_the_bench_back_and_undo_takes_back_the_protocols_changes(open_window, lesson):
    hands = open_window(lesson)
    hands.click("Play protocol")
    hands.until(lambda: hands.bench.get("stim.mode") == "once")
    hands.frames(7)
    hands.click("Stop protocol")
    assert not finished(hands)["complete"]
    assert (hands.bench.get("stim.mode"), hands.bench.get("stim.amplitude")) == ("repeat", 15e-6)
    hands.keys("Ctrl+Z")
    assert hands.bench.get("stim.amplitude") == 20e-6


def test_questions_leave_the_bench_to_the_student(open_window, tmp_path):
    (tmp_path / "q.toml").write_text(
        protocol_text('ask = "How much?"', 'ask = "Which?"\nchoices = ["this", "that"]')
    )
    hands = open_window(str(tmp_path / "q.toml"))
    hands.click("Play protocol")
    hands.until(hands.window.guide.prompt.field.isVisible)
    hands.type("axon.temperature value", "20")
    assert hands.bench.get("axon.temperature") == 293.15
    hands.type("answer", "a lot")
    hands.until(
        lambda: not hands.window.guide.prompt.field.isVisible() and hands.window.desk.playing.question
    )
    hands.frames(7)
    hands.click("that")
    assert [each["answer"] for each in finished(hands)["questions"]] == ["a lot", "that"]


def test_a_session_by_mouse_verifies_and_can_be_scrubbed_resumed_and_exported(open_window, tmp_path):
    hands, path, note = open_window("white-noise-squid"), tmp_path / "monday.vlab", "=<b>warmer</b>"
    hands.until(lambda: hands.bench.time > 0.1)
    hands.answering("accept", path)
    hands.click("Record")
    hands.regain_focus()
    recorder = hands.window.space.recorder
    hands.until(lambda: recorder.position > 150_000)
    hands.turn("axon.temperature", 40)
    hands.type("note", note)
    hands.click("axon.spikes to scope")
    jack = hands.find("axon.current input")
    hands.drag(jack, jack.rect().center(), QPoint(-250, 0))
    hands.cable("noise.out output", "axon.current input")
    hands.until(lambda: "Recording" in hands.window.status.recording.text() and recorder.position > 400_000)
    hands.click("Record")
    assert command("replay", path, "--verify").returncode == 0

    hands.answering(Buttons.Discard)
    hands.window.files.open(str(path))
    hands.regain_focus()
    review, scrubber = hands.window.desk.review, hands.find("time line")
    session = vlab.open_session(path)
    assert note in hands.window.guide.text.toPlainText()
    assert note in scrubber.mark_at(scrubber.x_of(review.notes[0].position))

    def go_to(position):
        QTest.mouseClick(scrubber, Qt.MouseButton.LeftButton, pos=QPoint(round(scrubber.x_of(position)), 20))
        hands.until(lambda: review.wanted is None)
        hands.frames(14)
        shown = hands.bench["scope"].samples(0, hands.bench["scope"].position - 1000, 10**9)
        assert np.array_equal(
            shown, session["axon.voltage"][review.position - 1000 : review.position].astype(np.float32)
        )
        assert hands.scope.screen_.traces
        return hands.find("axon.temperature value").text(), hands.window.displays.screens[
            "correlator"
        ].note.text()

    late, early = go_to(session.length - 5000), go_to(100_000)
    assert (late[0], early) == ("20 °C", ("15 °C", f"{hands.bench.time:.1f} s averaged"))
    hands.turn("axon.leak", 20)
    assert "This is a recording" in hands.said
    hands.click("scope.scale_1 up")
    go_to(50_000)
    assert hands.bench.get("scope.scale_1") == 0.05

    hands.answering(tmp_path / "monday.toml")
    hands.click("Export…")
    assert {"say": note} in Protocol.open(tmp_path / "monday.toml").document.data["steps"]
    hands.click("Resume from here")
    hands.until(lambda: hands.bench.time > session.time_at(260_000))
    assert hands.bench.get("axon.temperature") == 288.15

    with sqlite3.connect(path) as file:
        file.execute(
            "UPDATE chunks SET data = CAST(x'00' || substr(data, 2) AS BLOB) "
            "WHERE channel = 0 AND position > 0"
        )
    assert command("replay", path, "--verify").returncode == 1


CRASH = """
import os, sys, pathlib
from PyQt6.QtCore import QTimer
from vlab.gui import app
application, window = app.start("white-noise-squid")
window.recording.start(pathlib.Path(sys.argv[1]), ["axon.voltage"])
timer = QTimer()
end = (lambda: os._exit(9)) if sys.argv[2] == "crash" else window.close
timer.timeout.connect(lambda: window.space.bench.time > 1.5 and end())
timer.start(20)
sys.exit(application.exec())
"""


def test_the_window_offers_to_recover_after_a_crash(open_window, tmp_path):
    assert python("-c", CRASH, tmp_path / "lost.vlab", "crash").returncode == 9
    hands = open_window()
    hands.answering(Buttons.Yes)
    hands.window.greet()
    assert hands.window.desk.review.session.finished
    assert hands.window.desk.review.session.duration > 0.5
    assert [path.name for path in tmp_path.iterdir()] == ["lost.vlab"]


def test_closing_while_recording_exits_cleanly_and_closes_the_file(tmp_path):
    done = python("-c", CRASH, tmp_path / "kept.vlab", "close")
    assert done.returncode == 0, done.stderr
    assert vlab.open_session(tmp_path / "kept.vlab").finished


def test_a_bench_whose_steps_no_longer_fit_still_saves_and_opens(open_window, lesson):
    hands = open_window(lesson)
    hands.pick(hands.window.rack.panels["stim"].menu, "Remove")
    hands.regain_focus()
    hands.keys("Ctrl+S")
    assert "steps cannot be played" in hands.said
    hands.window.files.open(lesson)
    assert "line" in hands.message_box().text()
    assert (list(hands.bench.instruments), hands.window.desk.playing) == (["noise", "axon", "scope"], None)
    assert len(simulation_of(hands.bench).file_keys["steps"]) == len(STEPS)


@pytest.mark.filterwarnings("ignore:.*the recording stopped")
def test_a_recording_that_fails_is_announced_and_the_bench_goes_on(open_window, tmp_path):
    hands = open_window("white-noise-squid")
    hands.answering("accept", tmp_path / "full.vlab")
    hands.click("Record")
    hands.window.space.recorder._writer._connection.execute("PRAGMA max_page_count = 200")
    assert "disk is full" in hands.message_box().text()
    assert not hands.window.menus.actions["record"].isChecked()
    assert not hands.window.space.clock.paused
