"""Opening tables: text files and workbooks."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from ...core.errors import VlabError, unknown
from ...files.text import encoding_of
from ..given import Given
from ..take import listed
from .table import PROBE

MAX_WORKBOOK = 200_000_000  # bytes, unpacked
_MOST_CELLS = 20_000_000  # within a sheet's corners, all of which calamine makes room for
_HEAD = 1 << 20
_ZIP, _COMPOUND = b"PK\3\4", b"\xd0\xcf\x11\xe0"


@contextmanager
def opened(path: Path) -> Iterator[TextIO]:
    with path.open("rb") as file:
        head = file.read(_HEAD)
    encoding = encoding_of(head)
    text = head.decode(encoding, errors="replace")
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
        raise VlabError("this is neither plain text nor a format that vlab reads; save it as CSV or xlsx")
    if len(head) == _HEAD and "\n" not in text and "\r" not in text:
        raise VlabError("its first row is longer than the limit of 1 MB; put each signal in a column")
    # A stray byte can only spoil a word: in a number it is reported with its row.
    with path.open(encoding=encoding, errors="replace") as lines:
        yield lines


def _extent_of_xlsx(sheet: bytes) -> int:
    columns = {match[1] for match in re.finditer(rb'<c r="([A-Z]{1,3})\d', sheet)}
    letters = max(columns, key=lambda each: (len(each), each), default=b"A")
    width = sum(26**n * (letter - 64) for n, letter in enumerate(reversed(letters)))
    last = re.compile(rb'<row r="(\d+)').match(sheet, max(sheet.rfind(b"<row r="), 0))
    return width * int(last[1]) if last else 0


def _extent_of_ods(sheet: bytes) -> int:
    row = column = height = width = 0
    for tag in re.finditer(rb"<table:table-(row|cell)[ />][^<]*", sheet):
        repeated = re.search(rb'-repeated="(\d+)', tag[0])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if tag[1] == b"row" else (row, column + count)
        if b"value-type" in tag[0]:
            height, width = row, max(width, column)
    return height * width


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(each.file_size for each in archive.infolist()) > MAX_WORKBOOK:
            raise VlabError(f"unpacked, it exceeds the limit of {MAX_WORKBOOK / 1e6:g} MB; save it as CSV")
        names = archive.namelist()
        extents = [_extent_of_xlsx(archive.read(name)) for name in names if name.startswith("xl/worksheets/")]
        if "content.xml" in names:
            extents += map(_extent_of_ods, archive.read("content.xml").split(b"</table:table>"))
    if max(extents, default=0) > _MOST_CELLS:
        raise VlabError("a sheet has a stray cell far from its table; clear it, or save the table as CSV")


def _line(row: list[Any]) -> str:
    cells = (
        f"{cell:.0f}"
        if isinstance(cell, float) and cell.is_integer()
        else " ".join(str(cell).replace('"', "'").split())
        for cell in row
    )
    return "\t".join(cells) + "\t\n"  # the last tab keeps one column from being split at its commas


def _sheet(path: Path, given: Given) -> tuple[str, list[list[Any]]]:
    """The sheet asked for, or else the first that holds numbers."""
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    holding = [
        name
        for name, sheet in sheets.items()
        if any(isinstance(cell, int | float) for row in sheet.to_python(nrows=PROBE) for cell in row)
    ]
    if given.sheet and given.sheet not in sheets:
        raise unknown("sheet", given.sheet, sheets)
    given.used.add("sheet")
    name = given.sheet or (holding or list(sheets))[0]
    if not given.sheet and holding[1:]:
        given.remark(f"Other sheets with numbers, which can be chosen: {listed(holding[1:])}.")
    return name, sheets[name].to_python(skip_empty_area=False)


@contextmanager
def lines_of(path: Path, given: Given) -> Iterator[tuple[list[str], Iterator[str], str]]:
    """The first lines, all the lines, and where they come from. A workbook's cells have tabs between them."""
    with path.open("rb") as file:
        mark = file.read(4)
    if mark == _ZIP:
        _check_size(path)
    if mark in (_ZIP, _COMPOUND):
        name, rows = _sheet(path, given)
        yield list(map(_line, rows[:PROBE])), map(_line, rows), f"Workbook, sheet {name!r}"
        return
    with opened(path) as file:
        probe = list(islice(file, PROBE))
        yield probe, chain(probe, file), f"Text ({file.encoding.removesuffix('-sig').upper()})"
