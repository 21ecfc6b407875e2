"""Working out from its first rows how a table was saved."""

import csv
import re
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from ...core.errors import VlabError, quoted
from ..headings import Heading, heading, unit_of
from .numbers import HAS_UNIT, RATIO, decimal_mark, is_value

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
MAX_COLUMNS = 2000
COMMENTS = ("#", "%", "//", '"#')
_NOTES = re.compile(r"(note|comment|remark)s?", re.IGNORECASE)


class Layout(NamedTuple):
    separator: str
    decimal: str  # ".", ",", or "" if the first rows hold only whole numbers
    skip: int  # lines before the first row of numbers
    header: int  # its row, or 0
    headings: list[Heading]
    texts: set[int]  # columns of words

    def described(self) -> str:
        count = len(self.headings)
        parts = [f"{count} columns separated by {SEPARATORS[self.separator]}" if count > 1 else "one column"]
        parts += ["decimal commas"] * (self.decimal == ",")
        return ", ".join([*parts, f"header in row {self.header}" if self.header else "no header"])


def split(line: str, separator: str) -> list[str]:
    line = line.replace("−", "-").replace("–", "-")
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    try:
        line = line.strip() if separator == " " else line
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_skipped(line: str) -> bool:
    """Whether a line is a comment or an empty row. A spreadsheet's #N/A is neither."""
    line = line.strip()
    return not line.strip(',;|"\t \x1a') or (
        line.startswith(COMMENTS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)
    )


def _is_single(cell: str, with_units: bool) -> bool:
    """Whether it is one number. "10 100" is two, unless something else parts the cells."""
    return is_value(cell, with_units) and not re.search(r"\d \d", cell)


def _commas_part(above: list[str], numeric: list[str], one_column: bool) -> bool:
    """Whether "1,5" or "10,200,100" is several numbers. The header tells, as do leading zeros."""
    names = [name for name in split(above[-1], ",") if name] if above else []
    if len(names) == 2 and heading(names[1]).name:  # but "Time, ms" heads one column
        return not (unit_of(names[1]) and not heading(names[0]).unit and names[1] != "V")
    if len(names) == 1 and heading(names[0]).is_known:
        return False
    commas = {line.count(",") for line in numeric}
    if 0 in commas or any(re.search(r",0\d", line) for line in numeric):
        return False
    return commas == {len(names) - 1} or not (one_column or (above and min(commas) == 1))


def _by_header(above: list[str], rows: list[str]) -> str:
    """The separator of rows whose spaces may mark thousands, if the header has a name for each number."""
    header = next((line for line in reversed(above[-2:]) if unit_of(line.strip(",;|\t \n")) is None), "")
    mark = next((mark for mark in "\t;|," if mark in header), "\t")
    names = [name for name in split(header, mark) if name]
    if not any(heading(name).is_known for name in names) or (len(names) == 1 and _is_several(names[0])):
        return ""
    cells = ([cell for cell in split(row, mark) if cell] for row in rows)
    fitting = sum(len(each) == len(names) and all(map(is_value, each)) for each in cells)
    return mark if fitting > 0.7 * len(rows) else ""


def _is_several(text: str) -> bool:
    """Whether a header may name more than one column."""
    return len(heading(text).name.split()) > 1 and not re.fullmatch(
        r"(?i)(spike|event) times?", heading(text).name
    )


def _separator(lines: list[str], one_column: bool, with_units: bool) -> str:
    lines = [RATIO.sub(r"\1/\2", line) for line in lines]  # the spaces of "3 of 20" part nothing

    def score(separator: str) -> float:
        rows = ([cell for cell in split(line, separator) if cell] for line in lines[-200:])
        shares = sum(sum(_is_single(cell, with_units) for cell in row) / len(row) for row in rows if row)
        return shares + 1e-3 * any(separator in line for line in lines[-3:])

    above = list(takewhile(lambda line: not re.match(r"\s*[+-]?[.,]?\d", line), lines))
    numeric = [line.strip() for line in lines if _is_single(line.strip(), with_units)]
    if 2 * len(numeric) >= len(lines) and any("," in line for line in numeric):
        return "," if _commas_part(above, numeric, one_column) else "\t"
    rows = [line for line in lines[-200:] if re.search(r"\d", line)]
    for mark in "\t;|":
        parted = sum(mark in line.strip() and any(map(is_value, split(line, mark))) for line in rows)
        if 2 * parted > len(rows):
            return mark
    return _by_header(above, lines[len(above) :][:200]) or max(SEPARATORS, key=score)


def _names(line: str, separator: str, width: int) -> list[str]:
    """The cells of a line if it can be the header, or else none."""
    if line.lstrip().startswith(COMMENTS):
        if re.search("[:=]", line):
            return []
        line = re.sub(r"^\s*[#%/]+ *", "", line)
    if separator != " ":
        cells = split(line, separator)
        named = [cell for cell in cells if cell]
        if len(cells) >= width and (len(named) >= min(width, 2) or any(heading(c).is_known for c in named)):
            return cells
    patterns = (r"\t+", r"\s{2,}", r"\s+(?![\s(\[])", r"(?<=[)\]])\s+", r"\s*[,;]\s*")
    ways = [[line.strip()], split(line, " "), *(re.split(pattern, line.strip()) for pattern in patterns)]
    for cells in ways:
        if len(cells) == width and all(cells) and not any(cell[0] in "([" for cell in cells[1:]):
            return cells
    return []


