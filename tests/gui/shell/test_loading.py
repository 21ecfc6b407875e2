import numpy as np
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent

from vlab.engine.bench import simulation_of
from vlab.engine.commands import Add
from vlab.gui.dialogs import Buttons
from vlab.gui.displays.deck_plot import DeckPlot
from vlab.gui.shell.loading import Loading


def dropped(hands, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path))])
    hands.window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            content,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    hands.until(lambda: hands.window.findChild(Loading))
    return hands.window.findChild(Loading)


def test_a_dropped_table_asks_for_its_units_and_then_plays_on_the_scope(open_window, tmp_path):
    np.savetxt(path := tmp_path / "cell.txt", np.c_[np.arange(500) / 10, np.sin(np.arange(500) / 20) - 60])
    dialog = dropped(hands := open_window(), path)
    assert not dialog.load.isEnabled()
    assert "does not say what unit" in dialog.how.text()
    dialog.fields["time_unit"].setCurrentText("ms")
    dialog.fields["unit"].setCurrentText("mV")
    assert dialog.view.plot.series[0].y.min() < -0.0609
    hands.click(dialog.load)
    hands.until(lambda: hands.bench.time > 0.01 and simulation_of(hands.bench).latest("tape"))
    assert hands.bench.cables == ["tape.out -> scope.ch1", "tape.sync -> scope.trigger"]
    assert -0.0611 < simulation_of(hands.bench).latest("tape")["out"] < -0.0589


def test_work_is_restored_without_a_file_that_has_gone(open_window, tmp_path):
    (path := tmp_path / "spikes.txt").write_text("Spike time (ms)\n1\n3\n")
    first = open_window()
    first.window.space.do("add", Add("tape", "tape_deck", {"file": str(path)}))
    first.window.shut_down()
    path.unlink()
    second = open_window()
    second.answering(Buttons.Yes)
    second.window.autosave.offer()
    assert second.bench.get("tape.file") == ""
    assert "spikes.txt" in second.said


def test_a_columns_role_is_changed_in_the_preview(open_window, tmp_path):
    (path := tmp_path / "cell.csv").write_text("t (ms),A (mV),B (mV)\n0,1,7\n1,2,8\n2,3,9\n")
    dialog = dropped(hands := open_window(), path)
    boxes = dialog.roles.boxes
    assert [each.currentText() for each in boxes.values()] == ["auto: time", "auto: signal", "auto: signal"]
    assert dialog.view.plot.series[0].y.max() == 0.003
    boxes[2].setCurrentText("ignore")
    assert dialog.view.plot.series[0].y.max() == 0.009
    hands.click(dialog.load)
    hands.until(lambda: "tape" in hands.bench)
    assert hands.bench.get("tape.columns") == "2=ignore"


def test_a_decks_sweeps_are_stepped_through_and_overlaid(open_window, tmp_path):
    (path := tmp_path / "cell.csv").write_text("t (ms),Sweep 1 (V),Sweep 2 (V)\n0,1,7\n1,2,8\n2,3,9\n")
    hands = open_window()
    hands.click(dropped(hands, path).load)
    hands.until(lambda: hands.window.findChild(DeckPlot))
    screen = hands.window.findChild(DeckPlot)
    screen.parent().raise_()

    def shows(*peaks):
        screen.refresh()
        return {each.y.max() for each in screen.plot.series if each.label != "playing"} == set(peaks)

    hands.until(lambda: shows(3))
    assert not screen.back.isEnabled()
    screen.on.click()
    hands.until(lambda: shows(9))
    assert (screen.place.text(), screen.on.isEnabled()) == ("sweep 2 of 2", False)
    screen.back.click()
    hands.until(lambda: shows(3))
    screen.overlay.click()
    hands.until(lambda: shows(3, 9))
