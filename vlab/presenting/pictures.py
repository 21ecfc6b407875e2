"""Drawing with pyplot, so that a notebook shows the figure and a script can go on with it."""

import math
from typing import Any

import numpy as np
from matplotlib import pyplot

from ..core import units
from ..core.errors import VlabError
from ..core.units import EVENTS
from ..core.views import Axis, Plot, Series
from ..measurements.results import NoCurve, Result
from ..reports.drawing import draw_on
from .traces import Recorded, Trace, sweeps_of

MOST_SWEEPS = 50  # of a signal, overlaid
MOST_POINTS = 20_000  # of a sweep; every peak is kept


def _axes(ax: Any, count: int, height: float, shared: bool = False) -> list[Any]:
    if ax is None:
        size = 7.2, 0.8 + height * count
        return list(
            pyplot.subplots(count, sharex=shared, squeeze=False, figsize=size, layout="constrained")[1].flat
        )
    given = list(np.ravel(ax))
    if len(given) != count:
        raise VlabError(f"there are {count} panels to draw; give a list of that many axes, or none", "ax")
    return given


def _returned(axes: list[Any]) -> Any:
    return axes[0] if len(axes) == 1 else np.array(axes)


def curves(plot: Plot, ax: Any = None) -> Any:
    (axes,) = _axes(ax, 1, 3.4)
    draw_on(axes, plot)
    return axes


def values(plot: NoCurve, ax: Any = None) -> Any:
    """Each value with its 95 % interval, on a scale of its own since their units differ."""
    if not plot.values:
        return curves(Plot(Axis(""), Axis(""), note=plot.note or "nothing was measured"), ax)
    if ax is not None and np.size(ax) == 1 and len(plot.values) > 1:
        (whole,), count = np.ravel(ax), len(plot.values)
        whole.set_axis_off()
        ax = [whole.inset_axes((0.3, (count - n - 0.5) / count, 0.65, 0.4 / count)) for n in range(count)]
    axes = _axes(ax, len(plot.values), 0.5)
    for panel, (name, value) in zip(axes, plot.values.items(), strict=True):
        unit = units.fitting(abs(value.value), value.unit)
        if math.isfinite(value.value):
            panel.plot(units.in_unit(np.array(value.interval), unit), [0, 0], "-|", color="#0072B2")
            panel.plot([units.in_unit(value.value, unit)], [0], "o", color="#0072B2")
            panel.update_datalim([(0, 0)])
            panel.autoscale_view()
            panel.annotate(units.pretty(unit), (1.01, 0), xycoords="axes fraction", va="center")
        else:
            panel.set_xticks([])
        panel.set_yticks([])
        panel.spines[["left", "top", "right"]].set_visible(False)
        label = f"{name.replace('_', ' ')}\n{value}"
        panel.set_ylabel(label, rotation=0, ha="right", va="center", parse_math=False)
    return _returned(axes)


def plot(thing: Recorded, ax: Any = None) -> Any:
    """A panel for each signal with its sweeps overlaid, and a raster for each train of events."""
    word, sweeps = sweeps_of(thing)
    channels: dict[str, dict[int, Trace]] = {}
    for number, traces in sweeps.items():
        for each in traces:
            channels.setdefault(each.name, {})[number] = each
    if not channels:
        raise VlabError("nothing was recorded; name some outputs, as in record=['axon.voltage']")
    starts = {number: min(each.start for each in traces) for number, traces in sweeps.items()}
    shifts = starts if len(set(starts.values())) > 1 else dict.fromkeys(starts, 0.0)
    spans = [
        (each.start - shifts[n], each.stop - shifts[n]) for n, traces in sweeps.items() for each in traces
    ]
    low, high = float(np.min(spans)), float(np.max(spans))
    time = Axis("time", "s", limits=(low, high) if high > low else None)
    axes = _axes(ax, len(channels), 3.0 if len(channels) == 1 else 1.8, shared=True)
    for panel, (name, found) in zip(axes, channels.items(), strict=True):
        draw_on(panel, _panel(name, found, shifts, time, word))
        if not word and next(iter(found.values())).unit == EVENTS:
            panel.set_yticks([])
            panel.lines[-1].set_markersize(30)
        if ax is None:
            panel.label_outer()
    return _returned(axes)


def _panel(name: str, found: dict[int, Trace], shifts: dict[int, float], time: Axis, word: str) -> Plot:
    unit = next(iter(found.values())).unit
    if unit == EVENTS:
        x = np.concatenate([each.values - shifts[n] for n, each in found.items()])
        y = np.concatenate([np.full(len(each.values), float(n)) for n, each in found.items()])
        rows = Axis(f"{name}, {word}" if word else name, limits=(min(found) - 0.5, max(found) + 0.5))
        return Plot(time, rows, [Series(x, y, style="ticks")])
    shown = list(found.items())[:MOST_SWEEPS]
    series = [
        Series(each.times - shifts[n], each.values, shade=row / len(shown) if word else None)
        for row, (n, each) in enumerate(shown)
    ]
    note = f"the first {len(shown)} of {len(found):,} {word}s" if len(shown) < len(found) else ""
    try:
        units.alike(unit, "")
        up = Axis(name, unit)
    except VlabError:  # a file's own, such as mmHg
        up = Axis(f"{name} ({unit})")
    whole = Plot(time, up, series, note)
    return Result(plot=whole).thinned(MOST_POINTS).plot or whole
