"""What a preparation does over time: its trace, its firing rate, its correlogram and its impedance."""

import math
from typing import Annotated

import numpy as np

from ...analysis.spectra import peak_of, periodograms, transfer
from ...core.errors import VlabError
from ...core.views import Axis, Floats, Plot, Series
from ...engine.bench import Bench, samples_in
from ..arguments import Hertz, Seconds, Source, Spikes, Trials, Voltage, instrument
from ..measuring import fresh_trials, measurement, preview, show_sweeps
from ..results import Result, Value

_SHOWN = 0.5  # seconds of a long trial that are run on the bench itself
_PARTS = 10  # of a run, whose scatter gives the standard errors


@measurement(peak=None, peak_time="s", trough=None, final=None)
def trace(bench: Bench, signal: Voltage = "", duration: Seconds = 0.02) -> Result:
    """One sweep of a signal from time zero, with its highest, lowest and last values."""
    bench.reset(fresh_trials(bench, 1))
    time, samples = bench.run(max(duration, bench.dt), [signal]).values()
    bench.pace.linger(0.5)
    unit = bench.unit(signal)
    values = {"peak": Value(samples.max(), unit), "peak_time": Value(time[samples.argmax()], "s")}
    values |= {"trough": Value(samples.min(), unit), "final": Value(samples[-1], unit)}
    name = signal.partition(".")[2].replace("_", " ").capitalize()
    return Result(values, Plot(Axis("Time", "s"), Axis(name, unit), [Series(time, samples, "measured")]))


@measurement(rate="Hz", frequency="Hz", variation="")
def firing_rate(
    bench: Bench, response: Spikes = "", duration: Seconds = 1.0, settle: Seconds = 0.1, trials: Trials = 1
) -> Result:
    """Spikes per second, after `settle`.

    `frequency` is one over the mean interval and `variation` their CV.
    """
    first, duration = fresh_trials(bench, trials), max(duration, bench.dt)
    show_sweeps(bench, first, 1, min(settle + duration, _SHOWN))
    trains = [
        times[times >= settle]
        for times in bench.trials(trials, settle + duration, [response], first=first)[response]
    ]
    parts = 1 if trials >= _PARTS else _PARTS
    counts = [np.histogram(times, parts, (settle, settle + duration))[0] for times in trains]
    intervals = np.concatenate([np.diff(times) for times in trains])
    mean = Value.mean(intervals)
    return Result(
        {
            "rate": Value.mean(np.ravel(counts) * parts / duration, "Hz"),
            "frequency": Value(1 / mean.value, "Hz", mean.error / mean.value**2)
            if intervals.size
            else Value(0.0, "Hz"),
            "variation": Value(float(intervals.std(ddof=1)) / mean.value if intervals.size > 1 else math.nan),
        }
    )


