import pytest
from PyQt6.QtCore import QLocale, QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QWidget
from rigs import rig, squid

from vlab.core.registry import kinds
from vlab.gui.dialogs import Buttons
from vlab.gui.rack.dial import Dial
from vlab.gui.theme import THEMES


def test_build_the_harmon_bench_by_hand_then_turn_undo_save_and_reopen(open_window, tmp_path):
    hands = open_window()
    for words in ("pulse", "noise gen", "harmon", "counter"):
        hands.choose("Add instrument", words)
    assert list(hands.bench.instruments) == ["pulse", "noise", "harmon", "counter"]
    hands.cable("pulse.out output", "harmon.stimulus input")
    assert hands.said == "pulse.amplitude is now 2 V, to suit harmon.stimulus"
    hands.cable("harmon.threshold_noise input", "noise.out output")
    hands.cable("pulse.sync output", "counter.stimulus input")
    hands.cable("harmon.spikes output", "counter.response input")
    hands.click("harmon.excitation to scope")
    assert len(hands.bench.cables) == 5

    def probability():
        hands.click("counter.clear")
        hands.until(lambda: hands.bench["counter"].stimuli >= 4)
        return hands.bench["counter"].probability

    def peak():
        return hands.scope.screen_.trace and hands.scope.screen_.trace.readouts(0)["peak"]

    assert probability() == 1
    hands.until(lambda: peak() == pytest.approx(1.12, abs=0.01))
    hands.turn("pulse.amplitude", -60)
    assert 1 < hands.bench.get("pulse.amplitude") < 1.2
    hands.until(lambda: peak() == pytest.approx(0.56 * hands.bench.get("pulse.amplitude"), abs=0.01))
    assert probability() == 0
    hands.keys("Ctrl+Z")
    assert hands.find("pulse.amplitude value").text() == "2 V"
    assert probability() == 1

    built = hands.bench.patch
    assert hands.window.isWindowModified()
    hands.answering(tmp_path / "mine")
    hands.keys("Ctrl+S")
    hands.regain_focus()
    assert not hands.window.isWindowModified()
    hands.keys("Ctrl+N")
    assert not hands.bench.instruments
    hands.answering(tmp_path / "mine.toml")
    hands.keys("Ctrl+O")
    assert hands.bench.patch == built
    assert probability() == 1
    hands.regain_focus()
    hands.keys("Ctrl+N")
    hands.pick(hands.window.menus.submenus["recent"], "mine.toml")
    assert hands.bench.patch == built


def test_wheel_keys_fine_steps_and_putting_back(open_window):
    hands = open_window(squid())
    dial, celsius = hands.find("axon.temperature"), lambda: hands.bench.patch.shown("axon.temperature")
    hands.click(dial)
    hands.wheel(dial, 2)
    assert celsius() == "7.5 °C"
    dial.setFocus()
    hands.keys("Down", "Shift+Up")
    assert celsius() == "7.05 °C"
    hands.keys(*["PgDown"] * 3)
    assert celsius() == "0 °C"
    QTest.mouseDClick(dial, Qt.MouseButton.LeftButton)
    assert celsius() == "6.3 °C"


@pytest.mark.parametrize("locale", ["de_DE", "en_US", "fr_FR"])
def test_typed_values_in_any_locale(open_window, locale):
    QLocale.setDefault(QLocale(locale))
    try:
        hands = open_window(squid())
        for text in ("0,02 ms", "0.02ms", "20 us", "2e-5 s", "20"):
            hands.type("stim.duration value", "7 us")
            hands.type("stim.duration value", text)
            assert hands.bench.get("stim.duration") == 2e-5
        for text, says in (("1,000 ms", "ambiguous"), ("3 ms or so", "not a unit"), ("1e9 s", "is outside")):
            hands.type("stim.duration value", text)
            assert says in hands.said
            assert hands.bench.get("stim.duration") == 2e-5
        hands.keys("Esc")
        assert hands.find("stim.duration value").text() == "20 µs"
    finally:
        QLocale.setDefault(QLocale.c())


