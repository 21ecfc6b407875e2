"""Figures for reports, by matplotlib and without Qt."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..core.axes import Ruler, rulers
from ..core.views import Plot, Series

# Okabe and Ito's colour-blind-safe set; markers differ too, for print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222", "#E69F00", "#56B4E9", "#7F7F7F")
_MARKERS = "os^Dv<>p"
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}


def _draw(axes: Any, series: Series, number: int, across: Ruler, up: Ruler) -> Any:
    x, y, colour = across(series.x), up(series.y), _COLOURS[number % 8]
    if series.interval:
        low, high = (np.where(np.isfinite(end + series.y), up(end), np.nan) for end in series.interval)
        if series.style == "line":
            axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0)
        else:
            axes.vlines(across(series.middles), low, high, color=colour, linewidth=1)
    if series.style == "bars":
        axes.stairs(y, x, fill=True, color=colour, alpha=0.25)
        return axes.stairs(y, x, color=colour)
    if series.style in ("points", "ticks"):
        marker = "|" if series.style == "ticks" else _MARKERS[number % 8]
        return axes.plot(x, y, marker, color=colour, markersize=4.5)[0]
    return axes.plot(x, y, {"theory": "--", "fit": ":"}.get(series.style, "-"), color=colour, linewidth=1.3)[
        0
    ]


def _panel(axes: Any, plot: Plot, across: Ruler, up: Ruler, legend: bool) -> None:
    for name, axis, ruler in (("x", plot.x, across), ("y", plot.y, up)):
        axes.set(**{f"{name}label": ruler.label})
        side = getattr(axes, f"{name}axis")
        values = np.concatenate([ruler(getattr(each, name)) for each in plot.series])
        if axis.log and (values > 0).any():
            axes.set(**{f"{name}scale": "log"})
            narrow = np.nanmax(values) < 150 * values[values > 0].min()
            side.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
            side.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            side.set_minor_formatter(NullFormatter())
        if axis.limits:
            axes.set(**{f"{name}lim": ruler(axis.limits)})
        if axis.words:
            side.set_ticks(range(len(axis.words)), axis.words)
    drawn = [
        (_draw(axes, each, n if each.colour is None else each.colour, across, up), each.label)
        for n, each in enumerate(plot.series)
    ]
    named = [(handle, label) for handle, label in drawn if label]
    if legend and 1 < len(named) <= 14:
        axes.legend(*zip(*named, strict=True), fontsize=8.5, frameon=False, ncols=1 + (len(named) > 7))
    axes.set_title(plot.note, fontsize=9.5)
    axes.grid(alpha=0.2)


def png(panels: Sequence[Plot]) -> bytes:
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    across, up = rulers(
        Plot(panels[0].x, panels[0].y, [series for panel in panels for series in panel.series])
    )
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # a letter in a user's label that the font lacks
        figure = Figure((6.4, 3.8) if len(panels) == 1 else (9.6, 3.1 * rows), layout="constrained")
        for index, plot in enumerate(panels):
            _panel(figure.add_subplot(rows, columns, index + 1), plot, across, up, index == 0)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=120, metadata={"Software": "vlab"})
    return buffer.getvalue()
