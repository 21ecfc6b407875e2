"""Parts of a picture that turn a knob."""

import pytest
from PyQt6.QtCore import QPoint
from rigs import rig

from vlab.core.seals import seal
from vlab.gui.displays.plots import MeterPlot
from vlab.gui.rack.sketch import Sketch
from vlab.instruments import NerveTrunk


def electrodes(hands, qtbot, sort):
    view = hands.window.findChild(sort)
    qtbot.waitUntil(lambda: bool(view.grips()))
    qtbot.wait(200)
    places = {grip.knob: area.center().toPoint() for grip, area in view.grips()}
    return (view if sort is Sketch else view.canvas.viewport()), places


@pytest.mark.parametrize("sort", [Sketch, MeterPlot])
def test_an_electrode_follows_the_pointer_to_its_limit_and_a_drag_is_one_undo(open_window, qtbot, sort):
    hands = open_window(rig(nerve=NerveTrunk()), paused=True)
    widget, at = electrodes(hands, qtbot, sort)
    history = hands.window.findChild(MeterPlot).space.history
    hands.drag(widget, at["distance"], QPoint(at["spacing"].x(), at["distance"].y()))
    assert hands.bench.get("nerve.distance") == pytest.approx(0.05, abs=0.002)
    widget, at = electrodes(hands, qtbot, sort)
    hands.drag(widget, at["spacing"], QPoint(1, at["spacing"].y()))
    assert (hands.bench.get("nerve.spacing"), history.count()) == (pytest.approx(0.003), 2)
    history.undo()
    history.undo()
    assert (hands.bench.get("nerve.distance"), hands.bench.get("nerve.spacing")) == (0.03, 0.02)
    history.redo()
    assert hands.bench.get("nerve.distance") == pytest.approx(0.05, abs=0.002)


def test_a_hidden_knob_cannot_be_dragged(open_window, qtbot):
    hands = open_window(rig(nerve=NerveTrunk(distance=seal("3 cm"))), paused=True)
    widget, at = electrodes(hands, qtbot, Sketch)
    hands.drag(widget, at["distance"], at["spacing"])
    assert hands.bench.get("nerve.distance") == 0.03
