"""Axes, read-outs, cursors, families and projection."""

import numpy as np
import pytest
from PyQt6.QtCore import QPoint
from PyQt6.QtGui import QContextMenuEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from vlab.gui.displays.scope_paper import on_paper


@pytest.fixture
def spike(open_window):
    hands = open_window("lesson-first-spike")
    hands.type("stim.amplitude value", "20 uA")
    hands.until(lambda: hands.scope.strips[0].read.get("peak", 0) > 0.03)
    hands.until(lambda: hands.scope.screen_.trace.values(0).max() > 0.03 and hands.scope.screen_.names.names)
    return hands


def test_axes_names_and_the_pointer(spike):
    screen = spike.scope.screen_
    assert (-1.5, "−60 mV") in screen.level_axes[0].ticks
    assert [name for name, _ in screen.names.names.values()] == ["axon.voltage", "stim.out"]
    assert "min -76.2 mV" in spike.scope.readouts.text()
    spike.click(spike.scope.strips[1])
    assert [bool(each.ticks) for each in screen.level_axes] == [False, True, False, False]
    assert "width 500 µs" in spike.scope.readouts.text()
    spike.frames(2)
    QTest.mouseMove(screen.viewport(), spike.on_screen(6, -2.5))
    spike.until(lambda: screen.names.pointer)
    assert [float(each.split()[0]) for each in screen.names.pointer.split(", ")] == pytest.approx(
        [10, 20], abs=0.5
    )


def test_cursors_snap_and_are_in_the_picture(spike):
    screen = spike.scope.screen_
    spike.pick(spike.scope.cursor_menu, "to the peak")
    read = screen.cursors.readings(screen.traces, screen.framing)
    assert (read["t2"], read["y2"]) == pytest.approx((2.1124e-3, 0.039317), rel=0.005)  # NEURON's
    spike.pick(spike.scope.cursor_menu, "Snap")
    screen.cursors.times[0].setValue(0.5)
    assert screen.cursors.readings(screen.traces, screen.framing)["y1"] == pytest.approx(-0.065, abs=1e-4)
    panels, caption = on_paper(screen)
    assert [(each.y.unit, len(each.marks)) for each in panels] == [("V", 4), ("A", 2)]
    assert "y2 39.3" in caption


def test_gates_and_currents_in_one_click(spike):
    for which, ports in (("gates", ["m", "h", "n"]), ("currents", ["i_na", "i_k", "i_leak"])):
        spike.click(f"axon {which}")
        screen = spike.scope.screen_
        assert [screen.source(n) for n in range(4)] == [f"axon.{each}" for each in ("voltage", *ports)]
        assert len(set(screen.framing.scales[1:])) == 1
    assert 1.4 < 8e-4 / screen.framing.scales[1] <= 4


def test_an_i_v_curve_in_three_clicks_that_follows_the_other_knobs(open_window):
    hands = open_window("lesson-clamp")
    hands.type("stim.amplitude value", "50 mV")
    dial = hands.find("stim.amplitude")
    QApplication.sendEvent(
        dial, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(5, 5), dial.mapToGlobal(QPoint(5, 5)))
    )
    hands.pick(QApplication.activePopupWidget(), "Sweep it")
    view = hands.window.displays.family
    view.readout.setCurrentText("minimum")
    hands.type("family from", "25")
    hands.type("family to", "85")
    view.count.setValue(4)
    hands.until(
        lambda: (
            view.curve.plot.series
            and len(view.curve.plot.series[0].x) == 4
            and view.curve.plot.series[0].x[-1] == 0.085
        )
    )
    assert view.curve.plot.series[0].y == pytest.approx(
        np.array([-364.68, -1120.35, -1272.05, -867.59]) * 1e-6, rel=0.005
    )
    hands.click("To the table")
    assert hands.window.displays.table.table.cells()[0][0] == "25"
    hands.window.displays.table.copy()
    assert QApplication.clipboard().text().startswith("Stim amplitude (mV)\tMinimum (mA)\r\n25.0\t-0.36")
    hands.window.space.turn("axon.ttx", "1 uM")
    hands.until(lambda: view.curve.plot.series[0].y.min() > -2e-5)
    hands.pick(hands.window.rack.panels["stim"].menu, "Remove")
    assert hands.window.displays.family is None


def test_one_key_gives_a_display_the_window_and_its_legend_is_clear_of_it(open_window):
    hands = open_window("lecar-phase-plane", size=(1280, 720))
    plane, window = hands.window.displays.screens["plane"], hands.window
    plane.canvas.setFocus()
    before = plane.canvas.size()
    hands.frames(8)
    hands.keys("F7")
    hands.frames(8)
    assert plane.canvas.width() * plane.canvas.height() > 0.7 * 1280 * 720
    assert plane.legend.isVisible()
    assert not plane.legend.geometry().intersects(plane.canvas.geometry())
    hands.keys("F7")
    hands.frames(8)
    assert (window.rack.isVisible(), window.guide.isVisible(), hands.scope.isVisible()) == (True,) * 3
    assert plane.canvas.width() == before.width()


def test_a_row_is_never_read_from_a_sweep_with_the_last_setting(spike):
    space, table = spike.window.space, spike.window.displays.show_table()
    space.clock.set(paused=True)
    spike.frames(5)
    space.turn("stim.amplitude", "5 uA")
    table.add_row()
    assert ("before that knob" in spike.said, table.table.rows) == (True, ())
    space.clock.set(paused=False)
    table.add_row()
    spike.until(lambda: table.table.rows)
    assert table.table.rows[0] == pytest.approx((5e-6, -0.0628), rel=0.01)
