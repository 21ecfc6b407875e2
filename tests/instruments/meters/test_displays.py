"""The function generator and the meters that have a plot or a sound."""

import numpy as np
import pytest
from rigs import in_pieces, noisy_squid, rig, uneven
from scipy import signal

from vlab.instruments import (
    AudioMonitor,
    BandPass,
    FunctionGenerator,
    IntervalHistogram,
    LatencyHistogram,
    NoiseGenerator,
    PulseGenerator,
    Raster,
    SpectrumAnalyser,
)

WAVES = {
    "dc": np.ones_like,
    "sine": lambda t: np.sin(2 * np.pi * 30 * t),
    "square": lambda t: signal.square(2 * np.pi * 30 * t),
    "ramp": lambda t: 30 * t % 1,
    "chirp": lambda t: signal.chirp(t % (1 / 30), 10, 1 / 30, 300, phi=-90),
    "discharge": lambda t: np.exp(-(t % (1 / 30)) / 1e-3),
}


@pytest.mark.parametrize("waveform", WAVES)
def test_function_generator(waveform):
    bench = rig(wave=FunctionGenerator(waveform=waveform, amplitude="2 V", offset="1 V", frequency="30 Hz"))
    data = bench.run("90 ms", ["wave.out", "wave.sync"])
    fine = WAVES[waveform]((np.arange(9000 * 60) + 0.5) * 1e-5 / 60)
    assert data["wave.out"] == pytest.approx(1 + 2 * fine.reshape(-1, 60).mean(axis=1), abs=5e-5)
    assert data["wave.sync"] == pytest.approx([0, 1 / 30, 2 / 30], abs=1e-11)


def test_the_spectrum_analyser_equals_scipy():
    bench = rig(
        "noise.out -> filter.input",
        "noise.out -> spectrum.a",
        "filter.out -> spectrum.b",
        noise=NoiseGenerator(),
        filter=BandPass(),
        spectrum=SpectrumAnalyser(resolution="50 Hz"),
    )
    _, a, b = in_pieces(bench, uneven(100_000), ["noise.out", "filter.out"]).values()
    welch = {"fs": 1e5, "nperseg": 2000}
    (f, power), cross = signal.welch(a, **welch), signal.csd(a, b, **welch)[1]
    for view, expected in {
        "power a": power,
        "power b": signal.welch(b, **welch)[1],
        "gain": np.abs(cross / power),
        "phase": np.angle(cross, deg=True),
        "coherence": signal.coherence(a, b, **welch)[1],
    }.items():
        assert np.array(bench["spectrum"].spectrum(view)) == pytest.approx(
            np.array([f, expected])[:, 1:101], rel=1e-8, abs=0
        )


def test_raster_and_histograms_agree_with_the_events():
    bench = noisy_squid()
    bench.add("raster", Raster(rows=30))
    bench.add("latency", LatencyHistogram(span="5 ms"))
    bench.add("interval", IntervalHistogram())
    for name in ("raster", "latency"):
        bench.connect("stim.sync", f"{name}.stimulus")
        bench.connect("axon.spikes", f"{name}.response")
    bench.connect("axon.spikes", "interval.spikes")
    _, stimuli, spikes = in_pieces(bench, uneven(300_000, pieces=700), ["stim.sync", "axon.spikes"]).values()
    rows = [spikes[(spikes >= onset) & (spikes < onset + 13.337e-3)] - onset for onset in stimuli]
    latencies = [row[0] for row in rows if len(row)]
    for name, times in (("latency", latencies), ("interval", np.diff(spikes))):
        edges, counts = bench[name].histogram()
        assert np.array_equal(counts, np.histogram(times, edges)[0])
        assert (bench[name].mean, bench[name].deviation) == pytest.approx(
            (np.mean(times), np.std(times, ddof=1))
        )
    assert bench["raster"].ticks()[0] == pytest.approx(np.concatenate(rows[-30:]))


def test_a_raster_without_stimuli_makes_its_own_rows():
    bench = rig("stim.sync -> raster.response", stim=PulseGenerator(period="25 ms"), raster=Raster())
    in_pieces(bench, uneven(8000))
    assert np.array(bench["raster"].ticks()) == pytest.approx(
        np.array([[1e-3, 6e-3, 11e-3, 16e-3], [1, 2, 3, 4]])
    )


@pytest.mark.parametrize("speed", [1, 0.25])
def test_spikes_click_and_signals_sound(speed):
    bench = rig("stim.sync -> audio.spikes", stim=PulseGenerator(period="50 ms"), audio=AudioMonitor())
    bench.add("wave", FunctionGenerator(frequency="800 Hz", offset="50 uA"))
    bench.run("200 ms")
    loud = np.flatnonzero(np.abs(bench["audio"].sound(48_000, speed)) > 0.2)
    assert loud[np.diff(loud, prepend=-1000) > 500] / 48_000 * speed == pytest.approx(
        [0.001, 0.051, 0.101, 0.151], abs=1e-4
    )
    bench.set("audio.clicks", 0)
    bench.connect("wave.out", "audio.input")
    bench.run("200 ms")
    sound = bench["audio"].sound(48_000, speed)
    assert np.fft.rfftfreq(len(sound), 1 / 48_000)[np.abs(np.fft.rfft(sound)).argmax()] == pytest.approx(
        800 * speed, abs=3
    )
    assert sound.max() == pytest.approx(0.3, abs=0.01)
