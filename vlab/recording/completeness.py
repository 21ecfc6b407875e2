"""Whether a recording has all the rows that it should. Each check raises ValueError if not."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..core.units import EVENTS, to_si
from ..files.document import Document
from . import store
from .rows import is_count, require, saved_of

Gap = tuple[int, int, int]  # a channel, and the positions where it stops and resumes


def gaps(file: sqlite3.Connection, channels: Sequence[int], length: int) -> Iterator[Gap]:
    """Where the chunks of some channels fail to follow each other from the start to the end."""
    reached = dict.fromkeys(channels, 0)
    for channel, position, count in file.execute("SELECT channel, position, count FROM chunks ORDER BY 1, 2"):
        fits = channel in reached and is_count(position) and is_count(count, store.CHUNK) and count
        require(
            fits and reached[channel] <= position <= length - count, "some of its samples are out of place"
        )
        if position > reached[channel]:
            yield channel, reached[channel], position
        reached[channel] = position + count
    yield from ((channel, end, length) for channel, end in reached.items() if end < length)


def check_counts(
    file: sqlite3.Connection, meta: Mapping[str, Any], units: Mapping[str, str], version: int
) -> int:
    """Returns the number of entries in the log."""
    logged, first, last = file.execute("SELECT count(*), min(id), max(id) FROM log").fetchone()
    whole = logged == meta.get("logged", logged) and (not logged or (first, last) == (1, logged))
    require(whole, "entries are missing from its log")
    channels = ", ".join(str(n) for n, unit in enumerate(units.values()) if unit == EVENTS)
    inside = f"channel IN ({channels}) AND position BETWEEN 0 AND {meta['length'] - 1}"
    events, placed = file.execute(f"SELECT count(*), count(nullif({inside}, 0)) FROM events").fetchone()
    require(events == placed == meta.get("events", events), "some of its events are missing or out of place")
    if version == 1:  # it has no checksum on these, but the first checkpoint says them again
        row = file.execute("SELECT * FROM checkpoints WHERE position = 0").fetchone()
        require(row, "its first checkpoint is missing")
        saved = saved_of(row, version)
        try:
            bench = Document(saved.bench, "").data
            again = (
                bench["title"],
                bench["seed"],
                to_si(bench["dt"], "s"),
                saved.state["clock"][0],
                saved.names,
            )
        except ValueError:
            raise ValueError("its first checkpoint") from None
        stated = meta["title"], meta["seed"], meta["dt"], meta["first"], list(units)
        require(again == stated, "its description and its first checkpoint disagree")
    return int(logged)
