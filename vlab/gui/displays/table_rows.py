"""Reading a row of the table from the bench and its oscilloscopes."""

import math
from collections.abc import Mapping, Sequence

from ...core import units
from ...core.errors import VlabError
from ...core.knobs import Level
from ...course.table import Column, Table
from ...engine.patch import owner
from ...measurements.wording import headed, words_for_knob
from ...playback.sources import LEVELS, TIMES, sources_of, unit_of
from ..state.workspace import CHANNELS, Workspace
from .screen import ScopeScreen

_SIGNS = {"dt": "Δt", "dy": "Δy"}


def name_of(source: str) -> str:
    last = source.rpartition(".")[2]
    return _SIGNS.get(last) or words_for_knob(last)


class Rows:
    def __init__(self, space: Workspace, screens: Mapping[str, ScopeScreen]) -> None:
        self._space, self._screens = space, screens

    def read(self, source: str) -> float:
        """NaN if it is not on the bench. A cursor that is off raises VlabError."""
        patch, (name, *middle, last) = self._space.patch, source.split(".") if source else ("", "")
        if name not in patch.instruments or source not in sources_of(patch, name):
            return math.nan
        if not (screen := self._screens.get(name)):
            with self._space.simulation.lock:
                return float(getattr(self._space.bench[name], last))
        channel = CHANNELS.index(middle[0]) if middle else screen.cursors.channel or 0
        if last in (*TIMES, *LEVELS):
            if screen.cursors.channel is None:
                raise VlabError(
                    f"the table has a column for {name_of(source)}; press Cursors and place them first"
                )
            return screen.cursors.readings(screen.traces, screen.framing, channel)[last]
        return (
            screen.trace.readouts(channel)[last]
            if screen.trace and channel in screen.trace.channels
            else math.nan
        )

    def column(self, source: str, table: Table) -> Column:
        patch, (name, *middle, last) = self._space.patch, source.split(".")
        words = name_of(source)
        if middle:
            words = f"{' + '.join(patch.sources(f'{name}.{middle[0]}'))} {words}"
        elif name not in self._screens:
            clash = any(each.source.endswith(f".{last}") for each in table.columns)
            words = words_for_knob(source) if clash else headed(words)
        if middle:
            size = 4 * patch.value(f"{name}.scale_{middle[0][-1]}")
        else:
            size = 0.0 if name in self._screens else self.read(source)
        unit = unit_of(patch, source)
        if unit == "s" and name in self._screens:
            size = patch.value(f"{name}.time_per_div")
        elif middle and last == "rate":  # the channel's scale says nothing of it
            size = 1.0
        return Column(words, units.fitting(size * (20 if unit == "s" else 2.5), unit), source)

    def with_columns(self, table: Table, sources: Sequence[str]) -> Table:
        for source in sources:
            if owner(source) in self._space.patch.instruments and source in sources_of(
                self._space.patch, owner(source)
            ):
                table = table.with_column(self.column(source, table))
        return table

    def is_stale(self, table: Table) -> bool:
        """Whether a row would be read from a sweep that began before the last knob was turned."""
        sources = [owner(each.source) for each in table.columns] or list(self._screens)
        traces = [each.trace for name, each in self._screens.items() if name in sources and each.trace]
        turned = self._space.turned_at
        return turned <= self._space.simulation.sample and any(
            t.first + t.lead - t.origin < turned for t in traces
        )

    def added(self, table: Table) -> Table:
        """With a row as things stand. An empty table gets the knobs last turned, and a peak."""
        if not table.columns:
            peaks = [f"{name}.{CHANNELS[screen.selected]}.peak" for name, screen in self._screens.items()]
            knobs = (
                self._space.turned[-2:]
                or [each for each in self._space.patch.paths(Level) if each.endswith("amplitude")][:1]
            )
            table = self.with_columns(table, [*knobs, *peaks[:1]])
        if not table.columns:
            raise VlabError("the table has no columns; choose some under Columns")
        return table.with_rows([[self.read(each.source) for each in table.columns]])
