"""`vlab analyze`: from its options to a measurement of channels, and from that to lines for the eye."""

import json
import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..analysis.spikes import LEVEL
from ..core import units
from ..core.errors import VlabError
from ..core.units import EVENTS, pretty, show
from ..core.views import Plot
from ..measurements import channel_plots as plots
from ..measurements.channels import (
    TooFewSpikes,
    cross_correlogram,
    interval_histogram,
    triggered_average,
    welch_spectrum,
)
from ..measurements.steps import current_against_voltage, rate_against_current
from ..reading import Channel, Unstated
from ..reading.counts import read_counts
from ..reading.given import Given
from .choosing import Request, positive
from .families import family
from .terminal import printable

PICTURES = (".png", ".svg", ".pdf")
_MOST_COMMENTS = 20


class Analysis(NamedTuple):
    found: dict[str, Any]
    lines: list[str]
    panels: Callable[[], list[Plot]]  # drawn only if asked for


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def info(request: Request) -> Analysis:
    take, found, lines = request.take(request.file), [], []
    for n, channel in enumerate(take.channels, 1):
        lengths, sweeps = [len(each) for each in channel.sweeps], channel.apart()
        about = {"name": channel.name, "unit": channel.unit, "dt": channel.dt, "lengths": lengths}
        about |= {
            "sweeps": channel.numbers,
            "steps": [each.dt for each in sweeps],
            "starts": [each.start for each in sweeps],
        }
        line = f"{n}  {channel.name}: {_counted(len(lengths), 'sweep')}"
        if channel.unit == EVENTS:
            line += f", {_counted(sum(lengths), 'spike')}"
        elif known := sum(int(np.isfinite(each).sum()) for each in channel.sweeps):
            mean = about["mean"] = sum(float(np.nansum(each)) for each in channel.sweeps) / known
            durations = {show(len(each.sweeps[0]) * each.dt, "s") for each in sweeps}
            longest = max(len(each.sweeps[0]) * each.dt for each in sweeps)
            rates = " or ".join(dict.fromkeys(show(1 / each.dt, "Hz") for each in sweeps))
            line += (
                f" of {'up to ' * (len(durations) > 1)}{show(longest, 's')} at "
                f"{rates}, mean {show(mean, channel.unit)}"
            )
        found.append(about)
        lines.append(line)
    lines += [
        f"comment in sweep {n} at {show(time, 's')}: {text}"
        for n, time, text in take.comments[:_MOST_COMMENTS]
    ]
    lines += [f"and {len(take.comments) - _MOST_COMMENTS} more comments"] * (
        len(take.comments) > _MOST_COMMENTS
    )
    comments = [each._asdict() for each in take.comments]
    return Analysis(
        {"channels": found, "comments": comments},
        lines,
        lambda: [plots.sweeps_of(each) for each in take.channels],
    )


def _with_others(each: list[dict[str, Any]]) -> dict[str, Any]:
    return each[0] | ({"others": each[1:]} if each[1:] else {})


def _marked(request: Request, train: Channel) -> list[Plot]:
    trace = request.traces.get(train.name)
    if not trace:
        return [plots.sweeps_of(train)]
    return plots.with_spikes(trace, train, units.to_si(request.level or LEVEL, trace.unit))


def spikes(request: Request) -> Analysis:
    trains = request.each_train()
    found = [
        {
            "channel": each.name,
            "sweeps": each.numbers,
            "spike_counts": list(map(len, each.sweeps)),
            "spike_times": each.sweeps,
        }
        for each in trains
    ]
    lines = [
        f"{train.name}, sweep {n}: {_counted(len(times), 'spike')}"
        + (f", the first at {show(times[0], 's')}" if len(times) else "")
        for train in trains
        for n, times in zip(train.numbers, train.sweeps, strict=True)
    ]
    return Analysis(
        _with_others(found), lines, lambda: [plot for each in trains for plot in _marked(request, each)]
    )