def test_only_jacks_that_fit_are_lit_and_plugs_can_be_moved_and_pulled(open_window):
    hands = open_window("threshold-fluctuation")
    original, lit = hands.bench.cables, []
    hands.cable(
        "scope.ch3 input",
        "stim.out output",
        midway=lambda: lit.extend(jack.path for jack in hands.window.rack.jacks() if jack.inviting),
    )
    assert set(lit) == {"counter.stimulus", "counter.response", "scope.ch3", "scope.trigger"} - {
        "counter.response"
    }
    assert hands.bench.cables == original
    hands.cable("scope.ch3 input", "scope.trigger input")
    assert "neuron.spikes -> scope.trigger" in hands.bench.cables
    assert "neuron.spikes -> scope.ch3" not in hands.bench.cables
    jack = hands.find("neuron.stimulus input")
    hands.drag(jack, jack.rect().center(), QPoint(-250, 0))
    assert "stim.out -> neuron.stimulus" not in hands.bench.cables
    hands.cable("stim.sync output", "neuron.stimulus input")
    assert "gives events but neuron.stimulus takes a voltage" in hands.said
    hands.keys("Ctrl+Z", "Ctrl+Z")
    assert set(hands.bench.cables) == set(original)
    hands.keys("Ctrl+Y")
    assert "neuron.spikes -> scope.trigger" in hands.bench.cables


def test_cabling_by_keyboard_and_menu(open_window):
    hands = open_window(squid())
    hands.find("axon.current input").setFocus()
    hands.keys("Del")
    assert not hands.bench.cables
    hands.keys("Return", "Up", "Return")
    assert hands.bench.cables == ["stim.out -> axon.current"]
    hands.pick(hands.window.rack.cabling.menu(hands.find("stim.out output")), "Disconnect")
    hands.pick(hands.window.rack.cabling.menu(hands.find("stim.out output")), "Connect to axon.current")
    assert hands.bench.cables == ["stim.out -> axon.current"]


def test_rename_reorder_remove_and_undo_them_all(open_window):
    hands = open_window("white-noise-squid")
    original = hands.bench.patch
    hands.type("axon name", "giant fibre")
    assert "noise.out -> giant_fibre.current" in hands.bench.cables
    panel = hands.find("noise panel")
    hands.drag(panel, QPoint(200, 12), QPoint(200, 250))
    assert list(hands.bench.instruments)[:2] == ["giant_fibre", "noise"]
    hands.pick(hands.window.rack.panels["correlator"].menu, "Remove")
    assert list(hands.window.displays.screens) == ["scope"]
    hands.regain_focus()
    hands.keys("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert list(hands.bench.patch.instruments.items()) == list(original.instruments.items())
    assert set(hands.bench.cables) == set(map(str, original.cables))
    assert not hands.window.isWindowModified()


def test_folded_knobs_switches_lamps_drawings_and_help(open_window):
    hands = open_window("threshold-fluctuation")
    panel = hands.window.rack.panels["neuron"]
    assert "recovery" not in panel.controls
    hands.click("neuron more")
    hands.click("neuron.recovery")
    assert hands.bench.get("neuron.recovery") is True
    hands.until(lambda: panel.jacks["spikes"].flashing)
    hands.until(lambda: any(shape.text == "monostable" and shape.glow for shape in panel.sketch.shapes))
    hands.pick(panel.menu, "Help")
    text = hands.find("Harmon neuron").toPlainText()
    assert "exp(−t/accommodation_time)" in text
    assert "Ten Hoopen and Verveen (1963)" in text


@pytest.mark.parametrize("theme", THEMES)
def test_every_panel_is_named_and_nothing_on_it_is_clipped(open_window, theme):
    hands = open_window(rig(**{kind: cls() for kind, cls in kinds().items()}), paused=True)
    hands.window.use_theme(theme)
    for panel in hands.window.rack.panels.values():
        panel.fold.setChecked(True)
    hands.frames(3)
    for panel in hands.window.rack.panels.values():
        assert panel.minimumSizeHint().width() <= panel.width(), panel.name
        for widget in filter(QWidget.isVisible, panel.findChildren(QWidget)):
            if isinstance(widget, Dial | QLineEdit | QComboBox | QAbstractButton):
                assert widget.accessibleName()
            if type(widget) is QLabel and widget.wordWrap():
                assert widget.heightForWidth(widget.width()) <= widget.height(), widget.text()
            elif type(widget) is QLabel or (isinstance(widget, QLineEdit) and widget.objectName() != "name"):
                assert widget.fontMetrics().horizontalAdvance(widget.text()) <= widget.width(), widget.text()


def test_unsaved_changes_are_asked_about(open_window, tmp_path):
    hands = open_window(squid())
    hands.turn("axon.leak", 20)
    hands.answering(Buttons.Cancel)
    assert not hands.window.close()
    hands.regain_focus()
    hands.answering(Buttons.Save, tmp_path / "kept.toml")
    hands.choose("Experiments", "white noise")
    assert "correlator" in hands.bench.instruments
    assert 'leak = "0.3 mS/cm2"' not in (tmp_path / "kept.toml").read_text()
