"""The oscilloscope's screen as a figure for paper."""

import numpy as np

from ...core.units import show
from ...core.views import Axis, Mark, Plot, Series
from ...reports.settings import listed
from .screen import ScopeScreen
from .traces import Trace

_COLUMNS = 1500


def _series(screen: ScopeScreen, trace: Trace, channel: int, label: str, faint: bool) -> Series:
    framing = screen.framing
    x, y = trace.outline(channel, int(framing.span / trace.dt / _COLUMNS))
    if framing.xy:
        x, y = (trace.values(each, slice(0, trace.size)) for each in (0, channel))
    return Series(x, y, label, colour=channel, faint=faint)


def on_paper(screen: ScopeScreen) -> tuple[list[Plot], str]:
    """A panel for each unit, and a caption."""
    framing, cursors, trace = screen.framing, screen.cursors, screen.trace
    channels = [n for n in screen.channels if trace and n in trace.channels and not (framing.xy and n == 0)]
    if not trace or not trace.size or not channels or (framing.xy and 0 not in trace.channels):
        return [], ""
    across = Axis("Time from the trigger", "s", limits=(framing.left, framing.left + framing.span))
    across = Axis(screen.source(0), screen.unit(0)) if framing.xy else across
    earlier = [*screen.references, *screen.lingering()]
    read = cursors.readings(screen.traces, framing) if cursors.channel in channels and not framing.xy else {}
    panels = []
    for unit in dict.fromkeys(map(screen.unit, channels)):
        own = [n for n in channels if screen.unit(n) == unit]
        series = [_series(screen, each, n, "", True) for each in earlier for n in own if n in each.channels]
        series += [_series(screen, trace, n, screen.source(n), False) for n in own]
        marks = [Mark("x", read[name], name) for name in ("t1", "t2") if read]
        marks += [Mark("y", read[name], name) for name in ("y1", "y2") if read and cursors.channel in own]
        # A quiet trace must not be blown up beyond what the screen showed.
        values = np.concatenate(
            [*(each.y for each in series), [each.value for each in marks if each.axis == "y"]]
        )
        half = max(0.55 * float(np.ptp(values)), min(framing.scales[n] for n in own))
        middle = float(values.min() + values.max()) / 2
        name = (
            screen.source(own[0]) if len(own) == 1 else {"V": "Voltage", "A": "Current"}.get(unit, "Signal")
        )
        panels.append(
            Plot(across, Axis(name, unit, limits=(middle - half, middle + half)), series, marks=marks)
        )
    caption = f"Oscilloscope: {listed([screen.source(n) for n in channels])}"
    caption += f", with {len(earlier)} earlier sweeps in a lighter shade." if earlier else "."
    if coupled := [screen.source(n) for n in channels if framing.couplings[n] == "AC"]:
        caption += f" The mean is taken from {listed(coupled)}."
    if read and cursors.channel is not None:
        unit = screen.unit(cursors.channel)
        parts = [
            f"{name} {show(read[name], 's')} ({show(read[f'at_{name}'], unit)})" for name in ("t1", "t2")
        ]
        caption += (
            f" Cursors: {listed(parts + [f'{name} {show(read[name], unit)}' for name in ('y1', 'y2')])}."
        )
    return panels, caption
