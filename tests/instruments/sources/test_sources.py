import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import rig
from scipy import signal, stats

from vlab.instruments import Amplifier, BandPass, NoiseGenerator, PulseGenerator

SHAPES = {
    "rectangular": lambda x: (x >= 0) * (x < 1) * 1.0,
    "biphasic": lambda x: (x >= 0) * (x < 1) * 1.0 - (x >= 1) * (x < 2),
    "triangular": lambda x: np.maximum(1 - np.abs(2 * x - 1), 0),
    "alpha": lambda x: np.maximum(x, 0) * np.exp(1 - np.maximum(x, 0)),
}


def pulses(length="20 ms", **knobs):
    return rig(stim=PulseGenerator(amplitude="1 V", **knobs)).run(length, ["stim.out", "stim.sync"])


@given(st.floats(1e-7, 4e-4), st.floats(0, 1e-3), st.sampled_from(list(SHAPES)))
def test_a_pulse_delivers_its_exact_charge(duration, delay, shape):
    data = pulses(duration=duration, delay=delay, shape=shape)
    area = {"rectangular": 1, "biphasic": 0, "triangular": 0.5, "alpha": np.e}[shape]
    assert data["stim.out"].sum() * 1e-5 == pytest.approx(area * duration, abs=1e-9 * duration)
    assert data["stim.sync"] == pytest.approx([delay], abs=1e-13)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_sample_is_the_mean_of_the_train(shape):
    data = pulses(
        shape=shape,
        duration="0.333 ms",
        pulses=3,
        interval="1.001 ms",
        period="7.007 ms",
        ratio=-2,
        offset="1 V",
    )
    t = (np.arange(2000 * 100) + 0.5) * 1e-7
    onsets = [
        (1e-3 + 7.007e-3 * cycle + 1.001e-3 * n, -2 if n else 1) for cycle in range(3) for n in range(3)
    ]
    expected = 1 + sum(height * SHAPES[shape]((t - onset) / 0.333e-3) for onset, height in onsets)
    assert data["stim.out"] == pytest.approx(expected.reshape(-1, 100).mean(axis=1), abs=1e-6)
    assert data["stim.sync"] == pytest.approx(1e-3 + 7.007e-3 * np.arange(3))


def test_a_pulse_longer_than_the_period_is_steady():
    assert pulses(duration="1 s", period="3.333 ms", delay="0 s")["stim.out"] == pytest.approx(1)


def test_manual_and_external_triggers():
    bench = rig(
        master=PulseGenerator(delay="5.004 ms", period="10 ms"),
        stim=PulseGenerator(mode="triggered", delay="2 ms"),
    )
    assert not bench.run("3 ms", ["stim.out"])["stim.out"].any()
    bench.press("stim.fire")
    assert bench.run("17 ms", ["stim.sync"])["stim.sync"] == pytest.approx([5e-3])
    bench.connect("master.sync", "stim.trigger")
    assert bench.run("20 ms", ["stim.sync"])["stim.sync"] == pytest.approx([27.004e-3, 37.004e-3])


def test_a_shorter_period_acts_at_once():
    bench = rig(stim=PulseGenerator(period="100 s"))
    bench.run("50 ms")
    bench.set("stim.period", "10 ms")
    assert bench.run("25 ms", ["stim.sync"])["stim.sync"] == pytest.approx([0.05, 0.06, 0.07])


@pytest.mark.parametrize("dt", ["20 us", "10 us", "1 us"])
@pytest.mark.parametrize("band", [(0, 10e3), (7, 10e3), (20, 200), (20, 20e3), (900, 1000), (0.01, 1)])
def test_noise_has_its_rms_from_the_first_sample(dt, band):
    bench = rig(dt=dt, noise=NoiseGenerator(rms="2 V", mean="1 V", low_cut=band[0], high_cut=band[1]))
    x = bench.trials(100_000, 40 * bench.dt, ["noise.out"])["noise.out"][:, [0, 3, -1]]
    assert x.std(axis=0) == pytest.approx(2, rel=4 / np.sqrt(2e5))
    assert x.mean(axis=0) == pytest.approx(1, abs=4 * 2 / np.sqrt(1e5))


def test_noise_is_gaussian_and_keeps_its_rms_and_spectrum():
    x = rig(noise=NoiseGenerator(rms="1 V", low_cut="200 Hz", high_cut="2 kHz")).run("40 s", ["noise.out"])[
        "noise.out"
    ]
    assert x.std() == pytest.approx(1, rel=4 / np.sqrt(4 * 1800 * 40))
    assert stats.kstest(x[::500], "norm").pvalue > 1e-3
    f, power = signal.welch(x, 1e5, nperseg=20_000)
    ideal = 1 / (1 + (f / 2000) ** 8) / (1 + (200 / np.maximum(f, 1)) ** 8)
    ideal /= np.trapezoid(ideal, f)
    for centre in (100, 200, 700, 2000, 4000):
        near = np.abs(f - centre) <= max(10, 0.02 * centre)
        assert np.mean(power[near] / ideal[near]) == pytest.approx(
            1, abs=4 / np.sqrt(200 * near.sum()) + 0.04
        )


@pytest.mark.parametrize("low_cut", [0, 20, 300])
def test_the_filter_is_scipys_butterworth(low_cut):
    bench = rig(
        "noise.out -> filter.input", noise=NoiseGenerator(rms="1 V"), filter=BandPass(low_cut=low_cut)
    )
    data = bench.run("0.2 s", ["noise.out", "filter.out"])
    expected = signal.sosfilt(signal.butter(4, 2000, fs=1e5, output="sos"), data["noise.out"])
    if low_cut:
        expected = signal.sosfilt(signal.butter(4, low_cut, "highpass", fs=1e5, output="sos"), expected)
    assert data["filter.out"] == pytest.approx(expected, abs=1e-9)


def test_amplifier():
    amplifier = Amplifier(gain=-2, level="20 dB", offset="1 uA")
    data = rig("noise.out -> amp.input", noise=NoiseGenerator(), amp=amplifier).run(
        "1 ms", ["noise.out", "amp.out"]
    )
    assert data["amp.out"] == pytest.approx(-20 * data["noise.out"] + 1e-6)
