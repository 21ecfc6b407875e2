"""Measurements on the current of a few channels. Errors are from a jackknife over parts of the record."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from ..analysis import single_channels as reading
from ..core.errors import VlabError
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Hertz, Seconds, Stimulator, Trials, count, output, quantity
from .definition import measurement
from .results import Result, Value
from .single_channel_plots import amplitude_plot, dwell_plot, variance_plot
from .spectra import averaged_spectra, jackknifed
from .sweeps import fresh_trials, show_sweeps, single_shot

Current = Annotated[str, output("current")]
DeadTime = Annotated[float, quantity("1 us", "1 s")]
PARTS = 32
OVERLAPS = "openings overlap, so these are not one channel's times; use one channel, or check the level"
NOISY = "half the level lies within the noise of the open or shut current, so no times are given"


def _values(estimates: Sequence[Sequence[float]], **units: str) -> dict[str, Value]:
    """The first estimate is from all the data, and each other leaves a part out."""
    rows = np.array(estimates)
    errors = rows[1:].std(axis=0) * math.sqrt(len(rows) - 2)
    return {
        name: Value(float(rows[0, i]), unit, float(errors[i])) for i, (name, unit) in enumerate(units.items())
    }


def _currents(bench: Bench, signal: str, duration: float, trials: int = 1) -> Floats:
    if bench.unit(signal) != "A":
        raise VlabError(f"{signal} is not a current; choose a patch clamp's", "signal")
    if duration < PARTS * bench.dt:
        raise VlabError(f"it is less than {PARTS} samples; lengthen it", "duration")
    first = fresh_trials(bench, trials)
    show_sweeps(bench, first, min(trials, 3), duration)
    return np.asarray(bench.trials(trials, duration, [signal], first=first)[signal])


def _histograms(record: Floats) -> tuple[Floats, Floats]:
    """The edges, and the counts in each part of a record."""
    margin = 0.02 * np.ptp(record) or 1e-12
    span = record.min() - margin, record.max() + margin
    counts = [np.histogram(part, 300, span)[0] for part in np.array_split(record, PARTS)]
    return np.linspace(*span, 301), np.array(counts, float)


@measurement(unit_current="A", mean_open="", noise="A")
def channel_amplitudes(bench: Bench, signal: Current = "", duration: Seconds = 5.0) -> Result:
    """Gaussians fitted to the histogram of all samples. The unit current is their spacing and the noise the
    tallest one's width. `mean_open`, the mean current over the unit, is for one channel its open probability.
    """
    record = _currents(bench, signal, duration)[0]
    edges, counts = _histograms(record)
    middles, estimates = (edges[1:] + edges[:-1]) / 2, []
    for each in jackknifed(counts):
        peaks = reading.gaussian_peaks(middles, each * PARTS)
        unit = reading.unit_step(middles, each * PARTS, peaks)[0]
        noise = max(peaks, key=lambda peak: peak.height).width if math.isfinite(unit) else math.nan
        estimates.append((unit, each @ middles / each.sum() / unit, noise))
    peaks = reading.gaussian_peaks(middles, counts.sum(axis=0))
    plot = amplitude_plot(edges, counts.sum(axis=0), peaks)
    why = reading.unit_step(middles, counts.sum(axis=0), peaks)[1]
    return Result(_values(estimates, unit_current="A", mean_open="", noise="A"), plot, why)


@measurement(mean="s", slowest="s", fastest="s", slow_share="", events="")
def dwell_times(
    bench: Bench,
    signal: Current = "",
    state: Literal["open", "shut"] = "open",
    dead_time: DeadTime = 1e-4,
    components: Annotated[int, count(1, 4)] = 1,
    duration: Seconds = 20.0,
) -> Result:
    """One channel's apparent open or shut times, between crossings of half the unit current. Intervals
    briefer than `dead_time` count as missed. Exponentials are fitted to the rest by maximum likelihood.
    """
    record = _currents(bench, signal, duration)[0]
    edges, counts = _histograms(record)
    middles, totals = (edges[1:] + edges[:-1]) / 2, counts.sum(axis=0)
    peaks = reading.gaussian_peaks(middles, totals)
    unit, why = reading.unit_step(middles, totals, peaks)
    if why:
        return dwell_times.undetermined(why)
    if reading.half_is_in_noise(peaks, unit):
        return dwell_times.undetermined(
            f"{NOISY}; hold further from the reversal potential, or lower the filter"
        )
    scaled = record / unit
    if np.count_nonzero(scaled > 1.5) > 0.01 * np.count_nonzero(scaled > 0.5):
        return dwell_times.undetermined(OVERLAPS)
    dwells = reading.apparent_dwells(reading.crossings(scaled) * bench.dt, dead_time, state == "open")
    if len(dwells) < max(PARTS, 2 * reading.FEWEST_DWELLS * components):
        return dwell_times.undetermined(f"there were only {len(dwells)} events; record for longer")
    kept = [dwells, *(np.delete(dwells, part) for part in np.array_split(np.arange(len(dwells)), PARTS))]
    fits = [reading.exponentials(each - dead_time, components) for each in kept]
    estimates = [
        (each.mean(), taus[-1], taus[0], areas[-1]) for each, (taus, areas) in zip(kept, fits, strict=True)
    ]
    values = _values(estimates, mean="s", slowest="s", fastest="s", slow_share="")
    return Result(values | {"events": Value(len(dwells))}, dwell_plot(dwells, dead_time, fits[0], state))


def _ensemble(bench: Bench, signal: str, stimulus: str, trials: int) -> tuple[Floats, Floats, Floats]:
    """The times within a step, and the mean and variance there: of all sweeps, then without each part."""
    if trials < 2 * PARTS:
        raise VlabError(f"an ensemble needs at least {2 * PARTS}; ask for more", "trials")
    pulse = bench[stimulus]
    with single_shot(bench, stimulus):
        sweeps = _currents(bench, signal, pulse.delay + pulse.duration, trials)
    begin = math.ceil(pulse.delay / bench.dt - 1e-6)
    if sweeps.shape[1] - begin < PARTS:
        raise VlabError(f"its pulse is less than {PARTS} samples; lengthen it", "stimulus")
    sums = np.array(
        [
            [np.full(x.shape[1], len(x)), x.sum(0), (x * x).sum(0)]
            for x in np.array_split(sweeps[:, begin:], PARTS)
        ]
    )
    n, total, squares = np.array([sums.sum(0), *(sums.sum(0) - sums)]).transpose(1, 0, 2)
    times = np.arange(begin, sweeps.shape[1]) * bench.dt - pulse.delay
    return times, total / n, (squares - total**2 / n) / (n - 1)


@measurement(peak="A", mean="A")
def ensemble_current(
    bench: Bench, signal: Current = "", stimulus: Stimulator = "", trials: Trials = 500
) -> Result:
    """The average of the currents in many voltage steps: its extreme, and its mean over the step."""
    times, means, _ = _ensemble(bench, signal, stimulus, trials)
    top = np.abs(means[0]).argmax()
    plot = Plot(
        Axis("Time in the step", "s"), Axis("Mean current", "A"), [Series(times, means[0], "measured")]
    )
    return Result(_values([(each[top], each.mean()) for each in means], peak="A", mean="A"), plot)


@measurement(unit_current="A", channels="")
def variance_and_mean(
    bench: Bench, signal: Current = "", stimulus: Stimulator = "", trials: Trials = 500, skip: Seconds = 3e-4
) -> Result:
    """Fits variance = i I − I²/N to the currents in many voltage steps (Sigworth 1980). `skip` leaves out
    the start of the step, while the filter settles.
    """
    times, means, variances = _ensemble(bench, signal, stimulus, trials)
    if np.count_nonzero(late := times >= skip) < 4:
        raise VlabError("it leaves nothing of the step; shorten it", "skip")
    fits = [reading.parabola(m[late], v[late]) for m, v in zip(means, variances, strict=True)]
    values = _values([each[:2] for each in fits], unit_current="A", channels="")
    plot = variance_plot(means[0, late], variances[0, late], fits[0])
    if not values["channels"].error < values["channels"].value / 2:
        return variance_and_mean.undetermined(
            "the variance does not clearly bend; open more of the channels", plot
        )
    return Result(values, plot)


@measurement(corner="Hz", plateau=None)
def channel_spectrum(
    bench: Bench,
    signal: Current = "",
    duration: Seconds = 20.0,
    resolution: Hertz = 5.0,
    highest: Hertz = 500.0,
) -> Result:
    """The spectrum of a steady current's fluctuations, and the one Lorentzian that fits it best."""
    if bench.unit(signal) != "A":
        raise VlabError(f"{signal} is not a current; choose a patch clamp's", "signal")
    frequencies, spectra = averaged_spectra(bench, signal, signal, duration, resolution, highest)
    frequencies = frequencies[1:]  # removing the mean lowers the first
    curves = [each[0, 1:].real for each in jackknifed(spectra)]
    values = _values([reading.lorentzian(frequencies, each) for each in curves], plateau="A2/Hz", corner="Hz")
    series = [Series(frequencies, curves[0] * 1e24, "measured", "points")]
    plot = Plot(Axis("Frequency", "Hz", log=True), Axis("Power in pA²/Hz", log=True), series)
    note = "no corner lies within the frequencies measured" if math.isnan(values["corner"].value) else ""
    return Result({name: values[name] for name in ("corner", "plateau")}, plot, note)
