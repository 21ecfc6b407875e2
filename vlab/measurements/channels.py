"""Measurements of the channels that `vlab.reading` gives. Arguments and results are in SI.

The results' keys are those of `vlab analyze --json`, and remedies name its options.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.correlation import covariance, lagged_sums
from ..analysis.spectra import periodograms
from ..analysis.spikes import crossings, pair_counts, triggered_sum
from ..core.errors import VlabError
from ..core.units import EVENTS, show, steps
from ..core.views import Floats
from ..reading import Channel

Found = dict[str, Any]
MAX_BINS = 100_000


class TooFewSpikes(VlabError):
    pass


def _bins(span: float, width: float, remedy: str) -> int:
    if span / width > MAX_BINS:
        raise VlabError(f"that makes more than {MAX_BINS:,} points; {remedy}")
    return math.floor(steps(span, width))


def _paired(a: Channel, b: Channel) -> list[tuple[Floats, Floats]]:
    """Sweep with sweep. A single sweep, such as a repeated stimulus, goes with each of the other's."""
    count = max(len(a.sweeps), len(b.sweeps))
    if {len(a.sweeps), len(b.sweeps)} - {1, count}:
        raise VlabError(
            f"{a.name} has {len(a.sweeps)} sweeps and {b.name} has {len(b.sweeps)}; choose one with --sweep"
        )
    return [(a.sweeps[n % len(a.sweeps)], b.sweeps[n % len(b.sweeps)]) for n in range(count)]


def spike_times(trace: Channel, level: float, hysteresis: float = 0.0) -> Channel:
    """The times at which a trace rises through a level."""
    times = [trace.start + crossings(sweep, level, hysteresis) * trace.dt for sweep in trace.sweeps]
    return replace(trace, unit=EVENTS, dt=0.0, sweeps=times)


def interval_histogram(train: Channel, width: float | None = None) -> Found:
    gaps = np.concatenate([np.diff(each) for each in train.sweeps])
    if not gaps.any():
        raise TooFewSpikes(f"no sweep of {train.name} has two spikes; check --level and --channel")
    mean, deviation = float(gaps.mean()), float(gaps.std(ddof=1)) if len(gaps) > 1 else math.nan
    width = width or float(f"{gaps.max() / 20:.0e}")
    _bins(gaps.max(), width, "widen --bin")
    counts = np.bincount((gaps / width + 1e-7).astype(np.int64))  # an interval on an edge belongs above it
    found = {"channel": train.name, "count": len(gaps), "mean": mean, "sd": deviation, "cv": deviation / mean}
    return found | {"bin_edges": np.arange(len(counts) + 1) * width, "histogram": counts}


def welch_spectrum(signal: Channel, segment: float | None = None) -> Found:
    longest = max(map(len, signal.sweeps))
    asked = segment / signal.dt if segment else min(longest, 4096)
    size = round(min(asked, 2 * longest + 2)) // 2 * 2
    if not 4 <= size <= longest:
        raise VlabError(
            f"a segment must be from 4 samples to one sweep ({show(longest * signal.dt, 's')}) long; "
            "change --segment"
        )
    total, count = np.zeros(size // 2 + 1), 0
    for sweep in signal.sweeps:
        for begin in range(0, len(sweep) - size + 1, size // 2):
            part = sweep[begin : begin + size]
            total, count = total + periodograms(part, part, signal.dt)[0].real, count + 1
    density, frequencies = total / count, np.fft.rfftfreq(size, signal.dt)
    peak, rms = frequencies[1 + density[1:].argmax()], math.sqrt(density.sum() * frequencies[1])
    found = {"channel": signal.name, "unit": signal.unit, "segments": count, "peak_frequency": peak}
    return found | {"rms": rms, "frequencies": frequencies, "density": density}


def cross_correlogram(a: Channel, b: Channel, span: float, width: float) -> Found:
    """Of two signals, their covariance; of two trains, the pairs in bins of `width`."""
    alone = all(x is y or np.array_equal(x, y) for x, y in _paired(a, b))
    if (a.unit == EVENTS) != (b.unit == EVENTS):
        raise VlabError("one channel holds spike times and one samples; add --spikes, or use `analyze sta`")
    if a.unit == EVENTS:
        name, reach = "pairs", _bins(span, width, "widen --bin or shorten --span")
        curve = np.sum([pair_counts(x, y, width, reach) for x, y in _paired(a, b)], axis=0)
        curve[reach] -= alone * sum(map(len, a.sweeps))  # a spike is not its own neighbour
    else:
        if not math.isclose(a.dt, b.dt, rel_tol=1e-6) or abs(a.start - b.start) > a.dt / 2:
            raise VlabError(f"{a.name} and {b.name} are not sampled at the same times; choose two that are")
        width, name, reach = a.dt, "covariance", _bins(span, a.dt, "shorten --span")
        shifts = np.arange(-reach, reach + 1)
        sums = [lagged_sums(x[: len(y)], y[: len(x)], 0, shifts) for x, y in _paired(a, b)]
        curve = covariance(np.sum(sums, axis=0))
    lags = np.arange(-reach, reach + 1) * width
    top = len(curve) - 1 - int(np.nan_to_num(curve[::-1], nan=-np.inf).argmax())
    lag = abs(lags[top]) if alone else lags[top]
    return {"channels": [a.name, b.name], "peak": curve[top], "peak_lag": lag, "lags": lags, name: curve}


def triggered_average(signal: Channel, train: Channel, before: float, after: float) -> Found:
    back, on = _bins(before, signal.dt, "shorten --before"), _bins(after, signal.dt, "shorten --after")
    sums = [
        triggered_sum(values, (times - signal.start) / signal.dt, back, on)
        for values, times in _paired(signal, train)
    ]
    used, count = sum(n for _, n in sums), sum(len(times) for _, times in _paired(signal, train))
    if not used:
        raise VlabError(
            f"none of the {count} spikes has its whole window within the stimulus; "
            "check --level and --time-unit, or shorten --before and --after"
        )
    average = np.sum([total for total, _ in sums], axis=0) / used
    lags, top = np.arange(-back, on + 1) * signal.dt, int(average.argmax())
    found = {"channel": signal.name, "unit": signal.unit, "spikes": count, "spikes_used": used}
    return found | {"peak": average[top], "peak_lag": lags[top], "lags": lags, "average": average}
