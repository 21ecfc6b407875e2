"""Rigol's and Tektronix's CSV."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from ....core.errors import VlabError
from ...gathering import Stretch, gathered
from ...given import Given
from ...headings import heading, labelled
from ...take import Take
from ..dialect import is_skipped, split
from ..numbers import is_number
from .body import figure, interval, numbers_in, separator_in

_RIGOL = re.compile(r'(?i)\s*"?X"?[,;\t].*Start"?[,;\t] *"?Increment')
_NEW_RIGOL = re.compile(r"t0 *= *(\S+?)s?[,;\t].*tInc *= *([^,;\t\s]+)")
_TEKTRONIX = re.compile(r'\s*"?Sample Interval"?[,;\t]')


def recognises(probe: list[str]) -> bool:
    is_rigol = any(_RIGOL.match(line) or _NEW_RIGOL.search(line) for line in probe[:5])
    return is_rigol or (any(map(_TEKTRONIX.match, probe[:40])) and "Record Length" in "".join(probe[:40]))


def _rigol(top: list[str], place: int, lines: Iterator[str]) -> list[Stretch]:
    mark = separator_in(top[place])
    names = split(top[place], mark)
    if match := _NEW_RIGOL.search(top[place]):
        heads, start, dt = [heading(each) for each in names if each and "=" not in each], match[1], match[2]
        columns = numbers_in(chain(top[place + 1 :], lines), mark, len(heads), place + 1).columns
        return [
            Stretch(n, head, column.values, interval(dt), figure(start, "the start"))
            for n, (head, column) in enumerate(zip(heads, columns, strict=True))
            if not head.is_clock
        ]
    count = [each.lower() for each in names].index("start")
    place = next(n for n in range(place + 1, len(top)) if not is_skipped(top[n]))
    under = split(top[place], mark)
    index, *columns = numbers_in(chain(top[place + 1 :], lines), mark, count, place + 1).columns
    step = interval(under[count + 1])
    first = figure(under[count], "the start") + step * index.values[0]
    return [
        Stretch(n, labelled(names[n], under[n]), each.values, step, first)
        for n, each in enumerate(columns, 1)
    ]


def _setting(rows: list[list[str]], key: str, offset: int = 0) -> list[str]:
    """The cells to the right of a key, which stands in the column `offset`."""
    for row in rows:
        if row[offset : offset + 1] == [key]:
            return [each for each in row[offset + 1 :] if each]
    return [""]


def _under_time(top: list[str], lines: Iterator[str], mark: str, place: int, dt: float) -> list[Stretch]:
    """Newer ones have the settings on top, and then a header in the row `place`."""
    rows = [split(line, mark) for line in top]
    names = rows[place]
    clock, *columns = numbers_in(chain(top[place + 1 :], lines), mark, len(names), place + 1).columns
    stated = [each for each in _setting(rows, "Vertical Units") if each != "Vertical Units"] or [""]
    signals = [each for each in columns if names[each.number - 1].upper() not in ("", "TIME")]
    stretches = []
    for n, each in enumerate(signals):
        head = labelled(names[each.number - 1], stated[min(n, len(stated) - 1)])
        stretches.append(Stretch(n, head, each.values, dt, clock.values[0]))
    return stretches


def _beside_settings(top: list[str], lines: Iterator[str], mark: str, dt: float) -> list[Stretch]:
    """Older ones have six columns for each channel: settings on the left, then the time and the value."""
    rows = [split(line, mark) for line in top]
    sampled = [n for n, row in enumerate(rows) if len(row) > 4 and is_number(row[3]) and is_number(row[4])]
    if not sampled:
        raise VlabError("it has a Tektronix header but no samples under TIME or beside it; save it again")
    begin = sampled[0]
    offsets = [n for n in range(0, len(rows[begin]) - 4, 6) if is_number(rows[begin][n + 4])]

    def samples_in(line: str) -> str:
        cells = split(line, mark) + [""] * 6 * len(offsets)
        return "\t".join(cells[offset + n] for offset in offsets for n in (3, 4)) + "\n"

    columns = numbers_in(map(samples_in, chain(top[begin:], lines)), "\t", 2 * len(offsets), begin).columns
    stretches = []
    for n, offset in enumerate(offsets):
        clock, signal = columns[2 * n : 2 * n + 2]
        name = _setting(rows, "Source", offset)[0] or f"channel {n + 1}"
        head = labelled(name, _setting(rows, "Vertical Units", offset)[0])
        stretches.append(Stretch(offset, head, signal.values, dt, clock.values[0]))
    return stretches


def _tektronix(top: list[str], lines: Iterator[str]) -> list[Stretch]:
    mark = separator_in(next(filter(_TEKTRONIX.match, top)))
    rows = [split(line, mark) for line in top]
    dt = interval(_setting(rows, "Sample Interval")[0])
    if place := next((n for n, row in enumerate(rows) if row[0].upper() == "TIME"), 0):
        return _under_time(top, lines, mark, place, dt)
    return _beside_settings(top, lines, mark, dt)


def read(lines: Iterator[str], given: Given) -> Take:
    top = list(islice(lines, 80))
    for place, line in enumerate(top[:5]):
        if _RIGOL.match(line) or _NEW_RIGOL.search(line):
            return Take(gathered(_rigol(top, place, lines), given), "Rigol CSV, with its units.")
    return Take(gathered(_tektronix(top, lines), given), "Tektronix CSV, with its units.")
