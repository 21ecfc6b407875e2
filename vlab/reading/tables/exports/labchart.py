"""ADInstruments' LabChart text: blocks, each with a header, and comments at the ends of rows."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby

from ....core.errors import VlabError
from ...gathering import Stretch, gathered
from ...given import Given, in_si
from ...headings import labelled, unit_of
from ...take import Comment, Take, refuse_too_many
from ..dialect import is_skipped, split
from ..numbers import is_number
from .body import interval, numbers_in

_KEY = re.compile(r'\s*"?([A-Za-z]+)="?\s*?([\t;,]|$| )')


def recognises(probe: list[str]) -> bool:
    keys = {match[1] for line in probe[:30] if (match := _KEY.match(line))}
    return {"Interval", "ChannelTitle"} <= keys


def _up_to_a_row(lines: Iterator[str]) -> list[str]:
    """The lines as far as the first that is neither empty nor a comment."""
    found = []
    for line in lines:
        found.append(line)
        if not is_skipped(line):
            break
    return found


def _block(
    rows: Iterable[str], before: int, header: dict[str, list[str]], mark: str, number: int, given: Given
) -> tuple[list[Stretch], list[Comment], int]:
    if not header.get("Interval") or not header.get("ChannelTitle"):
        raise VlabError(
            "this block's header has no Interval or ChannelTitle; export it again", f"row {before}"
        )
    stated, titles = header["Interval"][0], header["ChannelTitle"]
    dt = float(in_si(interval(stated), given.time_unit_for("Interval", unit_of(stated.rpartition(" ")[2]))))
    rows, noted, count = iter(rows), {}, 0
    ahead = _up_to_a_row(rows)
    cells = split(ahead[-1].partition("#")[0].rstrip(f'"{mark}\n '), mark)
    lead = max(len(cells) - len(titles), 0)  # the time, and perhaps the date
    timed = lead == 1 and is_number(cells[0])

    def bare() -> Iterator[str]:
        nonlocal count
        for count, line in enumerate(chain(ahead, rows), 1):
            if "#" in line and not is_skipped(line):
                line, _, text = line.partition("#")
                line, noted[before + count] = line.rstrip(f'"{mark} ') + "\n", text.strip(f'"{mark} \n')
            yield line.split(mark, lead)[-1] if lead and not timed else line

    table = numbers_in(bare(), mark, len(titles) + timed, before)
    times, start = table.columns[0].values, 0.0
    if timed and len(times) > 1 and times[-1] > times[0]:
        step = (times[-1] - times[0]) / (len(times) - 1)
        scale = next((each for each in (1, 1e-3, 60) if abs(step * each / dt - 1) < 0.3), 0)
        if not scale:
            given.remark(
                "The column of times does not go by the header's Interval, and is used in its place."
            )
        start, dt = times[0] * (scale or 1), dt if scale else step
    ranges, names = (header.get(key, []) + ["*"] * len(titles) for key in ("Range", "UnitName"))
    stretches = [
        Stretch(
            n,
            labelled(title, names[n] if names[n] != "*" else ranges[n].partition(" ")[2]),
            column.values,
            dt,
            start,
            number,
        )
        for n, (title, column) in enumerate(zip(titles, table.columns[timed:], strict=True))
    ]
    comments = [
        Comment(number, start + int(table.rows.searchsorted(row)) * dt, re.sub(r"^(\*|\d+)\s*", "", text))
        for row, text in noted.items()
    ]
    return stretches, comments, count


def _read_header(lines: Iterable[str], header: dict[str, list[str]], mark: str) -> str:
    """Add the lines' settings to `header`, and return the separator that they show."""
    for key in filter(None, map(_KEY.match, lines)):
        mark = (key[2] or mark) if key[1] == "Interval" else mark
        rest = key.string[key.end() :].rstrip(f"{mark}\n ")
        header[key[1]] = [rest] if key[1] == "Interval" else split(rest, mark)
    return mark


def read(lines: Iterator[str], given: Given) -> Take:
    stretches, comments, header = list[Stretch](), list[Comment](), dict[str, list[str]]()
    row, number, mark, total = 0, 0, "\t", 0
    for is_header, group in groupby(lines, lambda line: "=" in line and bool(_KEY.match(line))):
        rows = iter(group)
        ahead = list(rows) if is_header else _up_to_a_row(rows)
        if is_header:
            mark, row = _read_header(ahead, header, mark), row + len(ahead)
        elif not header or is_skipped(ahead[-1]):  # a title, or an empty row within a header
            row += len(ahead) + sum(1 for _ in rows)
        else:
            number += 1
            some, notes, count = _block(chain(ahead, rows), row, header, mark, number, given)
            stretches += some
            comments += notes
            row, total = row + count, total + count * len(some)
            refuse_too_many(total)
    how = f"LabChart text, {number} block{'s' * (number != 1)}, with its units."
    return Take(gathered(stretches, given), how, tuple(comments))
