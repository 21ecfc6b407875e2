"""A recording as a table."""

import csv
from collections.abc import Callable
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
        for begin, end in session.stretches(1 << 16):
            columns: list[list[Any]] = [np.round(session.samples("time", begin, end), 10).tolist()]
            sparse: list[dict[int, Any]] = []
            for name, unit in session.units.items():
                if unit == EVENTS:
                    places, fractions = session.events(name, begin, end)
                    times = ((session.first + places) + fractions) * session.dt
                    sparse.append(dict(zip(places.tolist(), times.tolist(), strict=True)))
                    columns.append([sparse[-1].get(position, "") for position in range(begin, end)])
                else:
                    columns.append(session.samples(name, begin, end).tolist())
            if notes:
                columns.append([as_text(notes.get(position, "")) for position in range(begin, end)])
            rows = zip(*columns, strict=True)
            writer.writerows(
                rows if session.signals else (row for row in rows if any(cell != "" for cell in row[1:]))
            )
            progress(end / session.length)
