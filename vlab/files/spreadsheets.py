"""Writing tables that spreadsheets open safely."""

import csv
import io
from collections.abc import Iterable, Sequence


def as_text(cell: object) -> object:
    """A cell for a CSV file. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return "'" + cell if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@") else cell


def csv_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([as_text(cell) for cell in row] for row in rows)
    return text.getvalue()
