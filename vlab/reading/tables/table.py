"""Lines of text to columns of numbers, a block at a time, so that time and memory grow in proportion."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import VlabError, quoted
from ..headings import Heading
from ..take import Floats, refuse_too_many
from .dialect import Layout, is_number, is_skipped, layout_of, split

_PROBE = 1000  # lines that decide the layout
_BLOCK = 50_000  # cells


class Column(NamedTuple):
    heading: Heading
    number: int
    values: Floats  # NaN for an empty cell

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


def _quickly(lines: list[str], layout: Layout) -> Floats | None:
    """A block's numbers, or None if any line needs a closer look."""
    text, mark = "".join(lines), layout.separator
    if text.isspace() or (layout.decimal == "," and (mark == "," or "." in text)):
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
    return block if block.shape == (len(lines), len(layout.headings)) and not np.isinf(block).any() else None


def _value(cell: str, layout: Layout, row: int, column: int) -> float:
    if not cell or column in layout.texts or cell.lower() == "nan":
        return math.nan
    if not is_number(cell) or math.isinf(value := float(cell.replace(",", "."))):
        problem = "is not a number; correct it, or start the row with # to leave it out"
    elif {".": ",", ",": ".", "": " "}[layout.decimal] in cell:
        problem = "does not have the decimal mark of the other rows; use one mark and no thousands separators"
    else:
        return value
    name = layout.headings[column].name or f"column {column + 1}"
    raise VlabError(f"{quoted(cell)} in {name} {problem}", f"row {row}")


def _carefully(lines: list[str], first: int, layout: Layout) -> tuple[Floats, list[int]]:
    width, values, rows = len(layout.headings), [], []
    numbered = enumerate(lines, first)
    for row, line in numbered:
        if is_skipped(line):
            continue
        while layout.texts and line.count('"') % 2 and _opens_note(line, layout):
            if not (more := next(numbered, (0, ""))[1]):
                raise VlabError("a quotation mark is never closed; close it", f"row {row}")
            line += more
        cells = split(line if layout.texts else line.partition(" #")[0].rstrip("\x1a"), layout.separator)
        if any(cells[width:]) and not (layout.separator == " " and width - 1 in layout.texts):
            raise VlabError(
                f"it has {len(cells)} cells where the table has {width}; remove the extra ones", f"row {row}"
            )
        values.append([_value(cell, layout, row, n) for n, cell in enumerate((cells + [""] * width)[:width])])
        rows.append(row)
    return np.array(values, np.float64).reshape(-1, width), rows


def _opens_note(line: str, layout: Layout) -> bool:
    return f'{layout.separator}"' in line


def parse(lines: Iterator[str], *, one_column: bool = False, before: int = 0) -> Table:
    """The table in some lines, which follow `before` others in their file."""
    probe = ["\n"] * before + list(islice(lines, _PROBE))
    layout = layout_of(probe, one_column)
    width, row = len(layout.headings), layout.skip + 1
    lines = chain(probe[layout.skip :], lines)
    pieces: list[list[Floats]] = [[np.empty(0)] for _ in range(width)]
    numbers, count = [np.empty(0, np.int32)], 0
    while some := list(islice(lines, _BLOCK // width)):
        if layout.texts and sum(line.count('"') for line in some) % 2:  # a note that runs past the block
            for line in islice(lines, _PROBE):
                some.append(line)
                if line.count('"') % 2:
                    break
        block, rows = _quickly(some, layout), np.arange(row, row + len(some), dtype=np.int32)
        if block is None:
            block, found = _carefully(some, row, layout)
            rows = np.array(found, np.int32)
        for piece, values in zip(pieces, block.T, strict=True):
            piece.append(values.copy())
        numbers.append(rows)
        row, count = row + len(some), count + block.size
        refuse_too_many(count)
    columns = []
    for n, head in enumerate(layout.headings):
        values, pieces[n] = np.concatenate(pieces[n]), []
        if n not in layout.texts and (head.is_known or not np.isnan(values).all()):
            columns.append(Column(head, n + 1, values))
    if not columns:
        raise VlabError("it has no column of numbers; check the header")
    how = layout.described() + "".join(f", text in column {n + 1} left out" for n in sorted(layout.texts))
    return Table(columns, np.concatenate(numbers), how)
