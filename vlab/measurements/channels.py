"""Measurements of the channels that `vlab.reading` gives. Arguments and results are in SI.

The results' keys are those of `vlab analyze --json`, and remedies name its options.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.correlation import covariance, lagged_sums
from ..analysis.spectra import periodograms
from ..analysis.spikes import pair_counts, triggered_sum, usual_hysteresis
from ..core.errors import VlabError
from ..core.units import EVENTS, show, steps
from ..core.views import Floats
from ..reading import Channel
from .detection import detect_spikes

Found = dict[str, Any]
MAX_BINS = 100_000


class TooFewSpikes(VlabError):
    pass


def _bins(span: float, width: float, remedy: str) -> int:
    if span / width > MAX_BINS:
        raise VlabError(f"that makes more than {MAX_BINS:,} points; {remedy}")
    return math.floor(steps(span, width))


def paired(a: Channel, b: Channel) -> list[tuple[Channel, Channel]]:
    """Sweep with sweep. A single sweep, such as a repeated stimulus, goes with each of the other's."""
    ones, others = a.apart(), b.apart()
    if 1 in (len(ones), len(others)):
        return [(one, other) for one in ones for other in others]
    if set(a.numbers) <= set(b.numbers) and (a.timings or len(ones) == len(others)):
        return [(one, others[b.numbers.index(one.numbers[0])]) for one in ones]
    if len(ones) != len(others):
        raise VlabError(
            f"{a.name} has {len(ones)} sweeps and {b.name} has {len(others)}; choose one with --sweep"
        )
    return list(zip(ones, others, strict=True))


def _paired(a: Channel, b: Channel) -> list[tuple[Floats, Floats]]:
    return [(one.sweeps[0], other.sweeps[0]) for one, other in paired(a, b)]


def _one_step(signal: Channel) -> float:
    steps = [each.dt for each in signal.apart()]
    if not np.allclose(steps, steps[0], rtol=1e-3, atol=0):
        raise VlabError(
            f"the sweeps of {signal.name} are sampled at different rates; choose one with --sweep"
        )
    return steps[0]


def spike_times(
    trace: Channel, level: float, hysteresis: float | None = None, slope: str = "rising"
) -> Channel:
    """The times at which a trace passes through a level."""
    back = usual_hysteresis(level, trace.unit) if hysteresis is None else hysteresis
    sweeps = trace.apart()
    times = [
        one.start + detect_spikes(one.sweeps[0], one.dt, level=level, hysteresis=back, slope=slope)
        for one in sweeps
    ]
    timings = tuple(one.timings[0]._replace(dt=0.0) for one in sweeps)
    return replace(trace, unit=EVENTS, dt=0.0, sweeps=times, timings=timings)


def interval_histogram(train: Channel, width: float | None = None) -> Found:
    gaps = np.concatenate([np.diff(each) for each in train.sweeps])
    if not gaps.any():
        raise TooFewSpikes(f"no sweep of {train.name} has two spikes; check --level and --channel")
    mean, deviation = float(gaps.mean()), float(gaps.std(ddof=1)) if len(gaps) > 1 else math.nan
    deviation = 0.0 if deviation < 1e-12 * mean else deviation  # rounding
    width = width or float(f"{gaps.max() / 20:.0e}")
    _bins(gaps.max(), width, "widen --bin")
    counts = np.bincount((gaps / width + 1e-7).astype(np.int64))  # an interval on an edge belongs above it
    found = {"channel": train.name, "count": len(gaps), "mean": mean, "sd": deviation, "cv": deviation / mean}
    return found | {"bin_edges": np.arange(len(counts) + 1) * width, "histogram": counts}


def welch_spectrum(signal: Channel, segment: float | None = None) -> Found:
    longest, _ = max(map(len, signal.sweeps)), _one_step(signal)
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
    if not any(np.ptp(each) for each in signal.sweeps if len(each)):
        peak, rms = math.nan, 0.0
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
        if not math.isclose(_one_step(a), _one_step(b), rel_tol=1e-6) or abs(a.start - b.start) > a.dt / 2:
            raise VlabError(f"{a.name} and {b.name} are not sampled at the same times; choose two that are")
        width, name, reach = a.dt, "covariance", _bins(span, a.dt, "shorten --span")
        shifts = np.arange(-reach, reach + 1)
        sums = [lagged_sums(x[: len(y)], y[: len(x)], 0, shifts) for x, y in _paired(a, b)]
        curve = covariance(np.sum(sums, axis=0))
    lags = np.arange(-reach, reach + 1) * width
    top = len(curve) - 1 - int(np.nan_to_num(curve[::-1], nan=-np.inf).argmax())
    lag = abs(lags[top]) if alone else lags[top]
    note = ""
    if not np.nanmax(curve) - np.nanmin(curve) > 0 and (len(curve) > 1 or not curve.any()):
        lag, note = (
            math.nan,
            "no pairs within the span, so no peak"
            if not curve.any() and name == "pairs"
            else "it is flat, so there is no peak",
        )
    found = {"channels": [a.name, b.name], "peak": math.nan if note else curve[top], "peak_lag": lag}
    return found | {"note": note, "lags": lags, name: curve}


def triggered_average(signal: Channel, train: Channel, before: float, after: float) -> Found:
    """Its peak is where it is furthest from the stimulus's mean, on either side."""
    dt = _one_step(signal)
    back, on = _bins(before, dt, "shorten --before"), _bins(after, dt, "shorten --after")
    pairs, sums = paired(signal, train), []
    for one, spikes in pairs:
        # The responses to a repeated stimulus each have their own start.
        lead = spikes.start - train.start if len(signal.sweeps) == 1 else 0.0
        sums.append(triggered_sum(one.sweeps[0], (spikes.sweeps[0] - lead - one.start) / dt, back, on))
    is_one_clock = len(train.sweeps) == 1 and len({one.start for one, _ in pairs}) > 1
    used = sum(n for _, n in sums)
    count = len(train.sweeps[0]) if is_one_clock else sum(len(spikes.sweeps[0]) for _, spikes in pairs)
    if not used:
        raise VlabError(
            f"none of the {count} spikes has its whole window within the stimulus; "
            "check --level and --time-unit, or shorten --before and --after"
        )
    average, lags = np.sum([total for total, _ in sums], axis=0) / used, np.arange(-back, on + 1) * dt
    top = int(np.abs(average - np.concatenate(signal.sweeps).mean()).argmax())
    is_flat = len(average) > 1 and np.ptp(average) <= 1e-12 * np.abs(average).max()
    found = {"channel": signal.name, "unit": signal.unit, "spikes": count, "spikes_used": used}
    found |= (
        {"peak": math.nan, "peak_lag": math.nan} if is_flat else {"peak": average[top], "peak_lag": lags[top]}
    )
    return found | {
        "note": "the average is flat, so there is no peak" * bool(is_flat),
        "lags": lags,
        "average": average,
    }