def intervals(request: Request) -> Analysis:
    width, found, trains, problem = positive(request.width, "--bin") if request.width else None, [], [], ""
    for train in request.each_train():
        try:
            found.append(interval_histogram(train, width))
            trains.append(train)
        except TooFewSpikes as error:
            problem = problem or error.problem
            request.notes.append(f"No sweep of {train.name} has two spikes.")
    if not found:
        raise VlabError(problem, str(request.file))
    lines = [
        f"{each['channel']}: {each['count']} intervals, mean "
        f"{show(each['mean'], 's')}, CV {show(each['cv'], '')}"
        for each in found
    ]
    counts = found[0]["histogram"]
    lines += [
        f"{show(edge, 's'):>10} {count:7} {'#' * math.ceil(40 * count / counts.max())}".rstrip()
        for edge, count in zip(found[0]["bin_edges"], counts, strict=False)
        if len(found) == 1
    ]
    return Analysis(
        _with_others(found), lines, lambda: [*_marked(request, trains[0])[:1], *map(plots.histogram, found)]
    )


def spectrum(request: Request) -> Analysis:
    signal = request.signal()
    found = welch_spectrum(signal, positive(request.segment, "--segment") if request.segment else None)
    peak = (
        f"highest at {show(found['peak_frequency'], 'Hz')}"
        if found["rms"]
        else "it is constant, so there is no peak"
    )
    line = (
        f"{signal.name}: {found['segments']} segments, resolution {show(found['frequencies'][1], 'Hz')}; "
        f"{peak}; {show(found['rms'], signal.unit)} rms"
    )
    return Analysis(found, [line], lambda: [plots.spectrum(found)])


def correlogram(request: Request) -> Analysis:
    pick = request.spikes if request.of_spikes else lambda path, number: request.chosen(path, number, [])
    a = pick(request.file, request.channel)
    alone = not request.second and request.with_channel is None
    b = a if alone else pick(request.second or request.file, request.with_channel)
    found = cross_correlogram(
        a, b, positive(request.span, "--span"), positive(request.width or "1 ms", "--bin")
    )
    name, unit = (
        ("pairs", "")
        if "pairs" in found
        else ("covariance", "·".join(filter(None, map(pretty, (a.unit, b.unit)))))
    )
    if request.width and name != "pairs":
        request.notes.append("--bin had nothing to act on: signals are correlated at every sample.")
    line = (
        found["note"]
        or f"{name} highest at a lag of {show(found['peak_lag'], 's')}, {found['peak']:.4g} {unit}"
    )
    return Analysis(
        found, [f"{a.name} to {b.name}: {line.rstrip()}"], lambda: [plots.correlogram(found, a.unit, b.unit)]
    )


def sta(request: Request) -> Analysis:
    signal = request.signal(not_volts=not request.second)
    train = request.spikes(request.second or request.file, request.with_channel)
    before, after = (
        positive(getattr(request, name), f"--{name}", or_zero=True) for name in ("before", "after")
    )
    found = triggered_average(signal, train, before, after)
    line = f"{signal.name} around {found['spikes_used']} of {found['spikes']} spikes of {train.name}: " + (
        found["note"]
        or f"the average peaks at {show(found['peak'], signal.unit)}, {show(abs(found['peak_lag']), 's')} "
        f"{'after' if found['peak_lag'] > 0 else 'before'} the spike"
    )
    return Analysis(
        found, [line], lambda: [*_marked(request, train)[: len(request.traces)], plots.average(found)]
    )


def _during(found: dict[str, Any]) -> str:
    return (
        f"{found['channel']}, during the step from {show(found['start'], 's')} to {show(found['stop'], 's')}:"
    )


