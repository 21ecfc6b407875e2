"""What a display says is true of what it shows."""

import numpy as np
import pytest
from rigs import rig

from vlab.core.views import Axis, Plot, Series
from vlab.gui.displays.plots import PlotView
from vlab.gui.displays.traces import Trace
from vlab.instruments import HarmonNeuron, NeuromuscularJunction, NoiseGenerator, Oscilloscope, PulseGenerator


def test_the_read_outs_are_of_the_sweep_that_is_being_drawn(open_window):
    bench = rig(
        "stim.out -> scope.ch1",
        "stim.sync -> scope.trigger",
        stim=PulseGenerator(amplitude="1 V", duration="20 ms", delay="100 ms", period="2 s"),
        scope=Oscilloscope(time_per_div="100 ms", source="trigger", mode="normal"),
    )
    hands = open_window(bench, paused=True)
    hands.step(1.5)
    hands.until(lambda: hands.scope.strips[0].read.get("peak") == 1)
    bench.set("stim.amplitude", "0.5 V")
    hands.step(0.9)  # the beam has drawn the new pulse over the old, and is a third of the way across
    hands.until(lambda: hands.scope.screen_.traces[0].values(0).max() == 0.5)
    assert hands.scope.strips[0].read["peak"] == 0.5
    assert "500 mV" in hands.scope.strips[0].figures[0].text()


def test_a_plot_does_not_keep_the_error_bars_of_the_one_before(open_window):
    view = PlotView(open_window(paused=True).window.displays.space, "results")
    x = np.arange(3.0)
    for interval, bars in (((x - 1, x + 1), 6), (None, 0)):
        view.show_plot(Plot(Axis("x"), Axis("y"), [Series(x, x, "measured", "points", interval)]))
        assert len(view._curves[0][1].getData()[0]) == bars


def test_a_drive_and_its_threshold_put_on_the_scope_by_hand_share_a_scale(open_window):
    bench = rig(
        "stim.out -> neuron.stimulus",
        "noise.out -> neuron.threshold_noise",
        stim=PulseGenerator(amplitude="2 V", period="30 ms"),
        noise=NoiseGenerator(rms="10 mV"),
        neuron=HarmonNeuron(),
    )
    hands = open_window(bench)
    for port, number in (("excitation", 1), ("firing_level", 2)):
        hands.click(f"neuron.{port} to scope")
        hands.until(lambda number=number: bench.get(f"scope.position_{number}") != 0)
    for knob in ("scale", "position"):
        assert bench.get(f"scope.{knob}_1") == pytest.approx(bench.get(f"scope.{knob}_2"))


def test_a_panel_says_what_its_model_leaves_out(open_window):
    hands = open_window(rig(junction=NeuromuscularJunction()), paused=True)
    note = hands.find("junction not modelled")
    assert note.isVisible()
    assert "fade under curare" in note.text()


def long_trace(values):
    return Trace(0, 100_000.0, 0, 1e-5, {0: values.astype(np.float32)}, {0: 0.0})


def test_the_read_outs_of_a_slow_sweep_are_of_all_of_it():
    times = np.arange(1_000_000) * 1e-5 - 1.0
    values = sum(np.exp(-(((times - start) / 5e-3) ** 2)) for start in (0.05, 0.15, 0.25))
    read, half_width = long_trace(values).readouts(0), 5e-3 * np.sqrt(np.log(2))
    assert read["peak"] == pytest.approx(1.0)
    assert read["rms"] == pytest.approx(values.std(), rel=1e-4)
    assert read["latency"] == pytest.approx(0.05 - half_width, abs=1e-4)
    assert read["width"] == pytest.approx(2 * half_width, abs=2e-4)
    assert read["rate"] == pytest.approx(10.0, rel=1e-3)


def test_a_slow_sweep_gives_no_time_or_rate_that_it_cannot_resolve():
    values = np.zeros(1_000_000)
    values[100_020:100_040] = 1.0
    read = long_trace(values).readouts(0)
    assert read["peak"] == 1.0
    assert np.isnan([read["latency"], read["width"]]).all()
    assert np.isnan(long_trace(np.random.default_rng(1).normal(size=2_000_000)).readouts(0)["rate"])


def test_the_axis_returns_to_its_channel_when_that_is_cabled_again(open_window):
    bench = rig(
        "stim.out -> scope.ch1", "stim.sync -> scope.ch2", stim=PulseGenerator(), scope=Oscilloscope()
    )
    hands = open_window(bench)
    for selected in (1, 0):
        hands.click("stim.out to scope")
        hands.until(lambda selected=selected: hands.scope.screen_.selected == selected)
