"""Figures for reports, by matplotlib and without Qt."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..core.views import Plot, Series
from .arrows import arrows
from .axes import Ruler, rulers
from .fonts import families_for

# Okabe and Ito's colour-blind-safe set; markers differ too, for print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222", "#E69F00", "#56B4E9", "#7F7F7F")
_MARKERS = "os^Dv<>p"
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 9.5,
    "svg.hashsalt": "vlab",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}


def _draw(axes: Any, series: Series, number: int, across: Ruler, up: Ruler, over_a_line: bool) -> Any:
    x, y = across(series.x), up(series.y)
    colour: Any = (
        _COLOURS[number % 8] if series.shade is None else matplotlib.colormaps["viridis"](0.9 * series.shade)
    )
    if series.faint:
        return axes.plot(x, y, color=colour, linewidth=0.8, alpha=0.25)[0]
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


def _annotate(axes: Any, plot: Plot, across: Ruler, up: Ruler) -> None:
    for number, series in enumerate(plot.series):
        x, y, colour = (
            across(series.x),
            up(series.y),
            _COLOURS[(number if series.colour is None else series.colour) % 8],
        )
        for n in arrows(x, y, (*axes.get_xlim(), *axes.get_ylim())) if series.arrows else ():
            style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 13}
            axes.annotate("", (x[n + 1], y[n + 1]), (x[n], y[n]), arrowprops=style)
    for mark in plot.marks:
        upright, place = mark.axis == "x", float((across if mark.axis == "x" else up)((mark.value,) * 2)[0])
        (axes.axvline if upright else axes.axhline)(place, color="#555555", linewidth=0.8, linestyle="--")
        where, system = (
            ((place, 1), ("data", "axes fraction")) if upright else ((1, place), ("axes fraction", "data"))
        )
        axes.annotate(mark.label, where, (2, -9 if upright else -3), system, "offset points", fontsize=8.5)


def _panel(axes: Any, plot: Plot) -> list[tuple[Any, str]]:
    """Draw one plot, and return the entries for a legend."""
    across, up = rulers(plot)
    for name, axis, ruler in (("x", plot.x, across), ("y", plot.y, up)):
        axes.set(**{f"{name}label": ruler.label})
        side = getattr(axes, f"{name}axis")
        values = np.concatenate([ruler(getattr(each, name)) for each in plot.series])
        if axis.log and (values > 0).any():
            axes.set(**{f"{name}scale": "log"})
            values = ruler(axis.limits) if axis.limits else values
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
    _annotate(axes, plot, across, up)
    axes.set_title(plot.note, fontsize=9.5)
    axes.grid(alpha=0.2)
    return [(handle, label) for handle, label in drawn if label]


def draw_on(axes: Any, plot: Plot) -> None:
    """Draw one plot, with its legend, on axes that somebody else has made."""
    with matplotlib.rc_context(_STYLE):
        if not plot.series:
            axes.set_title(plot.note)
        elif 1 < len(listed := _panel(axes, plot)) <= 16:
            axes.legend(*zip(*listed, strict=True), frameon=False, title=plot.legend or None)
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label):  # made before our style held
            text.set_parse_math(False)


def _letters(panels: Sequence[Plot]) -> str:
    texts = [
        text
        for plot in panels
        for text in (
            plot.x.label,
            plot.y.label,
            plot.note,
            plot.legend,
            *plot.x.words,
            *(each.label for each in plot.series),
        )
    ]
    return "".join(sorted(each for each in set("".join(texts)) if not each.isascii()))


def drawn(
    panels: Sequence[Plot], stacked: bool = False, formats: Sequence[str] = ("png",), column: bool = False
) -> dict[str, bytes]:
    """The figure in each format. If `stacked`, the panels share the x axis, and the first is the tallest.

    With `column` they are one above the other, and have axes and legends of their own.
    """
    columns = 1 if stacked or column else min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    size = (7.2, 1.2 + 2.4 * rows if column else 2.7 + 1.1 * rows) if columns == 1 else (10.5, 3.1 * rows)
    heights = [2.2 if stacked and not row and panels[0].y != panels[-1].y else 1.0 for row in range(rows)]
    style = _STYLE | {"font.family": families_for(_letters(panels))}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # no font on this computer has it
        figure = Figure(size, dpi=120, layout="constrained")
        grid, entries = figure.add_gridspec(rows, columns, height_ratios=heights), dict[str, Any]()
        for number, plot in enumerate(panels):
            axes = figure.add_subplot(grid[number])
            listed = _panel(axes, plot)
            if not column:
                entries |= {label: handle for handle, label in listed if len(listed) > 1}
            elif 1 < len(listed) <= 16:
                beside: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
                axes.legend(*zip(*listed, strict=True), title=plot.legend or None, **beside)
            if stacked:
                axes.label_outer()
        if 1 < len(entries) <= 16:
            title = panels[0].legend or None
            figure.legend(entries.values(), entries, loc="outside right upper", frameon=False, title=title)
        # While it has a layout engine, a figure is drawn twice for each format.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        found = {}
        for each in formats:
            about = (
                {"Software": "vlab"}
                if each == "png"
                else {"Creator": "vlab"} | ({"Date": None} if each == "svg" else {})
            )
            figure.savefig(buffer := io.BytesIO(), format=each, dpi=120, metadata=about)
            found[each] = buffer.getvalue()
    return found
