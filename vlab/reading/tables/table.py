"""Lines of text to columns of numbers, a block at a time, so that time and memory grow in proportion."""

import math
import re
from array import array
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core import units
from ...core.errors import VlabError, quoted
from ..headings import Heading, unit_of
from ..take import Floats, UnstatedContent, refuse_too_many
from .clocks import clocked_layout, in_seconds
from .dialect import Layout, is_skipped, layout_of, split
from .numbers import decimal_mark, is_value, number, unit_apart

PROBE = 1000  # lines that decide the layout
_BLOCK = 50_000  # cells
_FOOTER = 50  # lines at most
_FAULTY = re.compile(r"(?i)[+-]?(nan|inf\w*|n/?a|null|#.*)|[+-]?[.,]?\d.*")


class Column(NamedTuple):
    heading: Heading
    number: int
    values: Floats  # NaN for an empty cell
    labels: tuple[str, ...] = ()  # of a column of words, whose values are places in this

    @property
    def name(self) -> str:
        return self.heading.name or f"column {self.number}"


class Table(NamedTuple):
    columns: list[Column]
    rows: NDArray[np.int32]  # where each value stands in the file, counting from 1
    how: str

    def fault(self, index: int, problem: str) -> VlabError:
        return VlabError(problem, f"row {self.rows[index]}")

    def without_gaps(self, column: Column) -> Floats:
        """A column that may have no gaps."""
        if (gaps := np.isnan(column.values)).any():
            raise self.fault(
                int(gaps.argmax()), f"{column.name} has no value; fill the gap or cut the table there"
            )
        return column.values

    def part(self, rows: Any) -> "Table":
        return Table(
            [each._replace(values=each.values[rows]) for each in self.columns], self.rows[rows], self.how
        )

    def like(self, column: Column) -> Column:
        """This part's share of a column of the whole."""
        return next(each for each in self.columns if each.number == column.number)


def _quickly(lines: list[str], layout: Layout) -> Floats | None:
    """A block's numbers, or None if any line needs a closer look."""
    text, mark = "".join(lines), layout.separator
    if not text.strip() or layout.texts or (layout.decimal == "," and (mark == "," or "." in text)):
        return None
    if layout.decimal == ",":
        text = text.replace(",", ".")
    if mark != " ":
        for _ in range(2):
            text = text.replace(mark * 2, f"{mark}nan{mark}")
        text = text.replace(f"{mark}\n", f"{mark}nan\n")
    try:
        block = np.loadtxt(
            text.split("\n"), delimiter=mark.strip(" ") or None, comments=None, quotechar='"', ndmin=2
        )
    except ValueError:
        return None
    width = len(layout.headings)
    fits = len(block) == len(lines) and block.shape[1] >= width and np.isnan(block[:, width:]).all()
    return block[:, :width] if fits and not np.isinf(block).any() else None


def _converted(value: float, unit: str, wanted: str) -> float:
    return float(f"{units.in_unit(units.from_unit(value, unit), wanted):.15g}")


