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

from ..core.views import Plot, Series
from .axes import Ruler, rulers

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


def _draw(axes: Any, series: Series, number: int, across: Ruler, up: Ruler, over_a_line: bool) -> Any:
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
        return axes.plot(
            x,
            y,
            marker,
            color=colour,
            markersize=4.5 + number % 2 * 2,
            markerfacecolor="none" if number % 2 else colour,
        )[0]
    if series.style == "theory" and over_a_line:
        colour = "#111111"  # in the line's own colour it would vanish where it is right
    return axes.plot(
        x,
        y,
        {"theory": "--", "fit": ":"}.get(series.style, "-"),
        color=colour,
        linewidth=1.5 if series.style == "line" else 1.1,
    )[0]


def _panel(axes: Any, plot: Plot) -> list[tuple[Any, str]]:
    """Draw one plot, and return the entries for a legend."""
    across, up = rulers(plot)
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
        (
            _draw(
                axes,
                each,
                n if each.colour is None else each.colour,
                across,
                up,
                plot.series[0].style == "line",
            ),
            each.label,
        )
        for n, each in enumerate(plot.series)
    ]
    axes.set_title(plot.note, fontsize=9.5)
    axes.grid(alpha=0.2)
    return [(handle, label) for handle, label in drawn if label]


def png(panels: Sequence[Plot]) -> bytes:
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # a letter in a user's label that the font lacks
        figure = Figure((7.2, 3.8) if len(panels) == 1 else (10.5, 3.1 * rows), layout="constrained")
        entries = [_panel(figure.add_subplot(rows, columns, n), plot) for n, plot in enumerate(panels, 1)]
        if 1 < len(entries[0]) <= 16:
            handles, labels = zip(*entries[0], strict=True)
            figure.legend(
                handles, labels, loc="outside right upper", frameon=False, title=panels[0].legend or None
            )
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=120, metadata={"Software": "vlab"})
    return buffer.getvalue()
