import numpy as np
import pytest
from rigs import in_pieces, noisy_squid, rig, uneven
from scipy import signal

from vlab.instruments import Correlator, NoiseGenerator, SquidAxon


def correlated(b="axon.voltage", **knobs):
    bench = noisy_squid()
    bench.add("corr", Correlator(**{"span": "5 ms", "points": 100} | knobs))
    bench.connect("noise.out", "corr.a")
    bench.connect(b, "corr.b")
    return bench


def by_scipy(a, b, lags):
    steps = np.rint(lags / 1e-5).astype(int)
    return signal.correlate(b, a)[len(a) - 1 + steps] / (len(a) - np.abs(steps))


@pytest.mark.parametrize("length", ["6 ms", "30 ms", "500 ms"])
@pytest.mark.parametrize("mode", ["cross", "auto"])
def test_equals_scipy_on_the_same_samples(mode, length):
    bench = correlated(mode=mode, remove_mean=False)
    data = bench.run(length, ["noise.out", "axon.voltage"])
    lags, values = bench["corr"].correlogram()
    assert lags == pytest.approx(np.linspace(-5e-3, 5e-3, 201))
    expected = by_scipy(data["noise.out"], data["axon.voltage" if mode == "cross" else "noise.out"], lags)
    assert values == pytest.approx(expected, abs=1e-10 * np.abs(expected).max())


def test_removing_the_mean_gives_the_covariance():
    bench = correlated(lags="positive")
    a, b = list(bench.run("200 ms", ["noise.out", "axon.voltage"]).values())[1:]
    expected = [np.cov(a[: len(a) - lag], b[lag:], bias=True)[0, 1] for lag in range(0, 501, 5)]
    assert bench["corr"].correlogram()[1] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("averaging", ["linear", "exponential"])
def test_the_same_however_the_run_is_cut(averaging):
    whole, cut = correlated(averaging=averaging), correlated(averaging=averaging)
    whole.run("300 ms")
    in_pieces(cut, uneven(30_000))
    assert np.array_equal(whole["corr"].correlogram()[1], cut["corr"].correlogram()[1])


def test_spike_triggered_average():
    bench = correlated("axon.spikes", mode="spike average")
    data = bench.run("2 s", ["noise.out", "axon.spikes"])
    at = (data["axon.spikes"] / 1e-5).astype(int)
    expected = [
        data["noise.out"][[n for n in at + lag if 0 <= n < 200_000]].mean() for lag in range(-500, 501, 5)
    ]
    lags, values = bench["corr"].correlogram()
    assert values == pytest.approx(expected, abs=1e-14)
    assert -3e-3 < lags[values.argmax()] < 0


def test_stop_start_and_clear():
    bench = correlated(mode="auto", remove_mean=False)
    first = bench.run("50 ms", ["noise.out"])["noise.out"]
    with bench.turned({"corr.running": False}):
        bench.run("50 ms")
    second = bench.run("50 ms", ["noise.out"])["noise.out"]
    lags, values = bench["corr"].correlogram()
    assert values == pytest.approx(
        (by_scipy(first, first, lags) + by_scipy(second, second, lags)) / 2, abs=1e-20
    )
    bench.press("corr.clear")
    assert np.isnan(bench["corr"].correlogram()[1]).all()


def test_exponential_averaging_forgets():
    bench = correlated(mode="auto", averaging="exponential", memory="1 s")
    bench.run("8 s")
    bench.set("noise.rms", "0 A")
    bench.run("1 s")
    assert bench["corr"].correlogram()[1].max() == pytest.approx(15e-6**2 / np.e, rel=0.04)


def test_weak_noise_gives_the_linearised_membranes_response():
    bench = rig(
        "noise.out -> axon.current",
        "noise.out -> corr.a",
        "axon.voltage -> corr.b",
        noise=NoiseGenerator(rms="0.2 uA", low_cut="7 Hz"),
        axon=SquidAxon(),
        corr=Correlator(),
    )
    bench.run("200 s")
    lags, measured = bench["corr"].correlogram()
    # Guttman, Feldman and Lecar's eq. 6 with their standard constants, in siemens for 1 cm².
    f = np.fft.rfftfreq(1 << 18, 1e-5)
    p = 2j * np.pi * f
    branches = sum(
        g / (1 + p * tau * 1e-3) for g, tau in ((-0.4316, 0.2368), (0.8489, 5.4586), (0.0716, 8.516))
    )
    power = 1 / (1 + (f / 1e4) ** 8) / (1 + (7 / np.maximum(f, 1e-3)) ** 8)
    delay = np.exp(-p * 5e-6)  # a current's sample is its mean over the step that follows
    theory = (
        np.fft.irfft(power * delay / (1e-3 * (0.6773 + branches) + p * 1e-6))
        * 0.2e-6**2
        / np.fft.irfft(power)[0]
    )
    expected = theory[np.rint(lags / 1e-5).astype(int)]
    assert np.linalg.norm(measured - expected) < 0.05 * np.linalg.norm(expected)
