"""pandas DataFrames. Numbers are in SI, and `attrs["units"]` names each column's unit."""

from typing import Any

import numpy as np
import pandas

from ..core import units
from ..core.units import EVENTS
from ..core.views import Plot
from ..measurements.results import Result, Row
from .traces import Recorded, Trace, sweeps_of


def to_dataframe(thing: Recorded) -> Any:
    """A row for each sample, with events counted in their steps; with no signals, a row for each event."""
    word, sweeps = sweeps_of(thing)
    found = {each.name: each.unit for traces in sweeps.values() for each in traces}
    if any(unit != EVENTS for unit in found.values()):
        parts = {number: _samples(traces) for number, traces in sweeps.items()}
        frame = pandas.concat(parts, names=[word or None, "time"])
        frame = (frame if word else frame.droplevel(0)).reset_index()
    else:
        trains = [(number, each) for number, traces in sweeps.items() for each in traces]
        counts = np.array([len(each.values) for _, each in trains], int)
        frame = pandas.DataFrame(
            ({word: np.repeat([number for number, _ in trains], counts)} if word else {})
            | {
                "time": np.concatenate([np.empty(0), *(each.values for _, each in trains)]),
                "name": np.repeat([each.name for _, each in trains], counts),
            }
        )
    frame.attrs["units"] = {"time": "s"} | {name: unit for name, unit in found.items() if name in frame}
    return frame


def _samples(traces: list[Trace]) -> Any:
    grid = next((each for each in traces if each.unit != EVENTS and len(each.values)), None)
    columns = {each.name: _column(each, grid) for each in traces}
    return pandas.concat(columns, axis=1, sort=True)


def _column(trace: Trace, grid: Trace | None) -> Any:
    if trace.unit != EVENTS:
        return pandas.Series(trace.values, trace.times)
    if grid is None:
        return pandas.Series(trace.values).value_counts().sort_index()
    times = grid.times
    inside = (times[0] <= trace.values) & (trace.values <= grid.stop)
    steps = np.searchsorted(times, trace.values[inside], "right") - 1
    counts = pandas.Series(np.bincount(steps, minlength=len(times)), times)
    # An event beyond the samples gets a row of its own.
    return (
        counts
        if inside.all()
        else pandas.concat([counts, _column(trace._replace(values=trace.values[~inside]), None)])
    )


def of_result(result: Result) -> Any:
    return pandas.DataFrame(list(result), columns=Row._fields)


def of_plot(plot: Plot) -> Any:
    """A row for each point of each curve. A bar's x is its middle."""
    x = plot.x.label or "x"
    y = plot.y.label if plot.y.label not in ("", x) else "y"
    parts = [
        pandas.DataFrame(
            {"series": each.label, x: each.middles, y: each.y}
            | (dict(zip(("low", "high"), each.interval, strict=True)) if each.interval else {})
        )
        for each in plot.series
    ]
    frame = pandas.concat(parts, ignore_index=True) if parts else pandas.DataFrame(columns=["series", x, y])
    frame.attrs["units"] = {x: units.si_name(plot.x.unit), y: units.si_name(plot.y.unit)}
    return frame
