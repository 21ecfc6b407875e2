"""Plots of the intervals between spikes, shared by the meter and the protocols' measurement."""

from collections.abc import Sequence

import numpy as np

from ..analysis import intervals
from ..core.views import Axis, Floats, Plot, Series

LAGS = 10
ORDERS = 4
MOST_POINTS = 3000


def _with_errors(x: Floats, y: Floats, error: Floats) -> Series:
    x, y, error = (each[np.isfinite(y)] for each in (x, y, error))
    return Series(x, y, "measured", "points", (y - 1.96 * error, y + 1.96 * error))


def hazard_plot(edges: Floats, counts: Floats, total: float) -> Plot:
    points = _with_errors((edges[:-1] + edges[1:]) / 2, *intervals.hazard(counts, total, edges[1]))
    return Plot(Axis("Time since a spike", "s", limits=(0, edges[-1])), Axis("Hazard", "Hz"), [points])


def sequence_plot(view: str, runs: Sequence[Floats], edges: Floats) -> Plot:
    """The views that depend on the intervals' order: "joint", "scaled" and "serial"."""
    span, bins = float(edges[-1]), len(edges) - 1
    if view == "joint":
        earlier, later = (each[-MOST_POINTS:] for each in intervals.joint(runs))
        x, y = (Axis(name, "s", limits=(0, span)) for name in ("Interval", "Next interval"))
        return Plot(x, y, [Series(earlier, later, "measured", "points")])
    if view == "serial":
        points = _with_errors(np.arange(1.0, LAGS + 1), *intervals.serial_correlation(runs, LAGS))
        return Plot(Axis("Intervals apart", limits=(0, LAGS + 1)), Axis("Serial correlation"), [points])
    curves = [
        Series(edges, intervals.density(intervals.scaled(runs, m) / 2**m, span, bins), f"n = {2**m}", "bars")
        for m in range(ORDERS)
    ]
    return Plot(Axis("Sum of n intervals, over n", "s"), Axis("Probability density", "Hz"), curves)
