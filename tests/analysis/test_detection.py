"""One rule for spikes, on the bench and off it."""

import numpy as np
import pytest
from rigs import noisy_squid, rig

from vlab import VlabError
from vlab.instruments import NoiseGenerator, SpikeDetector
from vlab.measurements.detection import detect_spikes


@pytest.mark.parametrize(
    "knobs", [{}, {"slope": "falling"}, {"level": "-2 mV"}, {"hysteresis": "0 mV"}, {"level": "0 mV"}]
)
def test_the_bench_and_python_agree(knobs):
    noise = NoiseGenerator(rms="9 mV", mean="-8 mV", high_cut="20 kHz")
    data = rig("noise.out -> it.signal", noise=noise, it=SpikeDetector(**knobs)).run(
        "0.2 s", ["noise.out", "it.spikes"]
    )
    found = detect_spikes(data["noise.out"], "10 us", **knobs)
    assert len(found) > 300
    assert found + 1e-5 == pytest.approx(data["it.spikes"], abs=1e-12)


def test_a_trace_that_rests_on_the_level_has_only_its_spikes():
    trace = -0.01 + 1e-3 * np.random.default_rng(1).normal(size=10_000)
    assert len(detect_spikes(trace, 1e-4)) == 0
    trace[[2000, 5000, 5100]] = 0.03
    assert detect_spikes(trace, 1e-4) == pytest.approx([0.2, 0.5, 0.51], abs=1e-4)


def test_it_agrees_with_efel():
    import efel

    data = noisy_squid().run("1 s", ["axon.voltage"])
    efel.set_setting("Threshold", -10.0)
    efel.set_setting("interp_step", 0.01)
    trace = {"T": data["time"] * 1e3, "V": data["axon.voltage"] * 1e3, "stim_start": [0], "stim_end": [1000]}
    peaks = efel.get_feature_values([trace], ["peak_time"])[0]["peak_time"]
    leads = peaks - 1e3 * detect_spikes(data["axon.voltage"][: int(peaks[-1] * 100) + 1], 1e-5)
    assert len(peaks) > 20
    assert 0 < leads.min() < leads.max() < 1


@pytest.mark.parametrize("bad", [{"slope": "up"}, {"hysteresis": "-1 mV"}, {"hysteresis": "1 pA"}])
def test_refusals(bad):
    with pytest.raises(VlabError, match=next(iter(bad))):
        detect_spikes([0.0, 1.0], 1e-3, **bad)


def test_a_trace_keeps_its_unit():
    import neo
    import pint
    import quantities as pq

    values = np.array([-65.0, -5, -65, -65, 45, -65])
    signal = neo.AnalogSignal(values, units="mV", sampling_period=1 * pq.ms)
    for trace in (pint.Quantity(values, "mV"), values * pq.mV, signal, list(values * pq.mV)):
        assert detect_spikes(trace, signal.sampling_period) == pytest.approx([55 / 60e3, 3.5e-3])
    assert detect_spikes(values * pq.pA, 1e-3, level=-10 * pq.pA) == pytest.approx([55 / 60e3, 3.5e-3])
    with pytest.raises(VlabError, match="default level"):
        detect_spikes(values * pq.pA, 1e-3)
