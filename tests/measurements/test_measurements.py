import math

import numpy as np
import pytest
from rigs import harmon, rig, squid

import vlab
from vlab import VlabError, measurements
from vlab.engine.bench import simulation_of
from vlab.engine.pacing import Pace
from vlab.instruments import NoiseGenerator, SquidAxon
from vlab.measurements import (
    correlogram,
    firing_probability,
    firing_rate,
    impedance,
    latency,
    strength_duration,
    threshold,
    trace,
)


def test_threshold_of_either_sign():
    bench = squid()
    assert threshold(bench)["threshold"] == pytest.approx(13.275e-6, rel=1e-3)
    bench.set({"stim.amplitude": "-1 uA", "stim.duration": "20 ms"})
    assert threshold(bench, window="60 ms")["threshold"] == pytest.approx(-2.7917e-6, rel=1e-3)


def test_a_threshold_that_does_not_exist_is_said_to():
    bench = harmon()
    bench.disconnect("stim.out", "neuron.stimulus")
    assert "does not fire however large" in threshold(bench).note
    bench.set("noise.mean", "-2 V")
    result = threshold(bench)
    assert math.isnan(result["threshold"])
    assert "fires however small" in result.note
    assert "fires however small" in firing_probability(bench).note


def test_strength_duration_of_a_plain_network():
    result = strength_duration(harmon(accommodation_time="off"))
    curve = result.plot.series[0]
    assert curve.y == pytest.approx(1 / (1 - np.exp(-curve.x / 0.5e-3)), rel=1e-4)
    assert result["rheobase"] == pytest.approx(1, rel=1e-4)
    assert result["chronaxie"] == pytest.approx(0.5e-3 * math.log(2), abs=3e-6)


def test_slow_noise_gives_a_spread_equal_to_its_rms():
    bench = harmon(accommodation_time="off")
    bench.set(
        {"noise.rms": "20 mV", "noise.low_cut": "0 Hz", "noise.high_cut": "5 Hz", "stim.duration": "0.2 ms"}
    )
    values = firing_probability(bench, trials=2000).values
    for name, expected in (("threshold", 1 / (1 - math.exp(-0.4))), ("relative_spread", 0.02)):
        assert values[name].value == pytest.approx(expected, abs=4 * values[name].error)
    assert firing_probability(bench, trials=2000)["threshold"] != values["threshold"].value


def test_coarse_steps_fix_no_slope():
    bench = harmon()
    bench.set("noise.rms", "0.5 mV")
    result = firing_probability(bench, step="1 %")
    assert "do not determine a slope" in result.note
    assert str(result.values["relative_spread"]) == "not determined"


def test_latency_follows_the_rise_of_the_network():
    bench = harmon(accommodation_time="off")
    bench.set(
        {"noise.rms": "10 mV", "noise.low_cut": "0 Hz", "noise.high_cut": "1 Hz", "stim.duration": "5 ms"}
    )
    values = latency(bench, trials=4000).values
    for name, expected in (("mean", 0.5e-3 * (math.log(2) + 0.5e-4)), ("deviation", 0.5e-3 * 0.01)):
        assert values[name].value == pytest.approx(expected, abs=4 * values[name].error + 2e-8)


def test_firing_rate_and_trace():
    bench = squid()
    assert trace(bench)["peak"] == pytest.approx(39.317e-3, abs=2e-5)
    bench.set({"stim.amplitude": "10 uA", "stim.duration": "10 s"})
    result = firing_rate(bench, duration="2 s")
    assert result["frequency"] == pytest.approx(68.324, rel=1e-3)
    assert result["rate"] == pytest.approx(68.3, abs=0.5)


def test_impedance_peaks_where_the_linearised_membrane_does():
    result = impedance(
        rig("noise.out -> axon.current", noise=NoiseGenerator(rms="0.2 uA"), axon=SquidAxon()),
        resolution="2 Hz",
    )
    assert result["peak_frequency"] == pytest.approx(66.7, rel=0.01)
    assert result["peak"] == pytest.approx(2423, rel=0.01)
    assert result.plot.series[0].y[1] == pytest.approx(858, rel=0.03)


def test_the_correlograms_error_is_its_real_scatter():
    bench = vlab.load("white-noise-squid")
    bench.set("noise.rms", "1 uA")
    peaks = [correlogram(bench, duration="1 s").values["peak"] for _ in range(40)]
    assert np.std([each.value for each in peaks], ddof=1) == pytest.approx(
        np.mean([each.error for each in peaks]), rel=4 / math.sqrt(80)
    )


class Impatient(Pace):
    def __init__(self, patience):
        self.patience = patience

    def between_trials(self):
        self.patience -= 1
        if self.patience < 0:
            raise KeyboardInterrupt


@pytest.mark.parametrize(
    "measure", [threshold, strength_duration, firing_probability, latency, firing_rate, trace]
)
@pytest.mark.parametrize("patience", [0, 10**9])
def test_knobs_go_back_however_it_ends(measure, patience):
    bench = vlab.load("threshold-fluctuation")
    before, simulation_of(bench).pace = bench.patch, Impatient(patience)
    try:
        measure(bench, **({"signal": "neuron.excitation"} if measure is trace else {}))
    except KeyboardInterrupt:
        assert patience == 0
    assert bench.patch == before


def test_arguments_are_checked():
    with pytest.raises(VlabError, match="did you mean 'trials'"):
        latency(squid(), trails=5)
    with pytest.raises(VlabError, match=r"^window: '5 mV' has the wrong unit"):
        latency(squid(), window="5 mV")
    assert all(getattr(measurements, name).__doc__ for name in dir(measurements))