def fi(request: Request) -> Analysis:
    response, command, steps = family(request, ("V",))
    train = request.detected(response)
    found = rate_against_current(train, command, steps)
    rows = zip(*(found[key] for key in ("sweeps", "currents", "spike_counts", "rates")), strict=True)
    lines = [
        f"sweep {n}: {show(current, 'A')}, {_counted(count, 'spike')}, {show(rate, 'Hz')}"
        for n, current, count, rate in rows
    ]
    last = (
        found["note"]
        or f"rheobase above {show(found['rheobase_above'], 'A')}, and at most {show(found['rheobase'], 'A')}"
    )
    return Analysis(
        found, [_during(found), *lines, last], lambda: [plots.overlaid(response, train), plots.rates(found)]
    )


def iv(request: Request) -> Analysis:
    response, command, steps = family(request, ("V", "A"))
    train = request.detected(response) if response.unit == "V" else None
    request.notes = [each for each in request.notes if "never passes" not in each]  # here no spike is wanted
    found = current_against_voltage(response, command, steps, train)
    lines = [
        f"sweep {n}: {show(current, 'A')}, "
        + (
            show(voltage, "V")
            if math.isfinite(voltage)
            else "no steady voltage, as it fired or was cut short"
        )
        for n, current, voltage in zip(found["sweeps"], found["currents"], found["voltages"], strict=True)
    ]
    last = found["note"] or (
        f"input resistance {show(found['resistance'], 'ohm')}, from the steps at or below the holding level"
    )
    return Analysis(
        found,
        [_during(found), *lines, last],
        lambda: [plots.overlaid(response, train), plots.relation(found)],
    )


def probit(request: Request) -> Analysis:
    from ..analysis.probit import fit_by_size

    given = Given(unit=request.unit, columns=request.roles, sheet=request.sheet)
    table = read_counts(request.file, given, request.trials)
    fit = fit_by_size(table.intensities, table.trials, table.responses)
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
    return Analysis(
        found | {"goodness": fit.goodness, "problem": fit.problem}, lines, lambda: [plots.probit(table, fit)]
    )


def _plain(value: Any) -> Any:
    """A result as JSON allows it: no arrays, and null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _draw(request: Request, panels: list[Plot]) -> None:
    from ..files.access import replacing
    from ..reports.drawing import drawn

    assert request.plot
    if len(panels) > plots.MOST_PANELS:
        request.notes.append(
            f"The picture has the first {plots.MOST_PANELS} of {len(panels)} "
            "panels; see --channel and --sweep."
        )
    kind = request.plot.suffix.lower()[1:]
    with replacing(request.plot) as draft:
        draft.write_bytes(drawn(panels[: plots.MOST_PANELS], formats=[kind], column=len(panels) < 5)[kind])


_ANALYSES = {
    each.__name__: each for each in (info, spikes, intervals, spectrum, correlogram, sta, fi, iv, probit)
}


def run(name: str, options: dict[str, Any]) -> None:
    request = Request(**options)
    if request.plot and request.plot.suffix.lower() not in PICTURES:
        raise VlabError(
            f"cannot draw this kind of file; end its name in one of {', '.join(PICTURES)}", "--plot"
        )
    try:
        found, lines, panels = _ANALYSES[name](request)
    except Unstated as error:
        flag = error.option.replace("_", "-").replace("columns", "column")
        raise VlabError(f"{error.problem} (--{flag})", error.place) from None
    if request.plot:
        _draw(request, panels())
    notes = request.notes + request.passed_over()
    if not request.as_json:
        hows = (f"{path.name}: {take.how}" for path, take in request.takes.items())
        print(*map(printable, (*hows, *lines, *notes)), sep="\n")
        return
    print(json.dumps(_plain({"how": [take.how for take in request.takes.values()], "notes": notes} | found)))
    unused = (
        set.intersection(*(set(take.unused) for take in request.takes.values())) if request.takes else set()
    )
    for option in sorted(unused):  # a script does not read `how`
        print(f'vlab: --{option.replace("_", "-").removesuffix("s")} is not used; see "how"', file=sys.stderr)
