"""What the exports' readers share."""

import re
from collections.abc import Iterable

from ....core.errors import VlabError, quoted
from ...headings import Heading
from ..dialect import Layout
from ..table import Table, rows_of


def separator_in(line: str) -> str:
    return next((mark for mark in "\t;," if mark in line), " ")


def numbers_in(lines: Iterable[str], separator: str, width: int, before: int) -> Table:
    """Rows of so many numbers, which follow `before` other lines."""
    return rows_of(iter(lines), Layout(separator, "", before, 0, [Heading("", None)] * width, set()))


def figure(text: str, what: str) -> float:
    """A number in a header, with either decimal mark."""
    if not (match := re.match(r'[\s"]*([+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?)', text)):
        raise VlabError(f"its header gives {quoted(text.strip())} for {what}; export it again")
    return float(match[1].replace(",", "."))


def interval(text: str, what: str = "the time between samples") -> float:
    if not 0 < (value := figure(text, what)) < 1e9:
        raise VlabError(f"its header gives {quoted(text.strip())} for {what}; export it again")
    return value
