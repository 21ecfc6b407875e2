"""A measurement's rows as plots and as a table, for the window and the report alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.views import Axis, Floats, Plot, Series
from ..measurements.sweeps import as_array
from ..measurements.wording import headed, words_for, words_for_knob
from ..playback.outcome import Measured, Row

MAX_PANELS = 12


class Figure(NamedTuple):
    name: str  # "curves", or the value that is plotted
    panels: list[Plot]  # each one's note is its heading


def _words(path: str) -> str:
    """For a knob: its instrument's name says little on an axis."""
    return headed(words_for_knob(path.rpartition(".")[2]))


def _limits(axis: Axis, arrays: Sequence[Floats]) -> tuple[float, float] | None:
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    if axis.limits or not values.size or not np.ptp(values):
        return axis.limits
    low, high = (np.log(each) if axis.log else each for each in (values.min(), values.max()))
    ends = np.array([low - (high - low) / 20, high + (high - low) / 20])
    low, high = (np.exp(ends) if axis.log else ends).tolist()
    return low, high


def to_one_scale(panels: Sequence[Plot]) -> list[Plot]:
    """Panels side by side are there to be compared."""
    if len({(each.x.unit, each.y.unit) for each in panels}) != 1 or len(panels) < 2:
        return list(panels)
    series = [each for panel in panels for each in panel.series]
    x = panels[0].x._replace(log=all(each.x.log for each in panels))
    y = panels[0].y._replace(log=all(each.y.log for each in panels))
    ups = [
        part
        for each in series
        for part in (each.y, *(each.interval or ()), np.zeros(int(each.style == "bars")))
    ]
    limits = _limits(x, [each.x for each in series]), _limits(y, ups)
    return [replace(each, x=x._replace(limits=limits[0]), y=y._replace(limits=limits[1])) for each in panels]


def _grouped(rows: Sequence[Row], *left_out: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.label(*left_out), []).append(row)
    return groups


def _curves(rows: Sequence[Row], keys: Sequence[str], worded: bool) -> Iterator[Plot]:
    """The innermost knob's curves share a panel."""
    for heading, group in _grouped([row for row in rows if row.result.plot], *keys[-1:]).items():
        series: list[Series] = []
        for colour, row in enumerate(group):
            own = row.result.plot.series if row.result.plot else ()
            theory = (
                [replace(each, style="theory") for each in row.theory.plot.series]
                if row.theory and row.theory.plot
                else []
            )
            own = [each for each in own if not (theory and keys and each.style == "fit")]  # too many curves
            if keys:  # one entry in the legend for each condition, and one for all the theory
                series += [
                    replace(each, label="" if n else row.label(*keys[:-1]), colour=colour)
                    for n, each in enumerate(own)
                ]
                series += [
                    replace(each, label="" if colour < len(group) - 1 else each.label, colour=colour)
                    for each in theory
                ]
            else:
                series += [*own, *(replace(each, colour=len(own) + n) for n, each in enumerate(theory))]
        if first := group[0].result.plot:
            yield Plot(first.x, first.y, series, heading, _words(keys[-1]) if keys and not worded else "")


def _is_wide(values: Sequence[float], ratio: float = 20) -> bool:
    known = [value for value in values if math.isfinite(value)]
    return bool(known) and min(known) > 0 and max(known) >= ratio * min(known)


def _summaries(
    rows: Sequence[Row], keys: Sequence[str], name: str, said: str, planned: Sequence[float | str]
) -> Iterator[Plot]:
    """A value against the innermost knob, with a line for each setting of the next."""
    first, numbers = (
        rows[0].condition.varied[keys[-1]],
        [each for each in planned if not isinstance(each, str)],
    )
    worded = first.unit is None or keys[-1] == "repeat" or len(numbers) < len(planned)
    words = list(dict.fromkeys(row.condition.varied[keys[-1]].text for row in rows))
    x = Axis(_words(keys[-1]), first.unit or "", _is_wide(numbers))
    if worded:
        x = Axis(_words(keys[-1]), limits=(-0.5, len(words) - 0.5), words=tuple(words))
    y = Axis(
        headed(said), rows[0].value(name).unit, x.log and _is_wide([row.value(name).value for row in rows], 5)
    )
    for heading, panel in _grouped(rows, *keys[-2:]).items():
        series, lines = [], list(_grouped(panel, keys[-1]).values())
        for colour, line in enumerate(lines):
            places = [row.condition.varied[keys[-1]] for row in line]
            across = as_array([words.index(each.text) if worded else each.value for each in places])
            values, label = (
                [row.value(name) for row in line],
                line[0].label(*keys[:-2], keys[-1]) or "measured",
            )
            low, high = np.transpose([value.interval for value in values])
            up = as_array([value.value for value in values])
            series.append(Series(across, up, label, "points", (low, high), colour))
            theory = [
                row.theory[name]
                for row in line
                if row.theory and name in row.theory.values and name in row.result.values
            ]
            if len(theory) == len(line):
                series.append(
                    Series(
                        across,
                        as_array(theory),
                        "theory" if line is lines[-1] else "",
                        "theory",
                        colour=colour,
                    )
                )
            elif not worded:
                series.append(Series(across, up, colour=colour))
        yield Plot(
            x,
            y,
            series,
            heading,
            _words(keys[-2]) if len(keys) > 1 and rows[0].condition.varied[keys[-2]].unit is not None else "",
        )


def figures(measured: Measured, rows: Sequence[Row] | None = None) -> list[Figure]:
    """Those that the step's `plot` names. By default: the curves, and with `vary` the first value."""
    series, rows = measured.series, measured.rows if rows is None else rows
    keys = list(series.conditions[0].varied)
    names = ["curves", *series.values[:1]] if series.step.plot is None else series.step.plot
    places = [condition.varied[keys[-1]] for condition in series.conditions] if keys else []
    planned = [
        each.text if each.unit is None or not math.isfinite(each.value) else each.value for each in places
    ]
    found = []
    for name in names if rows else ():
        panels = (
            _curves(
                rows,
                [] if series.step.apart else keys,
                series.conditions[0].varied[keys[-1]].unit is None if keys else False,
            )
            if name == "curves"
            else _summaries(rows, keys, name, words_for(name, series.step.measure), planned)
            if keys
            else iter(())
        )
        found.append(Figure(name, to_one_scale(list(panels)[:MAX_PANELS])))
    return [figure for figure in found if figure.panels]


def table(measured: Measured) -> list[list[str]]:
    """Headings and rows, in words."""
    rows, names = (
        measured.rows,
        [name for name in measured.series.values if any(name in row.result.values for row in measured.rows)],
    )
    theories = measured.series.theory.values if measured.series.theory else ()
    keys, noted = list(measured.series.conditions[0].varied), any(row.result.note for row in rows)
    said = {name: headed(words_for(name, measured.series.step.measure)) for name in (*names, *theories)}
    head = [
        *map(_words, keys),
        *map(said.__getitem__, names),
        *(f"{said[name]}, theory" for name in theories),
    ]
    head += ["Note"] * noted
    return [head] + [
        [each.text for each in row.condition.varied.values()]
        + [str(row.value(name)) for name in names]
        + [str(row.theory.values.get(name, "")) for name in theories if row.theory]
        + [row.result.note] * noted
        for row in rows
    ]
