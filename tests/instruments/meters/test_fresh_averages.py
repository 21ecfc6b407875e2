"""No meter mixes data from before and after a change to what it measures."""

import numpy as np
import pytest
from rigs import rig

from vlab.analysis.readouts import readouts
from vlab.instruments import Amplifier, Correlator, HarmonNeuron, NoiseGenerator, Oscilloscope, PulseGenerator
from vlab.plugin import kinds

PAIR = {"stimulus": "stim.sync", "response": "neuron.spikes"}
# For each meter: its inputs, and how much it has gathered.
METERS = {
    "correlator": ({"a": "stim.out", "b": "neuron.excitation"}, lambda meter: meter.averaged),
    "spectrum_analyser": ({"a": "neuron.excitation"}, lambda meter: meter.segments),
    "counter": (PAIR, lambda meter: meter.stimuli),
    "psth": (PAIR, lambda meter: meter.sweeps),
    "latency_histogram": (PAIR, lambda meter: meter.counts.sum()),
    "interval_histogram": ({"spikes": "neuron.spikes"}, lambda meter: meter.counts.sum()),
    "oscilloscope": ({"ch1": "neuron.excitation", "trigger": "stim.sync"}, lambda meter: meter.averaged),
}


def gathered(kind):
    knobs = {"average": 16, "source": "trigger"} if kind == "oscilloscope" else {}
    bench = rig(
        "stim.out -> amplifier.input",
        "amplifier.out -> neuron.stimulus",
        *(f"{source} -> meter.{port}" for port, source in METERS[kind][0].items()),
        stim=PulseGenerator(amplitude="5 V", period="30 ms"),
        amplifier=Amplifier(),
        noise=NoiseGenerator(rms="1 mV"),
        neuron=HarmonNeuron(),
        meter=kinds()[kind](**knobs),
    )
    bench.run("300 ms")
    return bench, lambda: METERS[kind][1](bench["meter"])


@pytest.mark.parametrize("kind", METERS)
def test_a_meter_starts_again_when_anything_upstream_changes(kind):
    bench, amount = gathered(kind)
    bench.set("noise.rms", "2 mV")  # it is cabled to nothing
    bench.add("spare", Amplifier())
    assert amount() > 0
    bench.set("stim.amplitude", "6 V")
    assert amount() == 0
    bench.run("300 ms")
    assert amount() > 0
    bench.connect("noise.out", "amplifier.input")
    assert amount() == 0


def test_a_stopped_correlator_keeps_its_curve_and_says_that_the_bench_has_changed():
    bench, amount = gathered("correlator")
    bench.set("meter.running", False)
    bench.set("stim.amplitude", "6 V")
    assert amount() == pytest.approx(0.3)
    assert "since changed" in bench["meter"].plot().note
    bench.set("meter.running", True)
    assert amount() == 0


@pytest.mark.parametrize("kind", ["correlator", "spectrum_analyser"])
def test_an_exponential_average_goes_on_and_says_that_it_is_mixed_until_it_has_forgotten(kind):
    bench, amount = gathered(kind)
    bench.set({"meter.averaging": "exponential", "meter.memory": "0.1 s"})
    bench.set("stim.amplitude", "6 V")
    assert amount() > 0
    bench.run("400 ms")
    assert "mixed" in bench["meter"].plot().note
    bench.run("110 ms")
    assert "mixed" not in bench["meter"].plot().note


@pytest.mark.parametrize("kind", ["correlator", "spectrum_analyser"])
def test_an_exponential_average_is_mixed_for_longer_after_a_far_larger_signal(kind):
    bench = rig(
        "noise.out -> meter.a",
        "noise.out -> meter.b",
        noise=NoiseGenerator(rms="1 V"),
        meter=kinds()[kind](averaging="exponential", memory="0.5 s"),
    )
    bench.run("1 s")
    bench.set("noise.rms", "0.04 V")
    bench.run("3 s")  # the old power is now 625 / e^6 = 1.5 times the new
    assert "mixed" in bench["meter"].plot().note
    bench.run("5 s")
    assert "mixed" not in bench["meter"].plot().note


def test_a_correlogram_is_of_the_present_noise_alone():
    bench = rig("noise.out -> meter.a", noise=NoiseGenerator(rms="1 V"), meter=Correlator(mode="auto"))
    bench.run("1 s")
    bench.set("noise.rms", "0.1 V")
    samples = bench.run("1 s", ["noise.out"])["noise.out"]
    assert bench["meter"].correlogram()[1].max() == pytest.approx(samples.var(), rel=1e-3)


@pytest.mark.parametrize("channels", [None, [1]])
def test_signals_of_one_unit_from_one_instrument_share_a_scale(channels):
    bench = rig(
        "stim.out -> neuron.stimulus",
        "noise.out -> neuron.threshold_noise",
        "neuron.excitation -> scope.ch1",
        "neuron.firing_level -> scope.ch2",
        "stim.out -> scope.ch3",
        stim=PulseGenerator(amplitude="2 V", period="30 ms"),
        noise=NoiseGenerator(rms="10 mV"),
        neuron=HarmonNeuron(),
        scope=Oscilloscope(),
    )
    bench.run("100 ms")
    knobs = bench["scope"].autoset(channels)
    assert (knobs["scale_1"], knobs["position_1"]) == (knobs["scale_2"], knobs["position_2"])
    assert abs(1.0 / knobs["scale_2"] + knobs["position_2"]) < 4
    assert ("scale_3" in knobs) == (channels is None)


@pytest.mark.parametrize("heights", [(1.0, 1.01, 1.02), (0.4, 0.7, 1.0), (-0.4, -0.7, -1.0)])
def test_the_latency_of_a_train_is_that_of_its_first_response(heights):
    times = np.arange(-0.02, 0.2, 1e-5)
    bumps = [
        height * np.exp(-(((times - 0.046 - 0.045 * n) / 1e-3) ** 2)) for n, height in enumerate(heights)
    ]
    found, half_width = readouts(times, sum(bumps) - 0.065), 1e-3 * np.sqrt(np.log(2))
    assert found["latency"] == pytest.approx(0.046 - half_width, abs=1e-6)
    assert found["width"] == pytest.approx(2 * half_width, rel=1e-3)


def test_a_spike_is_timed_and_not_the_depolarisation_that_leads_to_it():
    times = np.arange(-0.01, 0.1, 1e-5)
    values = 0.3 * (times > 0) + 0.7 * np.exp(-(((times - 0.05) / 1e-3) ** 2))
    assert readouts(times, values)["latency"] == pytest.approx(0.049, abs=3e-4)
