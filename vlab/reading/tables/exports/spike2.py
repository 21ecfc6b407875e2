"""CED's Spike2 text, in which the channels follow one another or stand side by side."""

import re
from collections.abc import Iterator
from itertools import chain, groupby

from ...gathering import Stretch, gathered, trains
from ...given import Given
from ...headings import labelled
from ...take import Channel, Comment, Take, refuse_too_many
from ..columns import as_take
from ..dialect import split
from ..numbers import is_number
from ..table import parse
from .body import figure, interval, numbers_in, separator_in

_SPREADSHEET = re.compile(r'"Time"([\t;,]"\d+ [^"]*")+')
_CHANNEL = re.compile(r'"?CHANNEL"?[\t;, ]+"?(\w+)')


def recognises(probe: list[str]) -> bool:
    if _SPREADSHEET.fullmatch(probe[0].strip()):
        return True
    return any(map(_CHANNEL.match, probe)) and bool(
        re.match(r'\s*"?(INFORMATION|SUMMARY|CHANNEL)\b', "".join(probe[:9]))
    )


def _waveform(
    key: str, lines: list[str], before: int, mark: str, title: str, rate: float
) -> Iterator[Stretch]:
    starts = [n for n, line in enumerate(lines) if line.startswith(('"START', "START"))]
    above = [line for line in lines[: min(starts, default=0)] if line.strip()]
    unit = split(above[-1], mark)[0] if above else ""
    for number, (begin, end) in enumerate(zip(starts, [*starts[1:], len(lines)], strict=False), 1):
        cells = split(lines[begin], mark)
        rows = ("\n" if line.startswith(('"GAP', "GAP")) else line for line in lines[begin + 1 : end])
        values = numbers_in(rows, "\t" if mark != "," else mark, 1, before + begin + 1).columns[0].values
        # The interval is printed to five places, so the summary's rate is the more exact.
        dt = 1 / rate if rate else interval(cells[2])
        yield Stretch(key, labelled(title, unit), values, dt, figure(cells[1], "the start"), number)


def read(lines: Iterator[str], given: Given) -> Take:
    first = next(lines)
    if not _SPREADSHEET.fullmatch(first.strip()):
        return _channels(chain([first], lines), given)
    table = parse(chain([first.replace("Time", "Time (s)", 1)], lines))
    return as_take(table._replace(how=f"Spike2 spreadsheet, {table.how}"), given)


def _channels(lines: Iterator[str], given: Given) -> Take:
    stretches, events, comments = list[Stretch](), list[Channel](), list[Comment]()
    summary, key, mark, row = list[str](), "", "\t", 0
    for is_head, group in groupby(lines, lambda line: "CHANNEL" in line[:9] and bool(_CHANNEL.match(line))):
        body = list(group)
        before, row = row, row + len(body)
        refuse_too_many(row)
        if is_head:
            mark = separator_in(body[-1])
            key = split(body[-1], mark)[1]
            continue
        if not key:
            summary = body
            continue
        filled = [split(line, mark) for line in body[:12] if line.strip()]
        about = next((cells for line in summary if (cells := split(line, mark))[0] == key), [])
        kind, title = filled[0][0], (about[2:3] or filled[2])[0] or f"channel {key}"
        if kind in ("Waveform", "RealWave"):
            rate = interval(about[5], "the rate") if len(about) > 5 else 0.0
            stretches += _waveform(key, body, before, mark, title, rate)
            continue
        every = ([cell for cell in split(line, mark) if cell] for line in body)
        rows = [cells for cells in every if cells and is_number(cells[0])]
        if kind.startswith(("Evt", "Event")):
            events.append(trains(title, [[figure(cells[0], "a time") for cells in rows if len(cells) == 1]]))
        elif kind in ("Marker", "TextMark"):
            comments += [
                Comment(1, figure(cells[0], "a time"), cells[-1 if kind == "TextMark" else 1])
                for cells in rows
                if cells[1:]
            ]
        elif kind == "WaveMark":  # a spike's row has its time and its four codes; the rest are its shape
            marks = [cells for cells in rows if len(cells) == 6 and not is_number(cells[1])]
            for code in sorted({cells[2] for cells in marks}):
                times = [figure(cells[0], "a time") for cells in marks if cells[2] == code]
                events.append(trains(f"{title} {code}", [times]))
        else:
            given.remark(f"Channel {key}, of the kind {kind}, is not read.")
    return Take(gathered(stretches, given) + events, "Spike2 text, with its units.", tuple(comments))
