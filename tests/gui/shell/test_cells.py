import numpy as np
import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from vlab.cells.files import shipped, text_of
from vlab.engine.commands import Connect, Remove, Rename
from vlab.files.attachments import copy_of
from vlab.gui.dialogs import Buttons
from vlab.gui.shell.cells import editors
from vlab.gui.state.models import bench_for
from vlab.gui.state.opening import opened
from vlab.recording.recorder import Recorder

TEXT = shipped()["regular-spiking"].read_text("utf-8")
WITHOUT_M = TEXT[: TEXT.index("channel km")] + TEXT[TEXT.index("channel leak") :]


@pytest.fixture
def editing(open_window):
    hands = open_window(bench_for("regular-spiking"), paused=True)
    hands.click("cell edit")
    return hands, editors(hands.window)[0]


def running(hands, name="cell"):
    return text_of(hands.window.space.patch.value(f"{name}.file"))


def press(hands, words):
    timer = QTimer(hands.window)

    def answer():
        if box := QApplication.activeModalWidget():
            timer.stop()
            next(each for each in box.buttons() if words in each.text()).click()

    timer.timeout.connect(answer)
    timer.start(20)


def test_curves_follow_the_cursor_and_the_knob_and_outlast_a_mistake(editing):
    hands, editor = editing
    steady, tau = editor.curves.views["V"]
    editor.text.find("p_inf")
    (curve,) = steady.plot.series
    assert np.interp(-0.035, curve.x, curve.y) == pytest.approx(0.5, abs=1e-4)
    hands.window.space.turn("cell.temperature", "26 degC")
    assert np.interp(-0.035, curve.x, tau.plot.series[0].y) == pytest.approx(2.3 / 4.3, rel=1e-3)
    editor.text.setPlainText(TEXT.replace("p_inf = 1 /", "p_inf = oops /"))
    hands.until(lambda: editor.text.marked)
    assert "oops" in TEXT.replace("p_inf = 1 /", "oops").splitlines()[editor.text.marked - 1]
    assert editor.text.extraSelections()[1].cursor.selectedText() == "oops"
    assert [each.label for each in steady.plot.series] == ["km p"]
    assert not editor.apply()


def test_a_calcium_gate_is_drawn_against_calcium(editing):
    hands, editor = editing
    pool = "calcium\n rest = 0.1 uM\n decay = 50 ms\n depth = 1 um\n"
    pool += "channel cal\n density = 0.001 mS/cm2\n reversal = 120 mV\n ion = ca\n"
    ahp = "channel ahp\n density = 1 mS/cm2\n reversal = -90 mV\n open = w\n w_inf = Ca / (Ca + 3)\n"
    editor.text.setPlainText(f"Ca in uM\n{TEXT}{pool}{ahp}")
    editor.text.find("w_inf")
    steady = editor.curves.views["Ca"][0]
    hands.until(steady.isVisible)
    (curve,) = steady.plot.series
    assert np.interp(0.003, curve.x, curve.y) == pytest.approx(0.5, abs=1e-3)


def test_a_recording_holds_an_edit(editing, open_window, tmp_path):
    hands, editor = editing
    hands.window.space.recorder = recorder = Recorder(hands.bench, tmp_path / "edit.vlab", ["cell.voltage"])
    hands.step(0.01)
    editor.text.setPlainText(WITHOUT_M)
    assert editor.apply()
    hands.window.space.clock.set(paused=False)
    hands.until(lambda: hands.bench.time > 0.02)
    hands.window.recording.stop()
    copy_of(hands.window.space.patch.value("cell.file")).unlink()
    again = open_window(str(recorder.path))
    again.until(lambda: running(again) == WITHOUT_M)


def test_a_family_closes_when_its_channel_is_deleted(editing):
    hands, editor = editing
    hands.window.space.wants_family.emit("cell.km_density")
    editor.text.setPlainText(WITHOUT_M)
    assert editor.apply()
    assert not hands.window.displays.family


