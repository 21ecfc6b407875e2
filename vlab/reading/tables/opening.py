"""Opening tables: text files and workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TextIO

from ...core.errors import VlabError
from ...files.text import encoding_of
from .table import Table, parse

MAX_WORKBOOK = 200_000_000  # bytes, unpacked
_HEAD = 1 << 20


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


def text_table(path: Path, one_column: bool) -> Table:
    with opened(path) as lines:
        table = parse(lines, one_column=one_column)
        return table._replace(how=f"Text ({lines.encoding.removesuffix('-sig').upper()}), {table.how}")


def workbook_table(path: Path, one_column: bool) -> Table:
    """The first sheet that holds numbers."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(each.file_size for each in archive.infolist()) > MAX_WORKBOOK:
            raise VlabError(f"unpacked, it exceeds the limit of {MAX_WORKBOOK / 1e6:g} MB; save it as CSV")

    def line(row: tuple[object, ...]) -> str:
        cells = ("" if cell is None else " ".join(str(cell).replace('"', "'").split()) for cell in row)
        return "\t".join(cells) + "\t\n"  # the last tab keeps one column from being split at its commas

    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore", UserWarning)  # about styles and charts, which are not read
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
            holding = (
                sheet
                for sheet in book.worksheets
                if any(
                    isinstance(cell, int | float)
                    for row in sheet.iter_rows(max_row=1000, values_only=True)
                    for cell in row
                )
            )
            sheet = next(holding, book.worksheets[0])
            table = parse(map(line, sheet.iter_rows(values_only=True)), one_column=one_column)
    header = re.sub(r"^.*?(?=(no )?header)", "", table.how)  # its separators are ours, not the file's
    return table._replace(how=f"Workbook, sheet {sheet.title!r}, {header}")
