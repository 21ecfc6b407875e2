"""Pictures of a file's channels, and of what `vlab analyze` finds in them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.units import EVENTS, show
from ..core.views import Axis, Floats, Mark, Plot, Series
from ..reading import Channel

if TYPE_CHECKING:
    from ..analysis.probit import ProbitFit
    from ..reading.counts import Counts

Found = dict[str, Any]
MOST_PANELS = 12
MOST_OVERLAID = 40
_SPIKE_MARK = 4  # a black arrowhead, which no curve of results has
_TIME = Axis("Time", "s")


def outline(values: Floats, dt: float, points: int = 1500) -> tuple[Floats, Floats]:
    """Times and values, in so few stretches at most, with every peak kept."""
    if len(values) <= 2 * points:
        return np.asarray(np.arange(len(values)) * dt), values
    starts = np.arange(0, len(values), -(-len(values) // points))
    ends = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(starts * dt, 2), ends.ravel()


def _time_in(trace: Channel) -> Axis:
    return Axis("Time from the sweep's start", "s") if any(each.start for each in trace.apart()) else _TIME


def _spread_over(sweeps: Sequence[Channel]) -> list[Channel]:
    return [sweeps[n] for n in np.unique(np.linspace(0, len(sweeps) - 1, MOST_OVERLAID).round().astype(int))]


def sweeps_of(channel: Channel) -> Plot:
    """All the sweeps over one another, each from its own start; or for spike times a raster."""
    sweeps = channel.apart()
    if channel.unit == EVENTS:
        times = np.concatenate([each.sweeps[0] for each in sweeps])
        rows = np.repeat(channel.numbers, list(map(len, channel.sweeps))).astype(float)
        limits = min(channel.numbers) - 0.7, max(channel.numbers) + 0.7
        words = (
            ("", *(str(n) if n in channel.numbers else "" for n in range(1, max(channel.numbers) + 1)))
            if limits[1] < 9
            else ()
        )
        return Plot(
            _TIME, Axis("Sweep", limits=limits, words=words), [Series(times, rows, "", "ticks")], channel.name
        )
    shown = _spread_over(sweeps)
    series = [
        Series(*outline(each.sweeps[0], each.dt), shade=n / (len(shown) - 1) if len(shown) > 1 else None)
        for n, each in enumerate(shown)
    ]
    some = f"{len(shown)} of " * (len(shown) < len(sweeps))
    note = f"{some}{len(sweeps)} sweeps, from dark to light" * (len(sweeps) > 1)
    return Plot(_time_in(channel), Axis(channel.name, channel.unit), series, note)


def _peaks(trace: Channel, train: Channel, level: float) -> Series:
    """Each spike, marked at the height of its peak."""
    values, times = trace.sweeps[0], train.sweeps[0] - train.start
    places = np.minimum(np.ceil(times / trace.dt - 1e-9).astype(int), len(values) - 1)
    ends = np.minimum(np.append(places[1:], len(values)), places + max(3, round(5e-3 / trace.dt)))
    peaks = [
        values[begin : max(end, begin + 1)].max()
        if values[begin] >= level
        else values[begin : max(end, begin + 1)].min()
        for begin, end in zip(places, ends, strict=True)
    ]
    return Series(times, np.array(peaks), "", "points", colour=_SPIKE_MARK)


def with_spikes(trace: Channel, train: Channel, level: float) -> list[Plot]:
    """A panel for each sweep, to one scale."""
    samples = np.append(np.concatenate(trace.sweeps), level)
    margin = 0.08 * float(np.ptp(samples)) or 1e-3
    axis = Axis(trace.name, trace.unit, limits=(samples.min() - margin, samples.max() + margin))
    pairs = list(zip(trace.apart(), train.apart(), strict=True))
    if len(pairs) > MOST_PANELS:  # those that fired matter most
        pairs.sort(key=lambda pair: not len(pair[1].sweeps[0]))
    return [
        Plot(
            _time_in(trace),
            axis,
            [Series(*outline(one.sweeps[0], one.dt)), _peaks(one, found, level)],
            f"Sweep {one.numbers[0]}: {len(found.sweeps[0])} spike{'s' * (len(found.sweeps[0]) != 1)}",
            marks=[Mark("y", level, "")],
        )
        for one, found in pairs
    ]


def overlaid(trace: Channel, train: Channel | None) -> Plot:
    plot = sweeps_of(trace)
    pairs = _spread_over(trace.apart()), _spread_over(train.apart()) if train else []
    return replace(
        plot, series=[*plot.series, *(_peaks(*pair, -np.inf) for pair in zip(*pairs, strict=False))]
    )


def histogram(found: Found) -> Plot:
    note = f"{found['channel']}: mean {show(found['mean'], 's')}, CV {show(found['cv'], '', 2)}"
    return Plot(
        Axis("Interval", "s"),
        Axis("Intervals"),
        [Series(found["bin_edges"], found["histogram"] * 1.0, "", "bars")],
        note,
    )


def spectrum(found: Found) -> Plot:
    unit = f"{found['unit']}2/Hz" if found["unit"] in ("V", "A", "S") else ""
    curve = Series(found["frequencies"][1:], found["density"][1:])
    return Plot(Axis("Frequency", "Hz", log=True), Axis("Power", unit, log=True), [curve], found["channel"])


def correlogram(found: Found, first: str, second: str) -> Plot:
    lags, note = found["lags"], " to ".join(found["channels"])
    if "pairs" in found:
        half = (lags[1] - lags[0]) / 2 if len(lags) > 1 else 5e-4
        bars = Series(np.append(lags - half, lags[-1] + half), found["pairs"] * 1.0, "", "bars")
        return Plot(Axis("Lag", "s"), Axis("Pairs of spikes"), [bars], note)
    unit = "*".join(filter(None, (first, second))) if {first, second} <= {"V", "A", "S", ""} else ""
    return Plot(Axis("Lag", "s"), Axis("Covariance", unit), [Series(lags, found["covariance"])], note)


def average(found: Found) -> Plot:
    return Plot(
        Axis("Time from the spike", "s"),
        Axis(found["channel"], found["unit"]),
        [Series(found["lags"], found["average"])],
        f"The average around {found['spikes_used']} spikes",
        marks=[Mark("x", 0.0, "spike")],
    )


def rates(found: Found) -> Plot:
    series = [Series(found["currents"], found["rates"], "over the step", "points")]
    series += [Series(found["currents"], found["first_rates"], "first interval", "points")]
    return Plot(Axis("Current", "A"), Axis("Firing rate", "Hz"), series)


def relation(found: Found) -> Plot:
    current, voltage = Axis("Current", "A"), Axis("Voltage", "V")
    note = "" if found["note"] else f"Input resistance {show(found['resistance'], 'ohm', 3)}"
    if found["clamp"] == "current":
        return Plot(current, voltage, [Series(found["currents"], found["voltages"], "", "points")], note)
    named = (("currents", "late"), ("peak_currents", "most inward"))
    return Plot(
        voltage,
        current,
        [Series(found["voltages"], found[key], label, "points") for key, label in named],
        note,
    )


def probit(table: "Counts", fit: "ProbitFit") -> Plot:
    from ..analysis.probit import wilson

    x, n, k = (each[table.trials > 0] for each in (table.intensities, table.trials, table.responses))
    series, marks = [Series(x, k / n, "measured", "points", wilson(k, n), colour=0)], []
    if not fit.problem:
        fine = np.linspace(x.min(), x.max(), 200)
        series.append(Series(fine, fit.probability(fine), "fitted", "fit", colour=1))
        marks = [Mark("x", fit.threshold.value, show(fit.threshold.value, table.unit))]
    return Plot(
        Axis("Intensity", table.unit), Axis("Responses", "%", limits=(-0.03, 1.03)), series, marks=marks
    )
