"""A meter's figures and warnings are shown whole."""

from rigs import rig

from vlab.gui.displays.plots import PlotView
from vlab.gui.rack.controls import Figure
from vlab.instruments import QuantalAnalyser


def test_a_long_warning_wraps(open_window):
    bench = rig(quanta=QuantalAnalyser())
    hands = open_window(bench, paused=True)
    note = hands.window.findChild(PlotView).note
    words = "miniatures are lost in the noise; " * 6
    lines = note.fontMetrics().horizontalAdvance(words) // note.width() + 1
    note.setText(words)
    hands.window.findChild(PlotView).layout().activate()
    assert (
        note.wordWrap() and note.height() >= lines * note.fontMetrics().height() > note.fontMetrics().height()
    )


def test_a_long_figure_fits_its_box(open_window, monkeypatch):
    figures = open_window(rig(quanta=QuantalAnalyser()), paused=True).window.findChildren(Figure)
    (figure,) = (each for each in figures if each.readout.name == "variance")
    digits, sizes = figure.digits, []
    for value in (1e-6, 3.58e-8, 3.58e-10, 1e-6):
        monkeypatch.setattr(QuantalAnalyser, "variance", value)
        figure.refresh()
        assert digits.fontMetrics().horizontalAdvance(digits.text()) <= digits.width() - 4
        sizes.append(digits.font().pixelSize())
    assert sizes[0] == sizes[-1] > sizes[2]
