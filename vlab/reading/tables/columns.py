"""From a table whose columns have their roles, to channels and sweeps."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core import units
from ...core.errors import VlabError
from ...core.units import EVENTS
from ..gathering import Stretch, gathered, until_it_ends
from ..given import BY_ROWS, Given, in_si
from ..headings import level_in
from ..take import Channel, Floats, Role, Take, Timing, UnstatedRate, joined, listed
from .dialect import MAX_COLUMNS
from .roles import COUNTER, roles_of
from .table import Column, Table
from .timing import Grid, grid_of, restarts

_MOST_SWEEPS = 100_000


def _split(table: Table, by: list[Column]) -> dict[tuple[float, ...], Table]:
    if not by:
        return {(): table}
    labels, group = np.unique(
        [table.without_gaps(table.like(each)) for each in by], axis=1, return_inverse=True
    )
    if labels.shape[1] > _MOST_SWEEPS:
        raise VlabError(f"{by[0].name} has more than {_MOST_SWEEPS:,} values; give it another role")
    order = np.argsort(group.ravel(), kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(group.ravel()[order])) + 1)
    return {tuple(label): table.part(rows) for label, rows in zip(labels.T.tolist(), parts, strict=True)}


def _spike_times(table: Table, column: Column, role: str, given: Given) -> Floats:
    filled = np.flatnonzero(~np.isnan(column.values))
    gaps = table.rows[np.flatnonzero(np.isnan(until_it_ends(column.values)))]
    if len(gaps):
        given.remark(f"Rows with no value in {column.name} are passed over: {listed(gaps.tolist())}.")
    times = column.values[filled]
    if role == "intervals":
        if (times < 0).any():
            raise table.fault(
                filled[(times < 0).argmax()], f"an interval in {column.name} is negative; correct it"
            )
        return np.cumsum(np.append(0.0, times)) if len(times) else times
    if (back := np.diff(times) < 0).any():
        n = int(back.argmax()) + 1
        raise table.fault(
            filled[n],
            f"{times[n]:.10g} in {column.name} is earlier than the spike before; sort the times, give each "
            "sweep its own column or, if these are intervals, give the content as 'intervals'",
        )
    return times


class _Reading:
    def __init__(self, table: Table, given: Given, signals: dict[int, str]) -> None:
        self.table, self.roles = roles_of(table, given)
        self.given = given
        self.said: dict[str, None] = {}
        self.signals = self.steps() | signals

    def steps(self) -> dict[int, str]:
        """Columns that are headed by the size of a step are sweeps of one channel, which this names."""
        columns = self.having("signal", "spike times", "intervals")
        levels = {each.number: level for each in columns if (level := level_in(each.name))}
        if len(levels) < 2:
            return {}
        names = [each.name for each in columns if each.number in levels]
        self.given.remark(f"These headings label sweeps, and are not their unit: {listed(names)}.")
        kinds = {
            number: "voltage" if units.alike(each.unit, "V") else "current" for number, each in levels.items()
        }
        return {number: f"response to {kind}" for number, kind in kinds.items()}

    def having(self, *roles: str) -> list[Column]:
        return [each for each in self.table.columns if self.roles[each.number] in roles]

    def say(self, what: str, column: Column, unit: str) -> None:
        source = ", as given" if column.heading.unit is None and unit else ""
        measure = f"in {units.pretty(unit)}" if unit else "as a pure number"
        self.said[f"{what} {measure}{source}"] = None

    def key_and_name(self, column: Column, neuron: str) -> tuple[object, str]:
        numbered = re.fullmatch(rf"({COUNTER})[ _]?#?\d+", column.name, re.IGNORECASE)
        shared = self.signals.get(column.number) or (numbered[1] if numbered else "")
        alone = len(self.having("signal", "spike times", "intervals")) == 1
        name = neuron if neuron and alone else f"{neuron} {shared or column.name}".strip()
        return (neuron, shared or column.number), name

    def number_of(self, column: Column, sweep: int) -> int:
        numbered = re.fullmatch(rf"({COUNTER})[ _]?#?(\d{{1,9}})", column.name, re.IGNORECASE)
        return int(numbered[2]) if numbered and not self.having("sweep") else sweep

    def sweeps(self, table: Table) -> dict[int, Table]:
        counters, clocks = self.having("sweep"), self.having("time")
        if not counters:
            cuts = restarts(table.like(clocks[0]).values) if clocks else []
            if cuts:
                self.given.remark("Where the time starts again, a new sweep begins.")
            rows = [slice(*ends) for ends in zip([0, *cuts], [*cuts, None], strict=True)]
            return {n: table.part(each) for n, each in enumerate(rows, 1)}
        parts = _split(table, counters)
        if len(counters) == 1 and not counters[0].labels and not np.any(counters[0].values % 1):
            first = int(counters[0].values.min() == 0)  # sweeps count from 1 here
            if first:
                self.given.remark(f"{counters[0].name} 0 is sweep 1.")
            return {int(label) + first: part for (label,), part in parts.items()}
        order = list(_split(self.table, counters))
        return {order.index(label) + 1: part for label, part in parts.items()}

    def grid(self, part: Table, column: Column) -> Grid:
        """By the nearest column of times on the left."""
        given, clocks = self.given, self.having("time")
        if not clocks and given.time_unit and not given.sample_rate:
            clocks = self.having("index")[:1]
        if clocks:
            on_the_left = [each for each in clocks if each.number < column.number]
            clock = part.like(on_the_left[-1] if on_the_left else clocks[0])
            values = until_it_ends(clock.values)
            if len(values) < len(until_it_ends(column.values)):
                part.without_gaps(clock)
            unit = given.time_unit_for(clock.name, clock.heading.unit)
            self.say("time", clock, unit)
            grid = grid_of(part, clock._replace(values=values), column.values, unit, given)
            return grid._replace(rows=len(values))
        try:
            dt = given.dt()
        except UnstatedRate as error:
            hint = "; if they are intervals, give the content as 'intervals'" if given.time_unit else ""
            raise UnstatedRate(error.problem + hint) from None
        self.said[f"{units.show(1 / dt, 'Hz')} as the sample rate"] = None
        for index in self.having("index")[:1]:
            steps = np.diff(numbers := part.like(index).values)
            if len(steps) and steps.min() > 0 and steps.max() > 1:  # not every sample was kept
                return grid_of(part, index._replace(values=numbers * dt), column.values, "s", given)
        return Grid(dt, 0.0, rows=len(part.rows))

    def stretches(self, neuron: str, sweeps: dict[int, Table]) -> Iterator[Stretch]:
        for number, part in sweeps.items():
            grids: dict[int, Grid] = {}
            for whole in self.having("signal"):
                column, (key, name) = part.like(whole), self.key_and_name(whole, neuron)
                clock = sum(each.number < column.number for each in self.having("time"))
                grid = grids[clock] = grids.get(clock) or self.grid(part, column)
                values = part.without_gaps(column._replace(values=until_it_ends(column.values)))
                if len(values) < grid.rows:
                    self.given.remark(f"{column.name} ends early, after {len(values):,} samples.")
                heading = column.heading._replace(name=name)
                yield Stretch(
                    key, heading, grid.sampled(values), grid.dt, grid.start, self.number_of(column, number)
                )

    def trains(self, neuron: str, sweeps: dict[int, Table], numbers: list[int]) -> list[Channel]:
        found: dict[object, list[Channel]] = {}
        for whole in self.having("spike times", "intervals", "marks"):
            role, (key, name) = self.roles[whole.number], self.key_and_name(whole, neuron)
            timed = self.having("time")[0] if role == "marks" else whole
            unit = self.given.time_unit_for(timed.name, timed.heading.unit)
            kind = "intervals" if role == "intervals" else "spike times"
            self.say(f"{timed.name if neuron else name} as {kind}", timed, unit)
            for number in numbers:
                times = np.empty(0)
                if part := sweeps.get(number):
                    column = part.like(whole)
                    times = (
                        part.like(timed).values[column.values == 1]
                        if role == "marks"
                        else _spike_times(part, column, role, self.given)
                    )
                timing = Timing(self.number_of(whole, number), 0.0, 0.0)
                found.setdefault(key, []).append(
                    Channel(name, EVENTS, 0.0, [in_si(times, unit)], 0.0, (timing,))
                )
        return [joined(each) for each in found.values()]

    def trial_numbers(self) -> list[int]:
        """With the silent ones, which have no row in a list of spikes."""
        numbers = list(self.sweeps(self.table))
        if self.having("signal") or numbers[-1] - numbers[0] > 5 * len(numbers) + 20:
            return numbers
        every = range(numbers[0], numbers[-1] + 1)
        if silent := sorted(set(every) - set(numbers)):
            self.given.remark(f"Sweeps with no row are taken to have no spikes: {listed(silent)}.")
        return list(every)

    def channels(self) -> list[Channel]:
        labels, numbers = self.having("neuron"), self.trial_numbers()
        neurons = _split(self.table, labels)
        if len(neurons) > MAX_COLUMNS:
            raise VlabError(f"{labels[0].name} has more than {MAX_COLUMNS:,} values; give it another role")
        stretches, trains = list[Stretch](), list[Channel]()
        for label, part in neurons.items():
            words = [
                each.labels[int(value)] if each.labels else f"{each.heading.name or 'neuron'} {value:g}"
                for each, value in zip(labels, label, strict=True)
            ]
            sweeps = self.sweeps(part)
            stretches += self.stretches(" ".join(words), sweeps)
            trains += self.trains(" ".join(words), sweeps, numbers)
        signals = gathered(stretches, self.given)
        firsts = list({each.key: each.heading for each in stretches}.values())
        for heading, unit in zip(firsts, self.given.units_for(firsts), strict=True):
            self.say(heading.name, Column(heading, 0, np.empty(0)), unit)
        start = signals[0].start if signals else 0.0
        trains = [
            replace(each, start=start, timings=tuple(one._replace(start=start) for one in each.timings))
            for each in trains
        ]
        if labels:
            return signals + trains
        places = {self.key_and_name(each, "")[1]: each.number for each in self.table.columns[::-1]}
        return sorted(signals + trains, key=lambda each: places.get(each.name, 0))


def _by_rows(table: Table, given: Given) -> Table:
    """Bare spike times with a trial in each row, turned on their side."""
    is_bare = not any(each.heading.name or each.labels for each in table.columns)
    may_be_spikes = given.content in ("auto", "spike times") and not (given.columns or given.sample_rate)
    if not given.by_rows:
        if not (is_bare and may_be_spikes) or len(table.columns) < 3 or len(table.rows) > MAX_COLUMNS:
            return table
    elif len(table.rows) > MAX_COLUMNS:
        raise VlabError(f"it has more than {MAX_COLUMNS:,} rows; put each trial in a column")
    cells = np.array([each.values for each in table.columns])
    if not given.by_rows:
        if (np.diff(cells, axis=0) <= 0).any():
            return table
        columns_rise = len(table.rows) > 1 and not (np.diff(cells) < 0).any()
        if columns_rise or given.content == "auto":
            given.remark(
                "It is read by columns, but its rows rise too; if each is a "
                f"trial, give the content as '{BY_ROWS}'."
            )
            return table
    given.remark("Each row is taken for a sweep.")
    head = table.columns[0].heading
    columns = [Column(head._replace(name=f"Sweep {n}"), n, row) for n, row in enumerate(cells.T, 1)]
    return Table(columns, np.full(len(cells), table.rows[0]), table.how)


def as_take(table: Table, given: Given, signals: dict[int, str] | None = None) -> Take:
    """`signals` names, by column number, the channel of which a column is one sweep."""
    reading = _Reading(_by_rows(table, given), given, signals or {})
    channels, said = reading.channels(), list(reading.said)
    said += [
        f"{each.name} as the {reading.roles[each.number]}"
        for each in reading.having("sweep", "neuron", "index")
    ]
    left = reading.having("ignore")
    if not reading.having("signal", "marks"):  # our own export of spikes has a clock that times nothing
        left += [each for each in reading.having("time") if each.name != "time"]
    if left:
        given.remark(f"Left out: {listed([each.name for each in left])}.")
    read = "; ".join(said[:8]) + (f"; and {len(said) - 8} more" if len(said) > 8 else "")
    roles = tuple(Role(each.number, each.name, reading.roles[each.number]) for each in reading.table.columns)
    return Take(channels, f"{table.how}, {len(table.rows):,} rows. Read {read}.", roles=roles)
