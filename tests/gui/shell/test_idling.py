"""The window does no work that nobody would see. These count; benchmarks/window.py times."""

import threading
from collections import Counter

import pytest
from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtWidgets import QApplication, QWidget
from rigs import rig

from vlab.core.views import Shape
from vlab.engine.pacing import Clock
from vlab.engine.patch import Cable
from vlab.gui.shell import heartbeat
from vlab.instruments import Correlator, FunctionGenerator, Oscilloscope, PulseGenerator


class Paints(QObject):
    """Counts paintings by the class of the widget."""

    def __enter__(self):
        self.counts = Counter()
        QApplication.instance().installEventFilter(self)
        return self.counts

    def __exit__(self, *_):
        QApplication.instance().removeEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            self.counts[type(watched).__name__] += 1
        return False


@pytest.fixture(autouse=True)
def soon_bored(monkeypatch):
    monkeypatch.setattr(heartbeat, "ALERT", 0.3)


def pulses(**scope):
    return rig(
        "stim.out -> scope.ch1",
        "stim.sync -> scope.trigger",
        stim=PulseGenerator(amplitude="1 V", duration="2 ms", period="50 ms"),
        scope=Oscilloscope(**{"scale_1": "0.5 V", "source": "trigger", "mode": "normal"} | scope),
    )


def drawings(hands, monkeypatch):
    item, drawn = hands.scope.screen_.item, []
    show = item.show_traces
    monkeypatch.setattr(item, "show_traces", lambda *given: (drawn.append(given[0]), show(*given)))
    return drawn


def rested(hands):
    hands.until(lambda: hands.window.timer.interval() == heartbeat.RESTING_MS)


def test_a_paused_window_paints_nothing_and_beats_seldom(open_window):
    hands = open_window(pulses(), paused=True)
    hands.step(0.2)
    rested(hands)
    hands.frames(6)
    with Paints() as counts:
        hands.frames(9)
    assert not counts
    assert hands.window.timer.interval() == heartbeat.RESTING_MS


def test_whatever_the_hand_does_wakes_a_resting_window_at_once(open_window):
    hands = open_window(pulses(), paused=True)
    hands.step(0.2)
    space = hands.window.space
    for act in (
        lambda: space.turn("stim.amplitude", "2 V"),
        lambda: hands.scope.screen_.look_back(-0.01),
        lambda: space.step(division=True),
        space.toggle_running,
    ):
        rested(hands)
        act()
        assert hands.window.timer.interval() <= heartbeat.FRAME_MS


def test_a_trace_that_repeats_is_drawn_once_and_a_small_change_is_drawn(open_window, monkeypatch):
    hands = open_window(pulses())
    screen = hands.scope.screen_
    # The first sweep has no past before its trigger, and so differs from the rest.
    hands.until(lambda: screen.traces and screen.trace.first > 0.1 / hands.bench.dt)
    hands.until(lambda: hands.window.timer.interval() > heartbeat.FRAME_MS)
    drawn, first = drawings(hands, monkeypatch), screen.trace.first
    hands.until(lambda: screen.trace.first > first + 0.3 / hands.bench.dt)
    assert not drawn
    hands.bench.set({"stim.amplitude": "1.001 V"})  # as a protocol would, with no word to the window
    hands.frames(3)
    hands.until(lambda: drawn and drawn[-1][0].channels[0].max() == pytest.approx(1.001))
    hands.until(lambda: hands.scope.strips[0].read["peak"] == pytest.approx(1.001))


def test_a_slow_drift_is_drawn_although_each_sweep_lies_on_the_last(open_window, monkeypatch):
    bench = pulses()
    bench.add("drift", FunctionGenerator(amplitude="5 mV", frequency="0.02 Hz"))
    bench.connect("drift.out", "scope.ch1")
    hands = open_window(bench)
    hands.until(lambda: hands.scope.screen_.traces)
    hands.frames(6)
    drawn = drawings(hands, monkeypatch)
    hands.until(lambda: len(drawn) > 2)
    assert drawn[-1][0].channels[0][0] > drawn[0][0].channels[0][0]


def test_a_minimised_window_draws_nothing_and_its_bench_runs_on(open_window, monkeypatch):
    hands = open_window(pulses(mode="roll"))
    monkeypatch.setattr(hands.window, "isMinimized", lambda: True)
    drawn, began = drawings(hands, monkeypatch), hands.bench.time
    hands.until(lambda: hands.window.timer.interval() == heartbeat.UNSEEN_MS)
    hands.until(lambda: hands.bench.time > began + 0.8)
    assert not drawn


def test_a_new_cable_leaves_the_knobs_unpainted(open_window):
    hands = open_window(pulses(), paused=True)
    rested(hands)
    with Paints() as counts:
        hands.window.space.plug(Cable("stim.sync", "scope.ch2"))
        hands.frames(3)
    assert counts["Cabling"]
    assert not counts["Dial"]


def test_a_drawing_is_painted_when_its_small_changes_have_added_up(open_window):
    hands = open_window("lesson-first-spike", paused=True)
    hands.window.timer.blockSignals(True)
    sketch = hands.window.rack.panels["axon"].sketch
    with Paints() as counts:
        for step in range(100):
            sketch.show_shapes([Shape("box", (0, 0, 10 + step / 100, 10))])
            QApplication.processEvents()
    assert 10 <= counts["Sketch"] <= 25


def test_a_resting_clock_hands_out_all_that_is_owed_in_one_slice_when_asked():
    clock, slices = Clock(1e-3), []
    clock.catch_up(then_rest=600)
    clock.allow(200)
    thread = threading.Thread(target=lambda: slices.append(clock.allow(200)), daemon=True)
    thread.start()
    thread.join(0.05)
    assert not slices
    clock.catch_up()
    thread.join(30)
    assert slices[0] >= 49


@pytest.mark.parametrize("action", ["enlarge", "reset_layout", "family", "theme"])
def test_rearranging_the_displays_leaves_no_widgets_behind(open_window, action):
    bench = pulses()
    bench.add("correlator", Correlator())
    hands = open_window(bench, paused=True)
    window = hands.window
    act = {
        "family": lambda: window.displays.show_family("stim.amplitude"),
        "theme": lambda: window.use_theme("dark"),
    }.get(action) or window.menus.actions[action].trigger

    def count_after(times):
        for _ in range(times):
            window.displays.show_table()
            act()
            hands.frames(1)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return Counter(type(each).__name__ for each in window.findChildren(QWidget))

    before = count_after(2)
    assert not count_after(4) - before
