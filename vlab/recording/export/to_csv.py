"""A recording as a table."""

import csv
from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ...core.units import EVENTS
from ...files.spreadsheets import as_text
from ..session import Session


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
        for begin in range(0, last, 1 << 16):
            end = min(begin + (1 << 16), last)
            sampled = min(begin, session.length), min(end, session.length)
            columns: list[list[Any]] = [np.round(session.samples("time", *sampled), 10).tolist()]
            for name in session.units:
                if name in events:
                    rows, times = events[name]
                    some = slice(*np.searchsorted(rows, (begin, end)))
                    cells = dict(zip(rows[some].tolist(), times[some].tolist(), strict=True))
                    columns.append([cells.get(position, "") for position in range(begin, end)])
                else:
                    columns.append(session.samples(name, *sampled).tolist())
            if notes:
                columns.append([as_text(notes.get(position, "")) for position in range(begin, end)])
            lines = zip_longest(*columns, fillvalue="")
            writer.writerows(
                lines if session.signals else (line for line in lines if any(cell != "" for cell in line[1:]))
            )
            progress(end / last)


def _rows_of_events(session: Session, name: str) -> tuple[Any, Any]:
    """Each event's row and time. The row is that of its step, or the next that is free."""
    places, fractions = session.events(name, 0, session.length)
    order = np.arange(len(places))
    return np.maximum.accumulate(places - order) + order, ((session.first + places) + fractions) * session.dt
