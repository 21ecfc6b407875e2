"""The analyses of `vlab analyze`. Each gives its results in SI, and lines for the eye."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.correlation import covariance, lagged_sums
from ..analysis.spectra import periodograms
from ..analysis.spikes import pair_counts, triggered_sum
from ..core.errors import VlabError
from ..core.units import EVENTS, pretty, show, steps
from ..reading import Channel, Unstated
from ..reading.counts import read_counts
from ..reading.take import Floats
from .choosing import Request, positive

Result = tuple[dict[str, Any], list[str]]
MAX_BINS = 100_000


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


def info(request: Request) -> Result:
    found, lines = [], []
    for n, channel in enumerate(request.take(request.file).channels, 1):
        lengths = [len(each) for each in channel.sweeps]
        about = {"name": channel.name, "unit": channel.unit, "dt": channel.dt, "lengths": lengths}
        line = f"{n}  {channel.name}: {len(lengths)} sweep{'s' * (len(lengths) != 1)}"
        if channel.unit == EVENTS:
            line += f", {sum(lengths):,} spikes"
        elif sum(lengths):
            mean = about["mean"] = sum(float(each.sum()) for each in channel.sweeps) / sum(lengths)
            line += (
                f" of {'up to ' * (len(set(lengths)) > 1)}{show(max(lengths) * channel.dt, 's')} "
                f"at {show(1 / channel.dt, 'Hz')}, mean {show(mean, channel.unit)}"
            )
        found.append(about)
        lines.append(line)
    return {"channels": found}, lines


def spikes(request: Request) -> Result:
    train = request.spikes(request.file, request.channel)
    counts = [len(each) for each in train.sweeps]
    lines = [
        f"{train.name}, sweep {n}: {k} spike{'s' * (k != 1)}"
        for n, k in enumerate(counts, request.sweep or 1)
    ]
    return {"channel": train.name, "spike_counts": counts, "spike_times": train.sweeps}, lines


def intervals(request: Request) -> Result:
    train = request.spikes(request.file, request.channel)
    gaps = np.concatenate([np.diff(each) for each in train.sweeps])
    if not gaps.any():
        raise VlabError(
            f"no sweep of {train.name} has two spikes; check --level and --channel", str(request.file)
        )
    mean, deviation = float(gaps.mean()), float(gaps.std(ddof=1)) if len(gaps) > 1 else math.nan
    width = positive(request.width, "--bin") if request.width else float(f"{gaps.max() / 20:.0e}")
    _bins(gaps.max(), width, "widen --bin")
    counts = np.bincount((gaps / width + 1e-7).astype(np.int64))  # an interval on an edge belongs above it
    edges = np.arange(len(counts) + 1) * width
    lines = [f"{train.name}: {len(gaps)} intervals, mean {show(mean, 's')}, CV {show(deviation / mean, '')}"]
    lines += [
        f"{show(edge, 's'):>10} {count:7} {'#' * math.ceil(40 * count / counts.max())}".rstrip()
        for edge, count in zip(edges, counts, strict=False)
    ]
    found = {"channel": train.name, "count": len(gaps), "mean": mean, "sd": deviation, "cv": deviation / mean}
    return found | {"bin_edges": edges, "histogram": counts}, lines


def spectrum(request: Request) -> Result:
    signal = request.signal()
    longest = max(map(len, signal.sweeps))
    asked = positive(request.segment, "--segment") / signal.dt if request.segment else min(longest, 4096)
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
    line = (
        f"{signal.name}: {count} segments, resolution {show(frequencies[1], 'Hz')}; "
        f"highest at {show(peak, 'Hz')}; {show(rms, signal.unit)} rms"
    )
    found = {
        "channel": signal.name,
        "unit": signal.unit,
        "segments": count,
        "peak_frequency": peak,
        "rms": rms,
    }
    return found | {"frequencies": frequencies, "density": density}, [line]


def correlogram(request: Request) -> Result:
    pick = request.spikes if request.of_spikes else lambda path, number: request.chosen(path, number, [])
    a = pick(request.file, request.channel)
    alone = not request.second and request.with_channel is None
    b = a if alone else pick(request.second or request.file, request.with_channel)
    alone = all(x is y or np.array_equal(x, y) for x, y in _paired(a, b))
    span = positive(request.span, "--span")
    if (a.unit == EVENTS) != (b.unit == EVENTS):
        raise VlabError("one channel holds spike times and one samples; add --spikes, or use `analyze sta`")
    if a.unit == EVENTS:
        width, name, unit = positive(request.width, "--bin"), "pairs", ""
        reach = _bins(span, width, "widen --bin or shorten --span")
        curve = np.sum([pair_counts(x, y, width, reach) for x, y in _paired(a, b)], axis=0)
        curve[reach] -= alone * sum(map(len, a.sweeps))  # a spike is not its own neighbour
    else:
        if not math.isclose(a.dt, b.dt, rel_tol=1e-6) or abs(a.start - b.start) > a.dt / 2:
            raise VlabError(f"{a.name} and {b.name} are not sampled at the same times; choose two that are")
        width, name, unit = a.dt, "covariance", "·".join(filter(None, map(pretty, (a.unit, b.unit))))
        reach = _bins(span, width, "shorten --span")
        shifts = np.arange(-reach, reach + 1)
        sums = [lagged_sums(x[: len(y)], y[: len(x)], 0, shifts) for x, y in _paired(a, b)]
        curve = covariance(np.sum(sums, axis=0))
    lags = np.arange(-reach, reach + 1) * width
    top = len(curve) - 1 - int(np.nan_to_num(curve[::-1], nan=-np.inf).argmax())
    lag = abs(lags[top]) if alone else lags[top]
    line = f"{a.name} to {b.name}: {name} highest at a lag of {show(lag, 's')}, {curve[top]:.4g} {unit}"
    found = {"channels": [a.name, b.name], "peak": curve[top], "peak_lag": lag, "lags": lags, name: curve}
    return found, [line.rstrip()]


def sta(request: Request) -> Result:
    signal = request.signal(not_volts=not request.second)
    train = request.spikes(request.second or request.file, request.with_channel)
    before, after = (
        _bins(positive(text, option, or_zero=True), signal.dt, f"shorten {option}")
        for text, option in ((request.before, "--before"), (request.after, "--after"))
    )
    sums = [
        triggered_sum(values, (times - signal.start) / signal.dt, before, after)
        for values, times in _paired(signal, train)
    ]
    used, count = sum(n for _, n in sums), sum(len(times) for _, times in _paired(signal, train))
    if not used:
        raise VlabError(
            f"none of the {count} spikes has its whole window within the stimulus; "
            "check --level and --time-unit, or shorten --before and --after"
        )
    average = np.sum([total for total, _ in sums], axis=0) / used
    lags, top = np.arange(-before, after + 1) * signal.dt, int(average.argmax())
    line = (
        f"{signal.name} around {used} of {count} spikes of {train.name}: the average peaks at "
        f"{show(average[top], signal.unit)}, {show(abs(lags[top]), 's')} "
        f"{'after' if lags[top] > 0 else 'before'} the spike"
    )
    found = {"channel": signal.name, "unit": signal.unit, "spikes": count, "spikes_used": used}
    return found | {"peak": average[top], "peak_lag": lags[top], "lags": lags, "average": average}, [line]


def probit(request: Request) -> Result:
    from ..analysis.probit import fit_probit

    table = read_counts(request.file, request.unit)
    fit = fit_probit(table.intensities, table.trials, table.responses)
    found: dict[str, Any] = {"how": [table.how], "unit": table.unit}
    lines = [f"{request.file.name}: {table.how}"]
    for name, unit in (("threshold", table.unit), ("spread", table.unit), ("relative_spread", "%")):
        estimate = getattr(fit, name)
        found[name] = estimate._asdict()
        if math.isfinite(estimate.value):
            value, low, high = (show(x, unit) for x in (estimate.value, estimate.low, estimate.high))
            interval = "between" if fit.problem else "95 % interval"
            lines.append(f"{name.replace('_', ' ')}: {value} ({interval} {low}, {high})")
    lines.append(fit.problem or f"goodness of fit: p = {show(fit.goodness, '', 2)}")
    return found | {"goodness": fit.goodness, "problem": fit.problem}, lines


def _plain(value: Any) -> Any:
    """A result as JSON allows it: no arrays, and null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


_ANALYSES: tuple[Callable[[Request], Result], ...] = (
    info,
    spikes,
    intervals,
    spectrum,
    correlogram,
    sta,
    probit,
)


def run(name: str, options: dict[str, Any]) -> None:
    request = Request(**options)
    try:
        found, lines = next(each for each in _ANALYSES if each.__name__ == name)(request)
    except Unstated as error:
        raise VlabError(f"{error.problem} (--{error.option.replace('_', '-')})", error.place) from None
    if request.as_json:
        print(json.dumps(_plain({"how": [take.how for take in request.takes.values()]} | found)))
    else:
        print(*(f"{path.name}: {take.how}" for path, take in request.takes.items()), *lines, sep="\n")
