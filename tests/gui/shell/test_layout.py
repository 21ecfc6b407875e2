"""What keeps its place, and what stays legible, on a small screen."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor

from vlab.gui.shell.recordings import _Signals
from vlab.gui.theme import theme


def widths(window):
    return [each.width() for each in (window.rack_dock, window.displays, window.guide_dock)]


@pytest.mark.parametrize("dragged", [0, 380])
def test_the_widths_stay_when_another_experiment_is_opened(open_window, dragged):
    hands = open_window("lesson-first-spike", paused=True)
    window = hands.window
    if dragged:
        window.resizeDocks([window.guide_dock], [dragged], Qt.Orientation.Horizontal)
    hands.frames(3)
    before = widths(window)
    for name in ("action-potential", "lesson-first-spike"):
        window.files.open(name)
        hands.frames(3)
        assert widths(window) == before
    window.use_theme("dark")
    hands.frames(3)
    assert widths(window) == before


def test_work_restored_before_the_first_frame_leaves_the_scope_its_room(open_window):
    hands = open_window("lesson-first-spike", paused=True)
    hands.frames(3)
    before, hands.window.frame = widths(hands.window), 0
    hands.window.files.open("action-potential")
    hands.frames(3)
    assert widths(hands.window) == pytest.approx(before, abs=10)


def test_record_ticks_what_is_on_the_screen_and_shows_a_box_for_the_rest(open_window):
    hands = open_window("action-potential", paused=True)
    dialog = _Signals(hands.window, hands.window.space)
    assert {"axon.voltage", "stim.out", "axon.spikes"} <= set(dialog.chosen())
    assert "axon.m" not in dialog.chosen()
    dialog.show()
    (unticked,) = dialog.list.findItems("axon.m", Qt.MatchFlag.MatchExactly)
    y, picture = dialog.list.visualItemRect(unticked).center().y(), dialog.list.viewport().grab().toImage()
    dialog.close()
    ground = QColor(theme().field).lightness()
    assert max(abs(picture.pixelColor(x, y).lightness() - ground) for x in range(8)) > 80


def test_the_level_cursors_are_labelled_clear_of_the_names_of_traces(open_window):
    hands = open_window("lesson-first-spike", paused=True)
    hands.scope.use_cursors(0)
    hands.frames(3)
    screen = hands.scope.screen_
    names_begin = screen.view.sceneBoundingRect().right() - 24
    names_begin -= screen.fontMetrics().horizontalAdvance("axon.voltage")
    for text in screen.cursors._labels[2:]:
        assert text.sceneBoundingRect().right() < names_begin


def test_a_guide_that_an_empty_bench_hid_comes_back_as_wide_as_it_was(open_window):
    hands = open_window("lesson-first-spike", paused=True)
    hands.frames(3)
    before = widths(hands.window)
    hands.window.files.new()
    hands.frames(3)
    assert hands.window.guide_dock.isHidden()
    hands.window.guide_dock.show()
    hands.frames(3)
    assert widths(hands.window) == before
