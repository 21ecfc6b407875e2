"""Giving a patch clamp its scheme in the window."""

from vlab.engine.commands import Add
from vlab.gui.rack.controls import SchemePicker

TWO = "title: Two\nshut: C\nopen: O\nconductance = 5 pS\nreversal = 0 mV\nC -> O = 1 / ms\nO -> C = 3 / ms\n"


def test_a_scheme_is_chosen_or_dropped_and_a_faulty_one_changes_nothing(open_window, tmp_path):
    hands, path = open_window(), tmp_path / "two.scheme"
    hands.window.space.do("add", Add("patch", "patch_clamp"))
    hands.until(lambda: hands.window.findChild(SchemePicker))
    hands.window.findChild(SchemePicker).menu.actions()[2].trigger()
    for text, title in ((TWO + "?", "Squid sodium channel"), (TWO, "Two")):
        path.write_text(text)
        hands.window.files.dropped([str(path)])
        assert hands.bench["patch"].scheme.title == title
