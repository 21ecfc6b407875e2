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


def _tektronix(top: list[str], lines: Iterator[str]) -> list[Stretch]:
    mark = separator_in(next(filter(_TEKTRONIX.match, top)))
    rows = [split(line, mark) for line in top]

    def setting(key: str, offset: int = 0) -> list[str]:
        return next(
            (
                [each for each in row[offset + 1 :] if each]
                for row in rows
                if row[offset : offset + 1] == [key]
            ),
            [""],
        )

    dt = interval(setting("Sample Interval")[0])
    if place := next((n for n, row in enumerate(rows) if row[0].upper() == "TIME"), 0):
        names = [each for each in rows[place] if each]
        columns = [
            each
            for each in numbers_in(chain(top[place + 1 :], lines), mark, len(rows[place]), place + 1).columns
            if rows[place][each.number - 1]
        ]
        stated = [each for each in setting("Vertical Units") if each != "Vertical Units"] or [""]
        signals = [(name, each) for name, each in zip(names, columns, strict=True) if name.upper() != "TIME"]
        return [
            Stretch(n, labelled(name, stated[min(n, len(stated) - 1)]), each.values, dt, columns[0].values[0])
            for n, (name, each) in enumerate(signals)
        ]
    # Older ones have the settings down the left, and six columns for each channel.
    begin = next(
        (n for n, row in enumerate(rows) if len(row) > 4 and is_number(row[3]) and is_number(row[4])), None
    )
    if begin is None:
        raise VlabError("it has a Tektronix header but no samples under TIME or beside it; save it again")
    offsets = [n for n in range(0, len(rows[begin]) - 4, 6) if is_number(rows[begin][n + 4])]
    picked = (
        "\t".join((split(line, mark) + [""] * 6 * len(offsets))[n + k] for n in offsets for k in (3, 4))
        + "\n"
        for line in chain(top[begin:], lines)
    )
    columns = numbers_in(picked, "\t", 2 * len(offsets), begin).columns
    return [
        Stretch(
            n,
            labelled(setting("Source", n)[0] or f"channel {k + 1}", setting("Vertical Units", n)[0]),
            columns[2 * k + 1].values,
            dt,
            columns[2 * k].values[0],
        )
        for k, n in enumerate(offsets)
    ]


def read(lines: Iterator[str], given: Given) -> Take:
    top = list(islice(lines, 80))
    for place, line in enumerate(top[:5]):
        if _RIGOL.match(line) or _NEW_RIGOL.search(line):
            return Take(gathered(_rigol(top, place, lines), given), "Rigol CSV, with its units.")
    return Take(gathered(_tektronix(top, lines), given), "Tektronix CSV, with its units.")
