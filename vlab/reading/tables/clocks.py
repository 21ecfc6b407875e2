"""Times as a clock shows them, h:m:s or m:s, which are put into seconds before a table is read."""

import re

from ..headings import Heading
from .dialect import Layout, is_skipped, layout_of, split

_CLOCK = r'(?<![^\s,;|"])(-?)(?:(\d{1,6}):(?=[0-5]?\d:))?(\d{1,6}):([0-5]\d)(%s\d+)?(?![^\s,;|"])'
_WITH_POINT, _WITH_EITHER = re.compile(_CLOCK % r"\."), re.compile(_CLOCK % "[.,]")


def _seconds(match: re.Match[str]) -> str:
    sign, hours, minutes, seconds, part = match.groups("")
    whole = 3600 * int(hours or 0) + 60 * int(minutes) + int(seconds)
    return f"{sign}{whole}{part and part.ljust(5, '0')}"  # three decimals might be taken for thousands


def in_seconds(line: str) -> str:
    return (_WITH_EITHER if re.search("[;|\t]", line) else _WITH_POINT).sub(_seconds, line)


def clocked_layout(probe: list[str], one_column: bool) -> Layout | None:
    """The layout of the lines `in_seconds`; None unless the table's own times are a clock's."""
    last = [line for line in probe[-200:] if not is_skipped(line)]
    clocked = [line for line in last if ":" in line and in_seconds(line) != line]
    if not clocked or 2 * len(clocked) < len(last):
        return None
    layout = layout_of(list(map(in_seconds, probe)), one_column)
    cells, headings = split(clocked[-1], layout.separator), list(layout.headings)
    places = [n for n, cell in enumerate(cells[: len(headings)]) if _WITH_EITHER.fullmatch(cell)]
    for n in places:
        is_time = headings[n].is_known or (n == 0 and not headings[n].name)
        if not is_time or headings[n].unit not in (None, "s", "min"):
            return None
        headings[n] = Heading(headings[n].name, "s")
    return layout._replace(headings=headings) if places else None
