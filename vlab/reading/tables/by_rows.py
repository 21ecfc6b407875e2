"""Spike times with a trial in each row. The rows differ in length, so they are no table of columns."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core import units
from ...core.errors import VlabError, quoted
from ..given import BY_ROWS, Given, in_si
from ..headings import Heading, heading
from ..take import Channel, Floats, Take, Timing, UnstatedContent, joined, listed, refuse_too_many
from .dialect import COMMENTS, is_skipped, split
from .numbers import decimal_mark, is_number, number
from .roles import COUNTER, NEURON

_LABEL = re.compile(
    rf'(?i)\s*"?(({COUNTER}|rep|repeat|run|{NEURON})[ _]?#?(?P<number>\d{{1,9}}))(?![\w.])"?:?'
)


class _Row(NamedTuple):
    place: int  # in the file, from 1
    neuron: str
    trial: int | None
    cells: list[str]


def _cells(line: str, mark: str) -> list[str]:
    cells = split(line, mark)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _has_data(line: str) -> bool:
    return bool(_LABEL.match(line) or re.match(r'\s*"?[+-]?[.,]?\d', line))


class _Form(NamedTuple):
    """How the rows are written."""

    mark: str
    skip: int  # lines before the first trial
    header: list[Heading]

    @classmethod
    def of(cls, probe: list[str]) -> "_Form":
        skip = next((n for n, line in enumerate(probe) if _has_data(line)), len(probe))
        body = "".join(line for line in probe[skip:] if not is_skipped(line))
        mark = next((each for each in "\t;|," if each in body), " ")
        above = [line for line in probe[:skip] if not is_skipped(line)][-1:]
        names = above if mark == " " else [cell for line in above for cell in _cells(line, mark)]
        return cls(mark, skip, list(map(heading, names)))

    @property
    def is_numbered(self) -> bool:
        """Whether the header gives the first column to the trials' numbers."""
        first = self.header[0].name if self.header[1:] else ""
        return bool(re.fullmatch(rf"(?i)({COUNTER})( ?(number|no\.?|#))?", first))

    @property
    def heads_spikes(self) -> bool:
        names = self.header[1:] or self.header
        numbered = all(re.fullmatch(r"(?i)(spike|ap|t)[ _]?#?\d+", each.name) for each in names)
        return numbered or (len(names) == 1 and (names[0].is_spikes or names[0].is_clock))

    def rows(self, lines: Iterable[str]) -> Iterator[_Row]:
        for place, line in enumerate(lines, 1):
            if place <= self.skip or line.lstrip().startswith(COMMENTS):
                continue
            if label := _LABEL.match(line):
                cells = _cells(line[label.end() :].lstrip(" ").removeprefix(self.mark), self.mark)
                is_neuron = re.fullmatch(NEURON, label[2], re.IGNORECASE)
                yield (
                    _Row(place, label[1], 1, cells)
                    if is_neuron
                    else _Row(place, "", int(label["number"]), cells)
                )
            elif (cells := _cells(line, self.mark)) and self.is_numbered and cells[0].isdecimal():
                yield _Row(place, "", int(cells[0]), cells[1:])
            else:
                yield _Row(place, "", None, cells)


def _rises(cells: list[str]) -> bool:
    if not all(map(is_number, cells)):
        return False
    return all(a < b for a, b in pairwise(float(each.replace(",", ".")) for each in cells))


def recognises(probe: list[str], given: Given) -> bool:
    if given.by_rows:
        return True
    form = _Form.of(probe)
    if given.content not in ("auto", "spike times") or given.columns or given.sample_rate:
        return False
    rows = [each for each in form.rows(probe) if each.cells or each.trial is not None]
    if len(rows) < 2 or not form.heads_spikes or not all(_rises(each.cells) for each in rows):
        return False
    lengths = [len(each.cells) for each in rows]
    if all(each.trial is not None for each in rows):
        return max(lengths) > 1 and len({(each.neuron, each.trial) for each in rows}) == len(rows)
    # Columns can only run out, so a row that is longer than the one before is no row of columns.
    lengths = lengths[lengths[0] == 1 :]  # a lone first number may count the rows
    if form.header or max(lengths) < 3 or all(a >= b for a, b in pairwise(lengths)):
        return False
    if given.content == "auto":
        raise UnstatedContent(
            "its rows differ in length; even them out or, if each is a "
            f"trial, give the content as '{BY_ROWS}'"
        )
    return True


def _times(row: _Row, decimal: str) -> Floats:
    times: list[float] = []
    for cell in row.cells:
        if cell.lower() in ("", "nan"):
            continue
        if (time := number(cell, decimal)) is None or not np.isfinite(time):
            raise VlabError(f"{quoted(cell)} is not a spike's time; correct it", f"row {row.place}")
        if times and time < times[-1]:
            raise VlabError(f"{cell} is earlier than the spike before; sort the times", f"row {row.place}")
        times.append(time)
    return np.array(times, np.float64)


def read(probe: list[str], lines: Iterator[str], given: Given, source: str) -> Take:
    form, rows, count = _Form.of(probe), [], 0
    for row in form.rows(lines):
        refuse_too_many(count := count + len(row.cells) + 1)
        rows.append(row)
    is_labelled = any(each.trial is not None for each in rows)
    last = max((each.place for each in rows if each.cells), default=0)
    rows = [
        each
        for each in rows
        if each.cells or each.trial is not None or (not is_labelled and each.place < last)
    ]
    if silent := [each.place for each in rows if not each.cells and not is_labelled]:
        given.remark(f"Empty rows are taken for trials with no spikes: {listed(silent)}.")
    stated = {each.unit for each in form.header if each.is_timed}
    if len(stated) > 1:
        raise VlabError("its headings give several units of time; use one", f"row {form.skip}")
    unit = given.time_unit_for("its rows", stated.pop() if stated else None)
    decimal = decimal_mark({each.place - 1: each.cells for each in rows}, form.mark)
    found: dict[str, list[Channel]] = {}
    for n, row in enumerate(rows, 1):
        times, timing = (
            in_si(_times(row, decimal), unit),
            Timing(n if row.trial is None else row.trial, 0.0, 0.0),
        )
        sweep = Channel(row.neuron or "spikes", units.EVENTS, 0.0, [times], 0.0, (timing,))
        found.setdefault(row.neuron, []).append(sweep)
    given.used.add("content")
    how = f"{source}, {len(rows):,} rows. Read each row as a train of spike times in {units.pretty(unit)}."
    return Take([joined(each) for each in found.values()], how)