class _Cells:
    """Reads the rows that are more than plain numbers, and keeps the words and units that it meets."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.headings = layout, list(layout.headings)
        self.words: dict[int, dict[str, int]] = {n: {} for n in layout.texts}

    def value(self, cell: str, row: int, column: int) -> float:
        if cell and column in self.words:
            return self.words[column].setdefault(cell, len(self.words[column]))
        if not cell or cell.lower() == "nan":
            return math.nan
        head, value, unit = self.headings[column], number(cell, self.layout.decimal), None
        if value is None:
            bare, typed = unit_apart(cell)
            value, unit = number(bare, self.layout.decimal), unit_of(typed)
        if value is None or math.isinf(value):
            problem = "is not a number; correct it, or start the row with # to leave it out"
            if is_value(cell) and value is None:
                problem = "does not have the decimal mark of the other rows; use one mark throughout"
        elif not unit:
            if not value or head.unit == self.layout.headings[column].unit:
                return value
            problem = "has no unit, where other cells have; give it one"
        elif head.unit is None:
            self.headings[column] = Heading(head.name, unit)
            return value
        elif head.unit != units.EVENTS and units.alike(unit, head.unit):
            return value if unit == head.unit else _converted(value, unit, head.unit)
        else:
            problem = (
                f"is not in the column's unit, {units.pretty(head.unit) or 'a plain number'}; correct it"
            )
        raise VlabError(f"{quoted(cell)} in {head.name or f'column {column + 1}'} {problem}", f"row {row}")

    def block(self, lines: list[str], first: int) -> tuple[Floats, list[int]]:
        layout, width, values, rows = self.layout, len(self.headings), [], []
        numbered = enumerate(lines, first)
        for row, line in numbered:
            if is_skipped(line):
                continue
            while layout.texts and line.count('"') % 2 and f'{layout.separator}"' in line:
                if not (more := next(numbered, (0, ""))[1]):
                    raise VlabError("a quotation mark is never closed; close it", f"row {row}")
                line += more
            cells = split(line if layout.texts else line.partition(" #")[0].rstrip("\x1a"), layout.separator)
            if any(cells[width:]) and not (layout.separator == " " and width - 1 in layout.texts):
                raise VlabError(
                    f"it has {len(cells)} cells where the table has {width}; remove the extra ones",
                    f"row {row}",
                )
            values.append([self.value(cell, row, n) for n, cell in enumerate((cells + [""] * width)[:width])])
            rows.append(row)
        return np.array(values, np.float64).reshape(-1, width), rows

    def settle_decimal(self, lines: list[str], first: int) -> None:
        """Whole numbers may go on for a long time before the first mark."""
        layout, text = self.layout, "".join(lines)
        marks = '."' if layout.separator == "," else ".,"
        if layout.decimal or not any(mark in text for mark in marks):
            return
        rows = {
            row: _measured(line, layout) for row, line in enumerate(lines, first - 1) if not is_skipped(line)
        }
        self.layout = layout._replace(decimal=decimal_mark(rows, layout.separator))


def _measured(line: str, layout: Layout) -> list[str]:
    """A line's cells, without those of the columns of words."""
    return [cell for n, cell in enumerate(split(line, layout.separator)) if n not in layout.texts]


def _footer(lines: list[str], layout: Layout) -> int:
    """How many of the last lines are words about the table, such as totals."""
    count, width = 0, len(layout.headings) - len(layout.texts)
    for n, line in enumerate(reversed(lines[-_FOOTER:]), 1):
        if is_skipped(line):
            continue
        cells = _measured(line, layout)
        first = next(filter(None, cells), "")
        ends_a_note = line.count('"') % 2 and (layout.texts or not first)
        if _FAULTY.fullmatch(first) or ends_a_note:
            break
        if first or (0 in layout.texts and len(cells) < width):
            count = n
    return count