def test_applying_is_one_edit_that_pulls_out_loose_cables(editing):
    hands, editor = editing
    space = hands.window.space
    space.do("show", Connect("cell.i_km", "scope.ch3"))
    editor.text.setPlainText(WITHOUT_M)
    space.lock = "A protocol is playing", lambda *_: False
    assert not editor.apply()
    assert editor.message.text() == "A protocol is playing"
    space.lock = None
    assert editor.apply()
    assert running(hands) == WITHOUT_M
    assert "cell.i_km" in editor.message.text()
    space.step_history(forward=False)
    assert "cell.i_km -> scope.ch3" in hands.bench.cables
    assert editor.text.toPlainText() == running(hands) == TEXT


def test_typed_text_outlasts_renaming_removal_and_a_cancelled_close(editing):
    hands, editor = editing
    space = hands.window.space
    editor.text.setPlainText(WITHOUT_M)
    space.do("rename", Rename("cell", "pyramid"))
    space.do("remove", Remove("pyramid"))
    assert not editor.apply()
    space.step_history(forward=False)
    hands.window.use_theme("light")
    press(hands, "Cancel")
    assert not editor.close()
    press(hands, "Apply")
    editor.close()
    assert running(hands, "pyramid") == WITHOUT_M
    assert not editors(hands.window)


def test_an_edit_survives_saving_and_a_crash(editing, open_window, tmp_path):
    hands, editor = editing
    editor.text.setPlainText(text := WITHOUT_M + "# µ\n")
    assert editor.apply()
    hands.answering(tmp_path / "mine.cell")
    assert editor.save()
    assert (tmp_path / "mine.cell").read_text("utf-8") == text
    hands.window.shut_down()
    copy_of(hands.window.space.patch.value("cell.file")).unlink()  # as the process's end would
    second = open_window(paused=True)
    second.answering(Buttons.Yes)
    second.window.autosave.offer()
    assert running(second) == text
    second.answering(tmp_path / "bench.toml")
    assert second.window.files.save()
    assert text_of(opened(str(tmp_path / "bench.toml")).space.patch.value("cell.file")) == text


def test_a_dropped_model_gets_a_bench_or_the_cell_that_is_there(open_window, tmp_path):
    hands = open_window()
    for name, text in {"a": TEXT, "b": WITHOUT_M, "bad": "channel ?"}.items():
        (tmp_path / f"{name}.cell").write_text(text, "utf-8")
    hands.window.files.dropped([str(tmp_path / "a.cell")])
    bench = hands.bench
    assert bench_for(str(tmp_path / "a.cell")).run("0.3 s", ["cell.voltage"])["cell.voltage"].max() > 0
    hands.window.files.dropped([str(tmp_path / "b.cell")])
    assert hands.bench is bench
    assert running(hands) == WITHOUT_M
    hands.window.files.dropped([str(tmp_path / "bad.cell")])
    assert "line 1" in hands.message_box().text()


def test_the_panel_offers_shipped_cells_and_keeps_jacks_beside_their_channel(open_window):
    hands = open_window(bench_for("squid"), paused=True)
    hands.click("cell more")
    hands.pick(hands.window.rack.panels["cell"].controls["file"].menu, "Regular-spiking")
    assert running(hands) == TEXT
    hands.frames(2)
    knob, jack = hands.find("cell.km_density"), hands.find("cell.km_p output")
    assert abs(knob.mapToGlobal(knob.rect().center()).y() - jack.mapToGlobal(jack.rect().center()).y()) < 40
    hands.click("cell gates")
    hands.click("cell gates")
    assert "cell.km_p -> scope.ch2" in hands.bench.cables
    hands.click("cell more")
    assert hands.find("cell.km_p output")


def test_the_palette_adds_a_cell(open_window):
    hands = open_window(paused=True)
    hands.choose(hands.window.menus.button("add"), "cell")
    assert running(hands) == TEXT
