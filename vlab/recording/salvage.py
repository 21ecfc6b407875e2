"""Saving what is intact of a damaged recording, as a new one."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from ..core.errors import VlabError
from ..core.units import EVENTS, show
from ..files.access import refuse_existing, replacing
from ..files.attachments import marked, source_of
from . import database, rows, store
from .channels import bench_in
from .store import Row
from .writer import Contents

_FAULTS = (sqlite3.Error, ValueError, LookupError, TypeError, OverflowError)
_GIVE_UP = 5000  # unreadable rows in a row


def _readable(file: sqlite3.Connection, table: str) -> Iterator[Sequence[Any]]:
    """The rows of a table, stepping over those on pages that are lost."""
    after, misses = -1, 0
    while misses < _GIVE_UP:
        try:
            found = file.execute(f"SELECT rowid, * FROM {table} WHERE rowid > ? LIMIT 1", (after,)).fetchone()
        except sqlite3.Error:
            after, misses = after + 1, misses + 1
            continue
        if not found or found[0] <= after:
            return
        after, misses = found[0], 0
        yield found[1:]


class _Salvage:
    def __init__(self, path: Path, file: sqlite3.Connection) -> None:
        self._path, self._file, self._version = path, file, database.format_of(file)
        self.losses: list[tuple[int, str]] = []  # each with its position
        self._files = [Row("files", tuple(row)) for row in _readable(file, "files") if self._is_whole(*row)]
        self._saved = []
        for row in _readable(file, "checkpoints"):
            with suppress(*_FAULTS):
                self._saved.append((rows.saved_of(row, self._version), row[:5]))
        self.contents = Contents(*self._head())

    def _is_whole(self, name: object, data: object) -> bool:
        if isinstance(name, str) and isinstance(data, bytes) and marked(source_of(name), data) == name:
            return True
        self.losses.append((0, "a file that a tape deck played is lost, so it cannot be replayed"))
        return False

    def _head(self) -> tuple[dict[str, Any], dict[str, str]]:
        meta: dict[str, Any] = {}
        with suppress(*_FAULTS):
            for key, value in self._file.execute("SELECT key, value FROM meta"):
                with suppress(*_FAULTS):
                    meta[key] = json.loads(value)
        first = next((saved for saved, _ in self._saved if saved.position == 0), None)
        if not first:
            self.losses.append((0, "the bench as it began is lost, so it can be exported but not replayed"))
        with suppress(*_FAULTS):
            units = rows.check_head(meta, list(_readable(self._file, "channels")), self._version)
            if self._version > 1 or not first:
                return meta, units
        try:  # the first checkpoint says most of it again
            rows.require(first, "")
            assert first
            bench = bench_in(self._path, first, [row.values for row in self._files])
            units = {name: bench.unit(name) for name in first.names}
            known = {
                "title": bench.title,
                "seed": bench.seed,
                "dt": bench.dt,
                "first": int(first.state["clock"][0]),
            }
        except _FAULTS:
            raise VlabError(
                "nothing can be saved: its description and its bench are both lost", str(self._path)
            ) from None
        plain = {
            "created": datetime.now().astimezone().isoformat(),
            "software": {},
            "state": "recovered",
            "length": 0,
        }
        head = plain | known
        for key in (
            "created",
            "software",
            *["length"] * (self._version == 1 and set(units.values()) <= {EVENTS}),
        ):
            with suppress(*_FAULTS):
                rows.check_head(head | {key: meta[key]}, (), 1)
                head[key] = meta[key]
        return head, units

    def _time(self, position: int) -> str:
        return show((self.contents.meta["first"] + position) * self.contents.meta["dt"], "s", 9)

    def _intact(self, chunk: Sequence[Any], unit: str) -> list[Row]:
        channel, position, count, codec, crc, data = chunk
        if unit != EVENTS:
            return (
                [] if store.unpack_samples(count, codec, crc, data) is None else [Row("chunks", tuple(chunk))]
            )
        steps = rows.vouched_steps(self._file, chunk)
        return (
            []
            if steps is None
            else [Row("chunks", tuple(chunk)), *store.event_rows(channel, position, count, steps)[1:]]
        )

    def _samples(self, stated: int) -> Iterator[Row]:
        """Sets `length` once it has ended."""
        names, units = list(self.contents.units), list(self.contents.units.values())
        reached = dict.fromkeys(range(len(units)), 0)

        def lost(channel: int, end: int) -> list[Row]:
            if (begin := reached[channel]) < end:
                self.losses.append(
                    (begin, f"{names[channel]} is lost from {self._time(begin)} to {self._time(end)}")
                )
            return store.gap_rows(channel, begin, end)

        for chunk in _readable(self._file, "chunks"):
            channel, position, count = chunk[:3]
            kept = []
            with suppress(*_FAULTS):
                # A wild position has no checksum to give it away.
                near = reached[channel] <= position <= max(stated, max(reached.values()) + 1000 * store.CHUNK)
                if near and rows.is_count(position) and rows.is_count(count, store.CHUNK) and count:
                    kept = self._intact(chunk, units[channel])
            if kept and (not stated or position + count <= stated):
                yield from [*lost(channel, position), *kept]
                reached[channel] = position + count
        self.length = max([stated, *reached.values()])
        for channel, unit in enumerate(units):
            if self._version == 1 and unit == EVENTS:  # its events had no chunks
                for begin in range(0, self.length, store.CHUNK):
                    end = min(begin + store.CHUNK, self.length)
                    with suppress(*_FAULTS):
                        steps = rows.steps_in(self._file, 1, channel, begin, end)
                        yield from [
                            *lost(channel, begin),
                            *store.event_rows(channel, begin, end - begin, steps),
                        ]
                        reached[channel] = end
            yield from lost(channel, self.length)

    def _log(self, logged: int) -> Iterator[Row]:
        """With a note in the place of each lost entry, and then one for every other loss."""
        number = position = 0
        now = datetime.now().astimezone().isoformat(timespec="milliseconds")

        def note(number: int, position: int, text: str) -> Row:
            return store.checked_row(
                "log", number, position, now, "note", store.as_json({"text": f"Damaged: {text}"})
            )

        def skip_to(last: int) -> Iterator[Row]:
            lost = f"entry {last}" if last == number + 1 else f"entries {number + 1} to {last}"
            text = (
                f"the log has lost {lost} (changes, notes, answers or results), after {self._time(position)}"
            )
            entries.extend([(position, text)] * (last > number))
            yield from (note(each, position, text) for each in range(number + 1, last + 1))

        entries: list[tuple[int, str]] = []
        for row in _readable(self._file, "log"):
            with suppress(*_FAULTS):
                entry = rows.entry_of(row, self._version, rows.release_of({}, self._version))
                if number < entry.number < number + _GIVE_UP and position <= entry.position:
                    yield from skip_to(entry.number - 1)
                    number, position = entry.number, min(entry.position, self.length)
                    yield store.checked_row("log", number, position, *row[2:5])
        yield from skip_to(logged)
        for each, (at, text) in enumerate(self.losses, max(number, logged) + 1):
            yield note(each, at, text)
        self.losses += entries

    def write(self, file: sqlite3.Connection, logged: int) -> None:
        contents = self.contents
        contents.create(file)
        contents.add(file, self._samples(contents.meta["length"]))
        saved = [
            store.checked_row("checkpoints", *row)
            for each, row in self._saved
            if each.position <= self.length
        ]
        contents.add(file, [*self._files, *saved, *self._log(logged)], length=self.length, state="recovered")


def _entries_stated(file: sqlite3.Connection) -> int:
    for query in ("SELECT CAST(value AS INTEGER) FROM meta WHERE key = 'logged'", "SELECT max(id) FROM log"):
        with suppress(*_FAULTS):
            if rows.is_count(count := file.execute(query).fetchone()[0], 10**6):
                return int(count)
    return 0


def salvage(path: Path, out: Path, overwrite: bool = False) -> list[str]:
    """Write all that can be read and passes its checks. Returns what was lost, as do the copy's notes."""
    refuse_existing(out, overwrite)
    if out.resolve() == path.resolve():
        raise VlabError("the damaged file is left as it is; give the copy another name", str(out))
    with database.reading(path, tolerant=True) as file, replacing(out, recording=True) as draft:
        found = _Salvage(path, file)
        draft.touch()
        try:
            with closing(sqlite3.connect(draft)) as copy:
                found.write(copy, _entries_stated(file))
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from None
    return [text for _, text in sorted(found.losses)]


def copy_name(path: Path) -> Path:
    return path.with_name(f"{path.stem} recovered.vlab")
