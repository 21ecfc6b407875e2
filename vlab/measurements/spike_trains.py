"""Measurements of a neuron that fires irregularly."""

import math
from typing import Annotated, Literal

import numpy as np

from ..analysis import intervals as analysis
from ..core.errors import VlabError
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Seconds, Spikes, Stimulator, Trials, Voltage, Window, count
from .definition import measurement
from .interval_plots import hazard_plot, sequence_plot
from .regeneration import objection
from .results import Result, Value
from .sweeps import fresh_trials, show_sweeps

Bins = Annotated[int, count(2, 2000)]


def _run(bench: Bench, output: str, trials: int, duration: float) -> list[Floats]:
    first = fresh_trials(bench, trials)
    show_sweeps(bench, first, 1, duration)
    return list(bench.trials(trials, duration, [output], first=first)[output])


@measurement(mean="s", variation="", serial_correlation="", count="")
def intervals(
    bench: Bench,
    response: Spikes = "",
    duration: Seconds = 10.0,
    settle: Seconds = 0.0,
    trials: Trials = 32,
    view: Literal["histogram", "hazard", "joint", "scaled", "serial"] = "histogram",
    span: Window = None,
    bins: Bins = 50,
) -> Result:
    """The intervals between spikes after `settle`: their mean, CV, correlation with the next, and number.

    `view` chooses the plot, as on the interval histogram. By default `span` takes in 99.5 % of them.
    """
    if why := objection(bench.patch, response):
        return intervals.undetermined(why)
    trains = _run(bench, response, trials, settle + max(duration, bench.dt))
    runs = [np.diff(times[times >= settle]) for times in trains]
    x = np.concatenate(runs)
    (of_mean, of_variation), (next_one, error) = (
        analysis.standard_errors(x),
        analysis.serial_correlation(runs, 1),
    )
    values = {
        "mean": Value(float(x.mean()) if x.size else math.nan, "s", of_mean),
        "variation": Value(analysis.variation(x), "", of_variation),
        "serial_correlation": Value(next_one[0], "", error[0]),
        "count": Value(x.size),
    }
    if not x.size:
        return Result(values, note="no trial had two spikes; drive the cell harder or lengthen duration")
    span = span or max(1.05 * float(np.quantile(x, 0.995)), bench.dt)
    edges = np.linspace(0, span, bins + 1)
    if view == "histogram":
        bars = Series(edges, analysis.density(x, span, bins), "measured", "bars")
        plot = Plot(Axis("Interval", "s"), Axis("Probability density", "Hz"), [bars])
    elif view == "hazard":
        plot = hazard_plot(edges, analysis.bin_counts(x, span, bins), x.size)
    else:
        plot = sequence_plot(view, runs, edges)
    # The interval that a trial's end cuts off tends to be a long one.
    short = x.var() > 0.005 * x.mean() * duration
    note = "the trials are short enough to bias the mean downwards; lengthen duration" if short else ""
    return Result(values, plot, note, {"view": view, "edges": edges})


@measurement(peak="Hz", peak_time="s", rate="Hz")
def psth(
    bench: Bench,
    stimulus: Stimulator = "",
    response: Spikes = "",
    duration: Seconds = 10.0,
    trials: Trials = 32,
    span: Window = None,
    bins: Bins = 50,
) -> Result:
    """The firing rate against the time since the latest stimulus, over `span`: by default its period.

    `peak` is the rate in the highest bin and `rate` the mean over all of them.
    """
    if why := objection(bench.patch, response):
        return psth.undetermined(why)
    first, duration = fresh_trials(bench, trials), max(duration, bench.dt)
    span, sync = span or float(bench[stimulus].period), f"{stimulus}.sync"
    show_sweeps(bench, first, 1, duration)
    data = bench.trials(trials, duration, [response, sync], first=first)
    counts, watched = sum(
        (
            np.array(analysis.post_stimulus(spikes, stimuli, duration, span, bins))
            for spikes, stimuli in zip(data[response], data[sync], strict=True)
        ),
        np.zeros((2, bins)),
    )
    if not watched.any():
        raise VlabError(f"{stimulus} gave no pulse in this time; lengthen it, or set the mode", "duration")
    seen = np.where(watched > 1e-3 * bench.dt, watched, np.inf)
    bars = Series(np.linspace(0, span, bins + 1), counts / seen, "measured", "bars")
    top = bars.y.argmax()
    values = {
        "peak": Value(bars.y[top], "Hz", math.sqrt(counts[top]) / seen[top]),
        "peak_time": Value(bars.middles[top] if counts.any() else math.nan, "s"),
        "rate": Value(counts.sum() / watched.sum(), "Hz"),
    }
    return Result(values, Plot(Axis("Time after the stimulus", "s"), Axis("Firing rate", "Hz"), [bars]))


@measurement(mean=None, deviation=None)
def amplitude_histogram(
    bench: Bench,
    signal: Voltage = "",
    duration: Seconds = 2.0,
    settle: Seconds = 0.1,
    trials: Trials = 32,
    bins: Bins = 50,
) -> Result:
    """The share of the time after `settle` that a signal spends at each level; its mean and deviation."""
    unit, kept = bench.unit(signal), max(round(duration / bench.dt), 1)
    rows = [row[-kept:] for row in _run(bench, signal, trials, settle + kept * bench.dt)]
    mean = Value.mean([row.mean() for row in rows], unit)
    variance = Value.mean([np.mean((row - mean.value) ** 2) for row in rows])
    deviation = math.sqrt(variance.value)
    limits = min(row.min() for row in rows), max(row.max() for row in rows)
    edges = np.histogram_bin_edges(limits, bins)
    shares = np.sum([np.histogram(row, bins, limits)[0] for row in rows], axis=0) / (kept * trials)
    name = signal.partition(".")[2].replace("_", " ").capitalize()
    return Result(
        {"mean": mean, "deviation": Value(deviation, unit, variance.error / (2 * deviation or math.nan))},
        Plot(Axis(name, unit), Axis("Share of the time", "%"), [Series(edges, shares, "measured", "bars")]),
    )
