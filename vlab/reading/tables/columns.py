"""What a table's columns mean: times and samples, or spike times."""

import re

import numpy as np

from ...core import units
from ...core.units import EVENTS
from ..given import Given, in_si
from ..take import Channel, Floats, Take
from .table import Column, Table

_SWEEP = r"(sweep|trace|trial|episode)"


def unevenness(times: Floats) -> int | None:
    """The first place where times leave an even grid by more than their rounding explains."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    if usual <= 0:
        return int((steps <= 0).argmax()) + 1
    last = times[-1000:]
    digits = next((d for d in range(13) if np.abs(last - last.round(d)).max() < 1e-6 * usual), 12)
    slack = max(1.01 * 10.0**-digits, 0.01 * usual)
    steps -= usual
    if (odd := np.abs(steps, out=steps) > min(slack, 0.55 * usual)).any():
        return int(odd.argmax()) + 1
    drift = np.linspace(times[0], times[-1], len(times))
    drift -= times
    return int(drift.argmax()) if np.abs(drift, out=drift).max() > min(slack, usual) else None


def _step(table: Table, clock: Column) -> float:
    times = table.without_gaps(clock)
    if len(times) < 2:
        raise table.fault(0, "one row is too few to show the time between samples; give at least two")
    if (index := unevenness(times)) is not None:
        raise table.fault(
            index,
            f"time is uneven: it goes from {times[index - 1]:.10g} to {times[index]:.10g}, "
            f"where the usual step is {np.median(np.diff(times)):.6g}; "
            "correct the row or, if these are spike times, set the content to 'spike times'",
        )
    return float(times[-1] - times[0]) / (len(times) - 1)


def _spike_times(table: Table, column: Column) -> Floats:
    filled = np.flatnonzero(~np.isnan(column.values))
    times = column.values[filled]
    if (back := np.diff(times) < 0).any():
        n = int(back.argmax()) + 1
        raise table.fault(
            filled[n],
            f"{times[n]:.10g} in {column.name} is earlier than the spike before; "
            "sort the times, or give each sweep its own column",
        )
    return times


def _rises(column: Column) -> bool:
    steps = np.diff(column.values[:10_000])
    return bool(np.sum(steps > 0) >= 2 * np.sum(steps <= 0))


def _looks_like_times(column: Column, given: Given) -> bool:
    ordered = not (np.diff(column.values) < 0).any()
    if given.sample_rate:
        return ordered and bool(given.time_unit)
    return ordered or (len(column.values) > 10 and _rises(column))  # to name the row that is out of order


def _roles(columns: list[Column], given: Given) -> tuple[Column | None, list[Column], list[Column]]:
    """The time axis, the columns that are channels, and those of them that hold spike times."""
    clock = next((each for each in columns if each.heading.is_clock), None)
    if clock and len(columns) > 1:  # row numbers, as pandas and R write them
        columns = [
            c for c in columns if c.number >= clock.number or c.heading.name.lower() not in ("", "index")
        ]
    first, others = columns[0], [each for each in columns if each is not clock]
    if ours := [each for each in columns if each.heading.unit == EVENTS]:
        return clock, others, ours
    timed = [c for c in columns if c.heading.is_timed or c.heading.is_clock or c.heading.is_spikes]
    if given.content == "spike times":
        return None, timed or columns, timed or columns
    if clock and others:
        return clock, others, []
    if given.content == "auto":
        if len(timed) == len(columns) or first.heading.is_spikes:
            return None, timed, timed
        if len(columns) == 1 and first.heading.unit is None and _looks_like_times(first, given):
            return None, columns, columns
    unnamed_clock = first.heading.unit is None and _rises(first)
    if unnamed_clock and given.sample_rate:
        unnamed_clock = len(first.values) > 2 and unevenness(first.values) is None
    if len(columns) > 1 and (first.heading.is_timed or unnamed_clock):
        return first, columns[1:], []
    return None, columns, []


def _sweeps(table: Table) -> list[Table]:
    """The parts of a table in which a column numbers the sweeps."""
    names = rf"{_SWEEP}([ _]?(number|no\.?|#))?"
    counter = next((c for c in table.columns if re.fullmatch(names, c.name, re.IGNORECASE)), None)
    if not counter or counter.heading.unit or len(table.columns) == 1:
        return [table]
    labels = table.without_gaps(counter)
    if (labels % 1).any():
        return [table]
    order = np.argsort(labels, kind="stable")
    return [
        table._replace(
            columns=[c._replace(values=c.values[part]) for c in table.columns if c is not counter],
            rows=table.rows[part],
        )
        for part in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    ]


def as_take(table: Table, given: Given, signals: dict[int, str] | None = None) -> Take:
    """`signals` names, by column number, the channel of which a column is one sweep."""
    parts = _sweeps(table)
    spilt = any(column.heading.unit == EVENTS for column in table.columns)
    clock, chosen, spikes = _roles(parts[0].columns, given)
    timed = {each.number for each in spikes}
    dt, start, said = 0.0, 0.0, []

    def within(part: Table, column: Column) -> Column:
        found = next(each for each in part.columns if each.number == column.number)
        if (
            spilt and clock and found.heading.unit != EVENTS
        ):  # our exports' last events may run past the samples
            times = next(each for each in part.columns if each.number == clock.number).values
            return found._replace(values=found.values[: len(times) - int(np.isnan(times[::-1]).argmin())])
        return found

    def say(what: str, column: Column, unit: str) -> None:
        source = ", as given" if column.heading.unit is None else ""
        said.append(f"{what} {f'in {units.pretty(unit)}' if unit else 'as a pure number'}{source}")

    if len(spikes) < len(chosen) and clock:
        unit = given.time_unit_for(clock.name, clock.heading.unit)
        steps = [_step(part, within(part, clock)) for part in parts]
        for part, step in zip(parts, steps, strict=True):
            if abs(step / steps[0] - 1) > 1e-3:
                raise part.fault(0, "this sweep has another time step than the first; save it on its own")
        dt, start = float(f"{in_si(steps[0], unit):.12g}"), float(in_si(clock.values[0], unit))
        say("time", clock, unit)
    elif len(spikes) < len(chosen):
        dt = given.dt()
        said.append(f"sampled at {units.show(1 / dt, 'Hz')}, as given")
    channels: dict[object, Channel] = {}
    for column in chosen:
        if column.number in timed:
            unit = given.time_unit_for(column.name, column.heading.unit)
            sweeps = [in_si(_spike_times(part, within(part, column)), unit) for part in parts]
            kept, step = EVENTS, 0.0
        else:
            unit = given.unit_for(column.name, column.heading.unit)
            sweeps = [in_si(part.without_gaps(within(part, column)), unit) for part in parts]
            kept, step = units.si_name(unit), dt
        numbered = re.fullmatch(rf"{_SWEEP}[ _]?#?\d+", column.name, re.IGNORECASE)
        shared = (signals or {}).get(column.number) or (numbered[1] if numbered else "")
        key, name = (shared or column.number, kept), shared or column.name
        if key not in channels:
            channels[key] = Channel(name, kept, step, [], start)
            say(f"{name} as spike times" if kept == EVENTS else name, column, unit)
        channels[key].sweeps.extend(sweeps)
    units_read = "; ".join(said[:6]) + (f"; and {len(said) - 6} more" if len(said) > 6 else "")
    return Take(list(channels.values()), f"{table.how}, {len(table.rows):,} rows. Read {units_read}.")
