"""What a preparation does over time: its trace and its firing rate."""

import math
from typing import Annotated

import numpy as np

from ..core.views import Axis, Plot, Series
from ..engine.bench import Bench, samples_in, simulation_of
from .arguments import Seconds, Spikes, Stimulator, Trials, Voltage, count, with_screen
from .definition import measurement
from .regeneration import objection
from .results import Result, Value
from .sweeps import as_array, fresh_trials, linger, show_sweeps

_PARTS = 10  # of a run, whose scatter gives the standard errors


@measurement(peak="signal", peak_time="s", trough="signal", final="signal")
def trace(bench: Bench, signal: Voltage = "", duration: Seconds = 0.02, settle: Seconds = 0.0) -> Result:
    """One sweep of a signal from time zero, or from `settle`, with its highest, lowest and last values."""
    bench.reset(fresh_trials(bench, 1))
    bench.advance(samples_in(settle, bench.dt))
    time, samples = bench.run(max(duration, bench.dt), [signal]).values()
    linger(bench, 0.5)
    unit, moves = bench.unit(signal), np.ptp(samples) > 1e-9 * np.abs(samples).max()
    values = {
        "peak": Value(samples.max(), unit),
        "peak_time": Value(time[samples.argmax()] if moves else math.nan, "s"),
    }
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
    if why := objection(bench.patch, response):
        return firing_rate.undetermined(why)
    first, duration = fresh_trials(bench, trials), max(duration, bench.dt)
    show_sweeps(bench, first, 1, settle + duration)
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


@measurement(correlation="", probability="%", both="%", product="%")
def independence(
    bench: Bench,
    stimulus: Stimulator = "",
    response: Spikes = "",
    other: Spikes | None = None,
    trials: Trials = 32,
    stimuli: Annotated[int, count(12, 100_000)] = 100,
) -> Result:
    """Whether the response to one of a series of stimuli tells anything about that to the next.

    With `other`, it is whether it tells anything about the other's response to the same stimulus. `both` is
    how often the two fire, and `product` how often they would by chance.
    """
    if why := objection(bench.patch, response):
        return independence.undetermined(why)
    pulse, first = bench[stimulus], fresh_trials(bench, trials)
    edges, ports = pulse.delay + pulse.period * np.arange(stimuli + 1), [response, other or response]
    with bench.turned({f"{stimulus}.mode": "repeat"}):
        show_sweeps(bench, first, 1, edges[-1])
        data = bench.trials(trials, edges[-1], ports, first=first)
    a, b = (np.array([np.histogram(times, edges)[0] > 0 for times in data[port]], float) for port in ports)
    lags, spread = np.arange(0 if other else 1, 9), float(a.std() * b.std()) or math.nan
    found = [
        Value.mean((a[:, : stimuli - lag] - a.mean()) * (b[:, lag:] - b.mean()) / spread) for lag in lags
    ]
    values = {"correlation": found[0], "probability": Value.mean(a, "%")}
    values |= {
        "both": Value.mean(a[:, : stimuli - lags[0]] * b[:, lags[0] :], "%"),
        "product": Value(a.mean() * b.mean(), "%"),
    }
    low, high = np.transpose([each.interval for each in found])
    points = Series(
        as_array(lags), as_array([each.value for each in found]), "measured", "points", (low, high), 0
    )
    chance = Series(as_array(lags), np.zeros(len(lags)), "independence", "theory", colour=1)
    return Result(values, Plot(Axis("Stimuli apart"), Axis("Correlation of responses"), [points, chance]))


@measurement(mean=None, variance=None)
def fluctuation(bench: Bench, signal: Voltage = "", settle: Seconds = 0.0, trials: Trials = 1000) -> Result:
    """The mean and variance over trials of a signal, at the time `settle`."""
    first, duration, unit = fresh_trials(bench, trials), settle + bench.dt, bench.unit(signal)
    show_sweeps(bench, first, min(trials, 3), duration)
    parts = [(begin, min(200, trials - begin)) for begin in range(0, trials, 200)]
    x = np.concatenate(
        [bench.trials(n, duration, [signal], first=first + begin)[signal][:, -1].copy() for begin, n in parts]
    )
    values = {
        "mean": Value.mean(x, unit),
        "variance": Value.mean((x - x.mean()) ** 2 * trials / max(trials - 1, 1), unit and f"{unit}2"),
    }
    width = max(1.0, round(float(np.ptp(x)) / 30))  # whole numbers need bins that each hold as many of them
    counts, edges = np.histogram(
        x, np.arange(x.min() - 0.5, x.max() + width, width) if np.all(x % 1 == 0) else 30
    )
    name = signal.partition(".")[2].replace("_", " ").capitalize()
    return Result(
        values,
        Plot(
            Axis(name, unit),
            Axis("Share of trials", "%"),
            [Series(edges, counts / trials, "measured", "bars")],
        ),
    )


@measurement()
def snapshot(bench: Bench, screen: Annotated[str, with_screen] = "", duration: Seconds = 0.02) -> Result:
    """What an instrument's own screen shows after a run from time zero."""
    bench.reset(fresh_trials(bench, 1))
    bench.advance(samples_in(duration, bench.dt))
    linger(bench, 0.5)
    plot = simulation_of(bench).plot(screen)
    return Result(
        {}, Plot(plot.x, plot.y, plot.series) if plot.series else None, "" if plot.series else plot.note
    )
