"""Numbers as cells spell them: with either decimal mark, thousands separators, or a unit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from ...core.errors import VlabError, quoted

_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([,.'’ \u00a0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNITS = r"[munpkµμ]?(?:s|sec|V|A|S|Hz)|%"
_WITH_UNIT = re.compile(rf"(.*\d\.?)\s?({_UNITS})")
RATIO = re.compile(r"(\d{1,9}) ?(?:/|of|out of) ?(\d{1,9})")
HAS_UNIT = re.compile(rf"\d\s?(?:{_UNITS})(?![\w/])")


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell))


def unit_apart(cell: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def is_value(cell: str, with_units: bool = True) -> bool:
    if is_number(cell):
        return True
    bare = unit_apart(cell)[0] if with_units else cell
    return is_number(bare) or bool(_GROUPED.fullmatch(bare))


def number(cell: str, decimal: str) -> float | None:
    """None if it has the other decimal mark."""
    if is_number(cell) and {".": ",", ",": ".", "": " "}[decimal] not in cell:
        return float(cell.replace(",", "."))
    if (match := _GROUPED.fullmatch(cell)) and match[2] != decimal and match[3] in (None, decimal):
        return float(f"{match[1].replace(match[2], '')}.{match[4] or 0}")
    return None


def _mark_in(cell: str) -> str:
    """The decimal mark that a cell proves, if any."""
    if _EITHER.fullmatch(cell):
        return ""
    if is_number(cell):
        return next((mark for mark in ".," if mark in cell), "")
    match = _GROUPED.fullmatch(cell)
    return (match[3] or {",": ".", ".": ","}.get(match[2], "")) if match else ""


def decimal_mark(rows: Mapping[int, Sequence[str]], separator: str) -> str:
    """Of some rows of cells, by their numbers from 0; empty if all are whole."""
    cells = [(row, n, unit_apart(cell)[0]) for row, each in rows.items() for n, cell in enumerate(each)]
    proved = Counter(_mark_in(cell) for _, _, cell in cells)
    if proved[","] or proved["."]:
        return "," if proved[","] > proved["."] else "."
    doubtful = [(row, n, cell) for row, n, cell in cells if _EITHER.fullmatch(cell)]
    marks = {cell[-4] for _, _, cell in doubtful}
    # Nobody writes 1,000 for one in a column that has 999.
    whole = {n for _, n, cell in cells if re.fullmatch(r"[+-]?[1-9]\d\d", cell)}
    thousands = any(n in whole and cell.endswith("0") for _, n, cell in doubtful)
    if "," not in marks:
        return "" if not marks else "," if thousands and separator == ";" else "."
    if marks == {","} and (thousands or separator == ";"):
        return "." if thousands else ","
    row, _, cell = next(each for each in doubtful if "," in each[2])
    raise VlabError(
        f"the comma in {quoted(cell)} may mark decimals or thousands; "
        "save the table with decimal points and no thousands separators",
        f"row {row + 1}",
    )
