"""BIOPAC's AcqKnowledge and Student Lab text."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from ....core.errors import VlabError
from ...gathering import Stretch, gathered
from ...given import Given, in_si
from ...headings import labelled, unit_of
from ...take import Take
from ..dialect import is_skipped, split
from .body import interval, numbers_in, separator_in

_RATE = re.compile(r'\s*"?([\d.,eE+-]+) *(\w+)/sample')
_COUNT = re.compile(r'\s*"?(\d+) channels?')


def recognises(probe: list[str]) -> bool:
    return any(map(_RATE.match, probe[:20])) and any(map(_COUNT.match, probe[:20]))


def _counts(line: str, mark: str, channels: int) -> list[int]:
    """The channels' numbers of samples, if that is what a line may hold."""
    cells = [cell.removesuffix(" samples") for cell in split(line, mark) if cell]
    return list(map(int, cells)) if len(cells) == channels and all(map(str.isdecimal, cells)) else []


def read(lines: Iterator[str], given: Given) -> Take:
    top = list(islice(lines, 5000))
    rate = next(filter(None, map(_RATE.match, top)))
    dt = float(in_si(interval(rate[1]), given.time_unit_for("its samples", unit_of(rate[2]))))
    begin, count = next((n + 1, int(match[1])) for n, line in enumerate(top) if (match := _COUNT.match(line)))
    place = next(
        (n for n in range(len(top) - 1, begin, -1) if re.match(r'\s*("?\w+"?[\t;, ]+)?"?CH\d+', top[n])), 0
    )
    about = [line.strip('\t;," \n') for line in top[begin:place]]
    about = about if len(about) == 2 * count else [each for each in about if each]
    if not place or len(about) != 2 * count:
        raise VlabError("its header does not have a name and a unit for each channel; export it again")
    mark = separator_in(top[place])
    timed = not top[place].lstrip('" ').startswith("CH")
    under = next((n for n in range(place + 1, len(top)) if not is_skipped(top[n])), len(top) - 1)
    stated = _counts(top[under], mark, count)
    # With no column of times to leave empty, a row of counts looks like a row of whole samples.
    is_plain = bool(stated) and (timed or "samples" in top[under])
    table = numbers_in(chain(top[under + is_plain :], lines), mark, count + timed, under + is_plain)
    if stated and not is_plain:
        if min(stated) > 0 and max(stated) >= len(table.rows) - 1:
            table = table.part(slice(1, None))
        else:
            stated = []
    if set(stated) - {len(table.rows)}:
        given.remark(
            f"Its header counts {' or '.join(map(str, sorted(set(stated))))} "
            f"samples, and it has {len(table.rows)} rows."
        )
    stretches = [
        Stretch(n, labelled(about[2 * n], about[2 * n + 1]), column.values, dt)
        for n, column in enumerate(table.columns[timed:])
    ]
    return Take(gathered(stretches, given), "BIOPAC text, with its units.")
