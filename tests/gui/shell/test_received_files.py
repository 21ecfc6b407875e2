import sqlite3
from contextlib import closing

import pytest
from rigs import noisy_squid

import vlab
import vlab.instruments
from vlab.gui.dialogs import Buttons


@pytest.mark.parametrize("answer", [Buttons.Yes, Buttons.No])
def test_a_bench_reads_outside_its_folder_only_with_consent(open_window, tmp_path, answer):
    (tmp_path / "mail").mkdir()
    (tmp_path / "marks.csv").write_text("t (ms),v (V)\n0,1\n1,2\n")
    bench = vlab.Bench()
    bench.add("deck", vlab.instruments.TapeDeck(file=str(tmp_path / "marks.csv")))
    bench.save(tmp_path / "mail" / "a.toml")
    hands = open_window()
    hands.answering(answer)
    hands.window.files.open(str(tmp_path / "mail" / "a.toml"))
    assert ("deck" in hands.bench.patch.instruments) == (answer == Buttons.Yes)


def test_a_damaged_recording_is_offered_for_saving_and_opens(open_window, tmp_path):
    bench = noisy_squid()
    with vlab.record(bench, tmp_path / "a.vlab", ["axon.voltage", "stim.out"]):
        bench.run("5 ms")
    with closing(sqlite3.connect(tmp_path / "a.vlab")) as file, file:
        file.execute("DELETE FROM chunks WHERE channel = 1")
    hands = open_window()
    hands.answering(Buttons.Yes, tmp_path / "b.vlab", Buttons.Ok)
    hands.window.files.open(str(tmp_path / "a.vlab"))
    assert "stim.out is lost from 0 s to 5 ms" in hands.window.desk.review.session.notes[0].text