def _with_unit(name: str, unit: str, row: int) -> Heading:
    alone, joined = heading(name), heading(f"{heading(name).name} ({unit})")
    if not unit or (unit == "-" and alone.unit is not None):
        return alone
    if alone.unit not in (None, joined.unit):
        raise VlabError(f"{quoted(unit)} contradicts the heading {quoted(name)}; keep one unit", f"row {row}")
    return joined


def _header(above: list[str], separator: str, width: int) -> tuple[int, list[Heading]]:
    filled = [row for row, line in enumerate(above) if line.strip(',;|"\t \n')]
    plain = [row for row in filled if not is_skipped(above[row])]
    if len(plain) > 1:  # names with a row of units under them
        names, under = _names(above[plain[-2]], separator, width), split(above[plain[-1]], separator)
        found = [unit_of(cell.strip("()[]")) for cell in under]
        only_units = all(unit is not None or not cell for unit, cell in zip(found, under, strict=True))
        if only_units and len(under) < len(names) and any(found):
            if separator == " ":
                problem = (
                    "it cannot be told which columns these units belong to; write - for each that has none"
                )
                raise VlabError(problem, f"row {plain[-1] + 1}")
            under += [""] * (len(names) - len(under))
        if (
            len(names) == len(under)
            and only_units
            and (width > 1 or len(under[0]) > 1 or heading(names[0]).is_known)
        ):
            pairs = zip(names, under, strict=True)
            return plain[-2] + 1, [
                _with_unit(name, unit.strip("()[]"), plain[-1] + 1) for name, unit in pairs
            ]
    choices = [
        (row + 1, [heading(name) for name in names])
        for row in plain[-1:] + filled[-1:]
        if (names := _names(above[row], separator, width))
    ]
    known = [each for each in choices if any(head.is_known for head in each[1])]
    named = [each for each in choices if each[0] - 1 in plain]
    return (known or named or [(0, [Heading("", None)] * width)])[0]


def layout_of(lines: list[str], one_column: bool) -> Layout:
    """`one_column` settles whether the comma of a bare "1,5" is a decimal mark."""
    kept = {row: line for row, line in enumerate(lines) if not is_skipped(line)}
    last = [line for line in kept.values() if re.search(r"\d", line)][-200:]
    with_units = 2 * sum(bool(HAS_UNIT.search(line)) for line in last) > len(last)
    separator = _separator(list(kept.values()), one_column, with_units)

    def is_number(cell: str) -> bool:
        return is_value(cell, with_units)

    cells = {row: split(line, separator) for row, line in kept.items()}
    numeric = {row: each for row, each in cells.items() if any(map(is_number, each))}
    if not numeric:
        if len(lines) == 1 and "(event time, s)" in lines[0]:  # our export of a cell that never fired
            return Layout(",", ".", 1, 1, [heading(name) for name in split(lines[0], ",")], set())
        raise VlabError(f"there is no table of numbers up to row {len(lines):,}; save the data as CSV")
    width = Counter(map(len, reversed(numeric.values()))).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise VlabError(f"it has more than the limit of {MAX_COLUMNS:,} columns; put each signal in a column")
    counts = Counter(n for each in numeric.values() for n, cell in enumerate(each) if is_number(cell))
    full = [n for n in sorted(counts) if 2 * counts[n] >= max(counts.values())]

    def is_data(row: int) -> bool:
        each = cells[row]
        if separator == " " and len(each) != width and not all(map(is_number, each)):
            return False
        return len(each) > full[0] and is_number(each[full[0]]) and sum(map(bool, each)) >= min(len(full), 2)

    first = next(filter(is_data, numeric), min(numeric))
    # Faulty rows straight under the header are data to complain of, not titles to pass over.
    top = first
    while top - 1 in numeric or "nan" in map(str.lower, cells.get(top - 1, [])):
        top -= 1
    if top < first and any(head.is_known for head in _header(lines[:top], separator, width)[1]):
        first = top
    width = max(width, len(cells[first]))
    header, headings = _header(lines[:first], separator, width)
    rows = {row: each for row, each in cells.items() if row >= first}
    texts = {n for n, head in enumerate(headings) if _NOTES.fullmatch(head.name)}
    for n, head in enumerate(headings):
        column = [each[n] for each in rows.values() if len(each) > n and each[n]]
        if (column and not head.is_known and not any(is_value(c) or c.lower() == "nan" for c in column)) or (
            column and head.is_spikes and head.unit is None and all(map(RATIO.fullmatch, column))
        ):
            texts.add(n)
    measured = {row: [cell for n, cell in enumerate(each) if n not in texts] for row, each in rows.items()}
    return Layout(separator, decimal_mark(measured, separator), first, header, headings, texts)