def _blocks(lines: Iterator[str], layout: Layout) -> Iterator[tuple[list[str], list[str]]]:
    """Some lines at a time, and with the last of them the footer."""

    def some() -> list[str]:
        found = list(islice(lines, max(_BLOCK // len(layout.headings), _FOOTER)))
        if layout.texts and sum(line.count('"') for line in found) % 2:  # a note that runs past the block
            for line in islice(lines, PROBE):
                found.append(line)
                if line.count('"') % 2:
                    break
        return found

    block = some()
    while len(following := some()) >= _FOOTER:
        yield block, []
        block = following
    block += following
    end = len(block) - _footer(block, layout) or len(block)
    yield block[:end], block[end:]


def _units_in(column: Column) -> list[str]:
    """The unit that each of its words spells, if they are all units of one kind."""
    if column.heading.name.lower() not in ("", "unit", "units") or len(column.labels) >= 20:
        return []
    found = [unit_of(word) or "" for word in column.labels]
    return found if all(one and units.alike(one, found[0]) for one in found) else []


def _with_units_beside(columns: list[Column]) -> list[Column]:
    """A column that holds nothing but units is that of the one before it."""
    kept: list[Column] = []
    for each in columns:
        wants_one = kept and kept[-1].heading.unit is None and not kept[-1].labels
        if wants_one and (found := _units_in(each)):
            factors = np.array([*(_converted(1.0, one, found[0]) for one in found), np.nan])
            values = kept[-1].values * factors[np.nan_to_num(each.values, nan=-1).astype(int)]
            kept[-1] = Column(Heading(kept[-1].heading.name, found[0]), kept[-1].number, values)
        else:
            kept.append(each)
    return kept


def rows_of(lines: Iterator[str], layout: Layout) -> Table:
    """Every column of the lines that follow a header."""
    cells, row, count, how = _Cells(layout), layout.skip + 1, 0, ""
    # These grow in place, where joining blocks at the end would take the memory twice.
    grown, numbers = [array("d") for _ in layout.headings], array("i")
    for some, footer in _blocks(lines, layout):
        cells.settle_decimal(some, row)
        block, rows = _quickly(some, cells.layout), np.arange(row, row + len(some), dtype=np.int32)
        if block is None:
            block, found = cells.block(some, row)
            rows = np.array(found, np.int32)
        for column, values in zip(grown, block.T, strict=True):
            column.frombytes(values.tobytes())
        numbers.frombytes(rows.tobytes())
        row, count = row + len(some), count + block.size
        refuse_too_many(count)
        how = f", footer from row {row} left out" if footer else ""
    columns = [
        Column(head, n + 1, np.frombuffer(grown[n]), tuple(cells.words.get(n, ())))
        for n, head in enumerate(cells.headings)
    ]
    return Table(columns, np.frombuffer(numbers, np.int32), cells.layout.described() + how)


def _without_counts(table: Table) -> Table:
    """Some programs say under the header how many rows follow."""
    columns, rest = [each for each in table.columns if not each.labels], len(table.rows) - 1
    firsts = [each for each in columns if rest > 2 and not np.isnan(each.values[0])]
    if not firsts or any(each.values[0] != np.sum(~np.isnan(each.values[1:])) for each in firsts):
        return table
    values = firsts[0].values
    stands_out = values[0] > np.nanmax(values[1:]) or (
        values[0] > values[1] and not (np.diff(values[1:]) < 0).any()
    )
    if len(columns) == 1 and not stands_out:
        return table
    return table.part(slice(1, None))._replace(how=f"{table.how}, counts in row {table.rows[0]} left out")


def parse(lines: Iterator[str], *, one_column: bool = False, before: int = 0) -> Table:
    """The table in some lines, which follow `before` others in their file."""
    probe = ["\n"] * before + list(islice(lines, PROBE))
    if layout := clocked_layout(probe, one_column):
        probe, lines = list(map(in_seconds, probe)), map(in_seconds, lines)
    else:
        layout = layout_of(probe, one_column)
    table = _without_counts(rows_of(chain(probe[layout.skip :], lines), layout))
    kept, how = [], table.how
    for each in table.columns:
        # An empty column of times is a trial without a spike.
        if each.heading.is_spikes or each.heading.is_timed or not np.isnan(each.values).all():
            kept.append(each)
        elif each.heading.name and how.count("empty column") < 6:
            how += f", empty column {each.name} left out"
    lost = [each.name for each in table.columns if each.heading.unit and not each.heading.is_timed]
    if lost and not one_column and all(each.heading.is_clock for each in kept):
        raise UnstatedContent(
            f"{lost[0]} has no values; fill it or, if the times are spikes', "
            "give the content as 'spike times'"
        )
    columns = _with_units_beside(kept)
    if all(each.labels for each in columns):
        raise VlabError("it has no column of numbers; check the header")
    return Table(columns, table.rows, how)
