"""The vectors that NEURON's graphs save: a label, a count, and rows of time and value."""

import re
from collections.abc import Iterator

from ...gathering import Stretch, gathered
from ...given import Given
from ...headings import Heading
from ...take import Take
from ..timing import grid_of
from .body import numbers_in


def recognises(probe: list[str]) -> bool:
    starts = probe[0].startswith("label:") or probe[0].startswith("Graph addvar")
    return starts and len(probe) > 2 and bool(re.fullmatch(r"\d+( \d+)?", probe[1].strip()))


def read(lines: Iterator[str], given: Given) -> Take:
    first, _ = next(lines), next(lines)
    names = [first.removeprefix("label:").strip()] if first.startswith("label:") else next(lines).split()[1:]
    table = numbers_in(lines, " ", 1 + len(names), 2 if first.startswith("label:") else 3)
    given.used.add("content")
    grid = grid_of(table, table.columns[0], table.columns[1].values, "ms", given)
    stretches = [
        Stretch(
            n,
            Heading(name, "mV" if re.search(r"(^|\.)v(\(|$)", name) else None),
            grid.sampled(column.values),
            grid.dt,
            grid.start,
        )
        for n, (name, column) in enumerate(zip(names, table.columns[1:], strict=True))
    ]
    return Take(gathered(stretches, given), "NEURON's vectors, with time in ms and voltages in mV.")
