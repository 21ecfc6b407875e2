"""`vlab analyze`: from its options to a measurement of channels, and from that to lines for the eye."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.errors import VlabError
from ..core.units import EVENTS, pretty, show
from ..measurements.channels import (
    TooFewSpikes,
    cross_correlogram,
    interval_histogram,
    triggered_average,
    welch_spectrum,
)
from ..reading import Unstated
from ..reading.counts import read_counts
from ..reading.given import Given
from .choosing import Request, positive

Result = tuple[dict[str, Any], list[str]]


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
    width = positive(request.width, "--bin") if request.width else None
    try:
        found = interval_histogram(train, width)
    except TooFewSpikes as error:
        raise VlabError(error.problem, str(request.file)) from None
    counts = found["histogram"]
    lines = [
        f"{train.name}: {found['count']} intervals, "
        f"mean {show(found['mean'], 's')}, CV {show(found['cv'], '')}"
    ]
    lines += [
        f"{show(edge, 's'):>10} {count:7} {'#' * math.ceil(40 * count / counts.max())}".rstrip()
        for edge, count in zip(found["bin_edges"], counts, strict=False)
    ]
    return found, lines


def spectrum(request: Request) -> Result:
    signal = request.signal()
    found = welch_spectrum(signal, positive(request.segment, "--segment") if request.segment else None)
    line = (
        f"{signal.name}: {found['segments']} segments, resolution {show(found['frequencies'][1], 'Hz')}; "
        f"highest at {show(found['peak_frequency'], 'Hz')}; {show(found['rms'], signal.unit)} rms"
    )
    return found, [line]


def correlogram(request: Request) -> Result:
    pick = request.spikes if request.of_spikes else lambda path, number: request.chosen(path, number, [])
    a = pick(request.file, request.channel)
    alone = not request.second and request.with_channel is None
    b = a if alone else pick(request.second or request.file, request.with_channel)
    found = cross_correlogram(a, b, positive(request.span, "--span"), positive(request.width, "--bin"))
    name, unit = (
        ("pairs", "")
        if "pairs" in found
        else ("covariance", "·".join(filter(None, map(pretty, (a.unit, b.unit)))))
    )
    line = f"{name} highest at a lag of {show(found['peak_lag'], 's')}, {found['peak']:.4g} {unit}"
    return found, [f"{a.name} to {b.name}: {line.rstrip()}"]


def sta(request: Request) -> Result:
    signal = request.signal(not_volts=not request.second)
    train = request.spikes(request.second or request.file, request.with_channel)
    before, after = (
        positive(request.before, "--before", or_zero=True),
        positive(request.after, "--after", or_zero=True),
    )
    found = triggered_average(signal, train, before, after)
    line = (
        f"{signal.name} around {found['spikes_used']} of {found['spikes']} spikes of {train.name}: "
        f"the average peaks at {show(found['peak'], signal.unit)}, {show(abs(found['peak_lag']), 's')} "
        f"{'after' if found['peak_lag'] > 0 else 'before'} the spike"
    )
    return found, [line]


def probit(request: Request) -> Result:
    from ..analysis.probit import fit_probit

    table = read_counts(request.file, Given(unit=request.unit))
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
