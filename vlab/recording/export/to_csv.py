"""A recording as a table."""

import csv
import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...core.units import EVENTS
from ...core.views import Floats
from ...files.spreadsheets import as_text
from ..session import Session

_ROWS = 1 << 16


def write(session: Session, path: Path, progress: Callable[[float], object]) -> None:
    notes: dict[int, str] = {}
    for entry in session.entries("note"):
        position = max(min(entry.position, session.length - 1), 0)
        notes[position] = " | ".join(filter(None, (notes.get(position), entry.body["text"])))
    heads = [
        f"{name} ({'event time, s' if unit == EVENTS else unit or '1'})"
        for name, unit in session.units.items()
    ]
    # Spreadsheets need a byte-order mark for other alphabets; plain ASCII suits more programs without.
    plain = all(text.isascii() for text in (*heads, *notes.values()))
    with path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(["time (s)", *map(as_text, heads), *["note"] * bool(notes)])
        events = {
            name: _rows_of_events(session, name) for name in session.units if name not in session.signals
        }
        last = max([session.length, *(int(rows[-1]) + 1 for rows, _ in events.values() if len(rows))])
        edges = sorted({*range(0, last, _ROWS), last, *notes, *(each + 1 for each in notes if each < last)})
        for begin, end in pairwise(edges):
            table = _numbers(session, events, begin, end)
            sampled = [0, *(n for n, name in enumerate(session.units, 1) if name not in events)]
            has_gaps = not np.isfinite(table[: max(session.length - begin, 0), sampled]).all()
            if has_gaps or begin in notes:
                for row, numbers in enumerate(table.tolist(), begin):
                    cells = [
                        "" if math.isnan(x) and (n not in sampled or row >= session.length) else x
                        for n, x in enumerate(numbers)
                    ]
                    writer.writerow([*cells, *[as_text(notes.get(row, ""))] * bool(notes)])
            elif len(table := table if session.signals else table[np.isfinite(table[:, 1:]).any(axis=1)]):
                file.flush()
                file.buffer.write(_lines(table, b",\r\n" if notes else b"\r\n", bool(events)))
            progress(end / last)


def _numbers(session: Session, events: dict[str, tuple[Any, Any]], begin: int, end: int) -> Floats:
    """Some rows, with NaN in the empty cells."""
    table = np.full((end - begin, 1 + len(session.units)), np.nan)
    first, last = min(begin, session.length), min(end, session.length)
    table[: last - first, 0] = np.round(session.samples("time", first, last), 10)
    for column, name in enumerate(session.units, 1):
        if name in events:
            rows, times = events[name]
            some = slice(*np.searchsorted(rows, (begin, end)))
            table[rows[some] - begin, column] = times[some]
        else:
            table[: last - first, column] = session.samples(name, first, last)
    return table


def _lines(table: Floats, ending: bytes, has_empty_cells: bool) -> bytes:
    """JSON's nested lists are all but CSV, and orjson writes the shortest digits that read back exactly."""
    import orjson

    text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY).replace(b"],[", ending)
    return (text.translate(None, b"nul") if has_empty_cells else text)[2:-2] + ending


def _rows_of_events(session: Session, name: str) -> tuple[Any, Any]:
    """Each event's row and time. The row is that of its step, or the next that is free."""
    places, fractions = session.events(name, 0, session.length)
    order = np.arange(len(places))
    return np.maximum.accumulate(places - order) + order, ((session.first + places) + fractions) * session.dt
