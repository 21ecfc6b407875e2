"""Measurements against frequency."""

import math
from dataclasses import replace

import numpy as np

from ..analysis.spectra import peak_of, periodograms, transfer
from ..core.errors import VlabError
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Hertz, Seconds, Source, Voltage
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, show_sweeps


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
    show_sweeps(bench, first, 1, seconds)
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
    curves = np.array([np.abs(transfer(each)[0]) for each in jackknifed(spectra)])
    result = resonance(frequencies, curves, "Impedance", "ohm")
    if np.nanmedian(np.append(transfer(spectra.mean(axis=0))[1], 1.0)) < 0.8 and not result.note:
        note = (
            "the voltage does not follow the current linearly, as when it fires; this is only its linear part"
        )
        return replace(result, note=note)
    return result


@measurement(peak_frequency="Hz", peak=None)
def power_spectrum(
    bench: Bench,
    voltage: Voltage = "",
    duration: Seconds = 30.0,
    resolution: Hertz = 5.0,
    highest: Hertz = 1000.0,
) -> Result:
    """The one-sided power spectrum of a signal."""
    frequencies, spectra = averaged_spectra(bench, voltage, voltage, duration, resolution, highest)
    unit = f"{bench.unit(voltage)}2/Hz".removeprefix("2")
    return resonance(frequencies, np.array([each[0].real for each in jackknifed(spectra)]), "Power", unit)
