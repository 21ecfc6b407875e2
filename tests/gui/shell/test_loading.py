import numpy as np
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent

from vlab.engine.bench import simulation_of
from vlab.engine.commands import Add
from vlab.gui.dialogs import Buttons
from vlab.gui.shell.loading import Loading


def test_a_dropped_table_asks_for_its_units_and_then_plays_on_the_scope(open_window, tmp_path):
    np.savetxt(path := tmp_path / "cell.txt", np.c_[np.arange(500) / 10, np.sin(np.arange(500) / 20) - 60])
    hands, content = open_window(), QMimeData()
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
    dialog = hands.window.findChild(Loading)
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
