"""The grid of weights, and knobs that stand at a preset."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QLineEdit
from rigs import rig

from vlab.core.seals import seal
from vlab.gui.rack.panel import Panel
from vlab.instruments import ConductanceSynapse, RateNetwork


def test_a_weight_is_typed_stepped_undone_pointed_at_and_hidden(open_window, qtbot):
    hands = open_window(rig(net=RateNetwork(w34=seal("-6.25"))), paused=True)
    panel = hands.window.findChild(Panel)
    hands.type("net.w12 value", "3.5")
    assert (hands.bench.get("net.w12"), hands.bench.get("net.w21")) == (3.5, 8)
    cell = panel.expose("w12")
    assert (cell.isVisible(), panel.fold.isChecked()) == (True, False)
    panel.space.history.undo()
    assert cell.field.text() == "-8"
    qtbot.keyClick(cell.field, Qt.Key.Key_Up)
    assert hands.bench.get("net.w12") == pytest.approx(-7.9)
    hidden = panel.expose("w34")
    assert (hidden.findChild(QLabel).text(), hidden.findChild(QLineEdit)) == ("?", None)


def test_a_dial_turns_from_the_receptors_value(open_window):
    hands = open_window(rig(syn=ConductanceSynapse(receptor="GABA-A")), paused=True)
    hands.window.findChild(Panel).controls["reversal"].turn(1)
    assert hands.bench.get("syn.reversal") == pytest.approx(-0.074)
    hands.type("syn.reversal value", "preset")
    assert hands.bench["syn"].kinetics.reversal == -0.075
