import numpy as np
import pytest
from rigs import rig, spikes_of, squid

from vlab.instruments import NoiseGenerator, PulseGenerator, SucroseGap


def rate(rms, **gap):
    bench = rig(
        "noise.out -> axon.current", noise=NoiseGenerator(rms=rms, low_cut="7 Hz"), axon=SucroseGap(**gap)
    )
    counts = [len(times) for times in bench.trials(32, "5 s", ["axon.spikes"])["axon.spikes"]]
    return np.mean(counts) / 5, np.std(counts, ddof=1) / 5 / np.sqrt(32)


def test_the_three_regimes_of_guttmans_figure_2():
    assert rate("4.24 uA")[0] < 0.1
    for rms, expected in (("7.46 uA", 10), ("13.3 uA", 79)):
        measured, error = rate(rms)
        assert measured == pytest.approx(expected, abs=4 * error + 0.5)


def test_it_is_the_ideal_axon_without_its_imperfections():
    gap = SucroseGap(
        temperature="6.3 degC", leak="0.3 mS/cm2", share="50 %", electrode_noise="0 V", attenuation="10 %"
    )
    bench = rig(
        "stim.out -> axon.current", stim=PulseGenerator(amplitude=40e-6 * np.pi * 0.05 * 0.08), axon=gap
    )
    ideal = squid().run("20 ms", ["axon.voltage"])["axon.voltage"]
    assert bench.run("20 ms", ["axon.voltage"])["axon.voltage"] == pytest.approx(0.9 * ideal, abs=1e-9)


@pytest.mark.parametrize("dt", ["10 us", "2 us"])
@pytest.mark.parametrize("leak", ["0 mS/cm2", "3 mS/cm2"])
def test_electrode_noise_about_an_unmoved_rest(dt, leak):
    bench = rig(dt=dt, axon=SucroseGap(electrode_noise="1 mV", leak=leak))
    v = bench.trials(4000, "0.2 ms", ["axon.voltage"])["axon.voltage"][:, [0, -1]]
    assert v.mean(axis=0) == pytest.approx(-64.996e-3, abs=4e-3 / np.sqrt(4000))
    assert v.std(axis=0) == pytest.approx(1e-3, rel=4 / np.sqrt(8000))


def test_it_runs_down_until_a_fresh_axon_is_mounted():
    bench = rig(
        "stim.out -> axon.current", stim=PulseGenerator(amplitude="10 uA"), axon=SucroseGap(run_down="1 s")
    )
    assert 1 <= len(spikes_of(bench, "3 s")) < 15
    assert bench.run("10 us", ["axon.health"])["axon.health"][0] == pytest.approx(np.exp(-3))
    bench.press("axon.fresh_axon")
    assert len(bench.run("50 ms", ["axon.spikes"])["axon.spikes"]) == 1