@measurement(peak=None, peak_lag="s", trough=None, trough_lag="s")
def correlogram(
    bench: Bench, meter: Annotated[str, instrument("correlator")] = "", duration: Seconds = 15.0
) -> Result:
    """What a correlator on the bench gathers in one run. The band is 95 %, from the scatter of ten parts."""
    correlator, part, so_far = bench[meter], max(1, samples_in(duration, bench.dt) // _PARTS), []
    if not correlator.plot().series:
        raise VlabError(f"{correlator.plot().note.lower()} first", meter)
    with bench.turned({f"{meter}.running": True, f"{meter}.averaging": "linear"}):
        bench.reset(fresh_trials(bench, 1))
        for number in range(1, _PARTS + 1):
            bench.advance(part)
            with bench.lock:
                plot = correlator.plot()
            so_far.append(number * plot.series[0].y)
            preview(plot)
    lags, mean = plot.series[0].x, plot.series[0].y
    error = np.diff(so_far, axis=0, prepend=0).std(axis=0, ddof=1) / math.sqrt(_PARTS)
    if np.isnan(mean).all():
        return Result(
            dict.fromkeys(correlogram.values, Value(math.nan)), note="the correlator gathered nothing"
        )
    values: dict[str, Value] = {}
    for name, index in (("peak", np.nanargmax(mean)), ("trough", np.nanargmin(mean))):
        values |= {
            name: Value(mean[index], plot.y.unit, error[index]),
            f"{name}_lag": Value(lags[index], "s"),
        }
    band = (mean - 2.26 * error, mean + 2.26 * error)  # Student's t for nine degrees of freedom
    return Result(values, Plot(plot.x, plot.y, [Series(lags, mean, "measured", interval=band)]))


def averaged_spectra(
    bench: Bench, a: str, b: str, duration: float, resolution: float, highest: float
) -> tuple[Floats, np.ndarray]:
    """Frequencies, and Welch's densities for each of 32 trials that share `duration` between them."""
    size = 2 * round(0.5 / (resolution * bench.dt))
    frequencies = np.fft.rfftfreq(max(size, 2), bench.dt)
    kept = np.flatnonzero((frequencies > 0) & (frequencies <= highest))
    if len(kept) < 4:
        raise VlabError("it leaves fewer than four frequencies up to `highest`; make it finer", "resolution")
    segments, lead = max(1, round(2 * duration / 32 / (size * bench.dt)) - 1), size // 2
    first, seconds = fresh_trials(bench, 32), (lead + (segments + 1) * size // 2) * bench.dt
    show_sweeps(bench, first, 1, min(seconds, _SHOWN))
    data = bench.trials(32, seconds, [a, b], first=first)
    parts = [slice(begin, begin + size) for begin in lead + size // 2 * np.arange(segments)]
    spectra = [
        np.mean([periodograms(x[part], y[part], bench.dt)[:, kept] for part in parts], axis=0)
        for x, y in zip(data[a], data[b], strict=True)
    ]
    return frequencies[kept].astype(np.float64), np.array(spectra)


def resonance(frequencies: Floats, curves: Floats, name: str, unit: str) -> Result:
    """A curve and its peak, with jackknife errors.

    Row 0 is from all trials, and each other leaves one out.
    """

    def error(estimates: Floats) -> Floats:
        return np.asarray(estimates[1:].std(axis=0) * math.sqrt(len(estimates) - 2))

    peaks = np.array([peak_of(frequencies, curve, near=curves[0]) for curve in curves])
    values = {
        "peak_frequency": Value(peaks[0, 0], "Hz", float(error(peaks[:, 0]))),
        "peak": Value(peaks[0, 1], unit, float(error(peaks[:, 1]))),
    }
    margin = np.exp(2.04 * error(np.log(np.maximum(curves, 1e-300))))
    series = Series(frequencies, curves[0], "measured", interval=(curves[0] / margin, curves[0] * margin))
    note = "the curve has no peak within the frequencies measured" if math.isnan(peaks[0, 0]) else ""
    return Result(values, Plot(Axis("Frequency", "Hz", log=True), Axis(name, unit), [series]), note)


def jackknifed(spectra: np.ndarray) -> list[np.ndarray]:
    total = spectra.sum(axis=0)
    return [total / len(spectra), *((total - each) / (len(spectra) - 1) for each in spectra)]


@measurement(peak_frequency="Hz", peak="ohm")
def impedance(
    bench: Bench,
    current: Source = "",
    voltage: Voltage = "",
    duration: Seconds = 30.0,
    resolution: Hertz = 5.0,
    highest: Hertz = 1000.0,
) -> Result:
    """|Z| against frequency, from the cross-spectrum of a noise current and the voltage that it causes."""
    if (bench.unit(current), bench.unit(voltage)) != ("A", "V"):
        raise VlabError(f"{current} must be a current and {voltage} a voltage")
    frequencies, spectra = averaged_spectra(bench, current, voltage, duration, resolution, highest)
    return resonance(
        frequencies, np.array([np.abs(transfer(each)[0]) for each in jackknifed(spectra)]), "Impedance", "ohm"
    )
