"""Reading a recording."""

import json
import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core import units
from ..core.errors import VlabError, unknown
from ..core.presenting import Presentable
from ..core.units import EVENTS
from ..core.views import Floats
from ..engine.bench import Bench
from ..files.access import side_files
from ..files.attachments import is_shelved
from . import completeness, database, rows, store
from .channels import Channels, bench_in, only_its_files
from .rows import Entry, Saved

MAX_AT_ONCE = 1_000_000_000  # samples returned by one call: 8 GB


class Note(NamedTuple):
    time: float
    clock: str  # by the wall, in ISO 8601
    text: str


class _UnknownChannel(VlabError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class Session(Mapping[str, Floats], Presentable):
    """A recording as it was when opened. It holds no file open, and reads only what is asked for.

    Time runs on from the bench's time when recording began, straight through any resets.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self._entries: list[Entry] | None = None
        with database.reading(self.path) as file:
            self.format = version = database.format_of(file)
            try:
                self._meta = meta = {
                    key: json.loads(value) for key, value in file.execute("SELECT * FROM meta")
                }
            except (ValueError, TypeError):
                raise ValueError("its description") from None
            self.units = rows.check_head(
                meta, file.execute("SELECT * FROM channels ORDER BY id").fetchall(), version
            )
            self.title: str = meta["title"]
            self.created: str = meta["created"]
            self.software: dict[str, str] = meta["software"]
            self.release = rows.release_of(self.software, version)
            self.seed, self.dt = int(meta["seed"]), float(meta["dt"])
            self.first, self.length = int(meta["first"]), int(meta["length"])
            self.finished: bool = meta["state"] != "recording"
            self._logged = completeness.check_counts(file, meta, self.units, version)
            chunked = [n for n, unit in enumerate(self.units.values()) if version > 1 or unit != EVENTS]
            gaps = list(completeness.gaps(file, chunked, self.length))
        for channel, begin, end in gaps:
            if version > 1 or not self._was_absent(channel, begin, end):
                span = " to ".join(units.show(self.time_at(each), "s", 9) for each in (begin, end))
                raise database.damaged(
                    self.path, f"{list(self.units)[channel]} is missing from {span}", begin
                )

    def _was_absent(self, channel: int, begin: int, end: int) -> bool:
        """Format 1 does not mark a gap, so only its log shows whether the instrument was off the bench."""
        saved = self.saved_before(0)
        patch = self.bench(saved).patch
        channels, position = Channels(saved.names, list(self.units.values()), patch), 0
        with only_its_files(self.path):
            for entry in self.entries("commands"):
                if channel in channels.present and max(position, begin) < min(entry.position, end):
                    return False
                patch, position = patch.after(entry.body), entry.position
                channels.follow(entry.body, patch)
        return channel not in channels.present or position >= end

    @property
    def caveat(self) -> str:
        """What a reader should know of a recording that was never closed."""
        if self.finished:
            return ""
        holds = f"it is still being made or was cut off, and holds {units.show(self.duration, 's')}"
        if self.format == 1 and not side_files(self.path)[1].exists():
            return f"{holds}; whatever came later is in {self.path.name}-wal, which is not beside it"
        return holds

    def __iter__(self) -> Iterator[str]:
        return iter(["time", *self.units])

    def __len__(self) -> int:
        return 1 + len(self.units)

    def __contains__(self, name: object) -> bool:
        return name == "time" or name in self.units

    def __getitem__(self, name: str) -> Floats:
        return self.read(name)

    def __repr__(self) -> str:
        return (
            f"<Session {self.title!r}: {units.show(self.duration, 's')} of "
            f"{', '.join(self.units) or 'commands'}>"
        )

    @property
    def duration(self) -> float:
        return self.length * self.dt

    @property
    def signals(self) -> list[str]:
        """The outputs that are not events."""
        return [name for name, unit in self.units.items() if unit != EVENTS]

    def time_at(self, position: Any) -> Any:
        return (self.first + position) * self.dt

    def read(self, name: str, start: str | float | None = None, stop: str | float | None = None) -> Floats:
        """Part of a signal, of "time", or of some events' times. A gap in a signal is NaN."""
        begin, end = (
            default
            if time is None
            else min(max(round(units.to_si(time, "s") / self.dt) - self.first, 0), self.length)
            for time, default in ((start, 0), (stop, self.length))
        )
        end = max(begin, end)
        if self.units.get(name) == EVENTS:
            positions, fractions = self.events(name, begin, end)
            return np.asarray(((self.first + positions) + fractions) * self.dt)
        if end - begin > MAX_AT_ONCE:
            raise VlabError(
                f"that is more than {MAX_AT_ONCE:,} samples; read it in parts, with start and stop", name
            )
        return self.samples(name, begin, end)

    def _channel(self, name: str) -> int:
        if name not in self.units:
            raise _UnknownChannel(unknown("recorded signal", name, self).problem, str(self.path))
        return list(self.units).index(name)

    def _chunks(self, name: str, begin: int, end: int) -> Iterator[tuple[sqlite3.Connection, Any]]:
        """A few at a time, since a recorder cannot commit while the file is being read."""
        query = "SELECT * FROM chunks WHERE channel = ? AND position >= ? AND position < ? ORDER BY position"
        channel, stride = self._channel(name), 256 * store.CHUNK
        for low in range(begin - store.CHUNK, end, stride):
            with database.reading(self.path) as file:
                for chunk in file.execute(query, (channel, low, min(low + stride, end))).fetchall():
                    if chunk[1] + chunk[2] > begin:
                        yield file, chunk

    def _spoilt(self, name: str, position: int) -> database.Damaged:
        what = f"{name} fails its checksum from {units.show(self.time_at(position), 's', 9)}"
        return database.damaged(self.path, what, position)

    def samples(self, name: str, begin: int, end: int) -> Floats:
        if name == "time":
            return np.asarray(self.time_at(np.arange(begin, end, dtype=np.float64)))
        result = np.full(end - begin, np.nan)
        for _, (_, position, count, *packed) in self._chunks(name, begin, end):
            if (chunk := store.unpack_samples(count, *packed)) is None:
                raise self._spoilt(name, position)
            low, high = max(position, begin), min(position + count, end)
            result[low - begin : high - begin] = chunk[low - position : high - position]
        return result

    def steps(self, name: str, begin: int, end: int) -> store.Steps:
        """The steps that have events."""
        if self.format == 1:
            with database.reading(self.path) as file:
                return rows.steps_in(file, 1, self._channel(name), begin, end)
        found = [np.empty(0, store.STEPS)]
        for file, chunk in self._chunks(name, begin, end):
            try:
                steps = rows.vouched_steps(file, chunk)
            except sqlite3.Error:
                steps = None
            if steps is None:
                raise self._spoilt(name, chunk[1])
            found.append(steps[(begin <= steps["position"]) & (steps["position"] < end)])
        return np.concatenate(found)

    def events(self, name: str, begin: int, end: int) -> tuple[Any, Floats]:
        """The position of each event, and its fraction of the step there."""
        steps: Any = self.steps(name, begin, end)
        return np.repeat(steps["position"], steps["count"]), np.repeat(steps["fraction"], steps["count"])

    def stretches(self, size: int = 1 << 19) -> Iterator[tuple[int, int]]:
        """The positions that cut the recording into parts small enough to hold."""
        return ((begin, min(begin + size, self.length)) for begin in range(0, self.length, size))

    def entries(self, *kinds: str) -> list[Entry]:
        """The log of commands, notes and results, in order."""
        if self._entries is None:
            with database.reading(self.path) as file:
                found = file.execute("SELECT * FROM log WHERE id <= ? ORDER BY id", (self._logged,))
                entries = [rows.entry_of(row, self.format, self.release) for row in found]
                changes = [0, *(each.position for each in entries if each.kind == "commands"), self.length]
                rows.require(changes == sorted(changes), "the changes in its log are out of order")
            self._entries = [each._replace(position=min(each.position, self.length)) for each in entries]
        return [each for each in self._entries if each.kind in kinds]

    @property
    def notes(self) -> list[Note]:
        return [
            Note(self.time_at(each.position), each.clock, each.body["text"]) for each in self.entries("note")
        ]

    @property
    def results(self) -> list[dict[str, Any]]:
        """Each measurement, as in results.json."""
        return [each.body["outcome"] for each in self.entries("result")]

    def bench(self, saved: Saved) -> Bench:
        """The bench of a checkpoint, at time zero, with the files that it used."""
        with database.reading(self.path) as file:
            names = [name for (name,) in file.execute("SELECT name FROM files")]
            query = "SELECT * FROM files WHERE name IS ?"
            files = [file.execute(query, (name,)).fetchone() for name in names if not is_shelved(str(name))]
        return bench_in(self.path, saved, files)

    def saved_before(self, position: int) -> Saved:
        query = "SELECT * FROM checkpoints WHERE position BETWEEN 0 AND ? ORDER BY position DESC LIMIT 1"
        with database.reading(self.path) as file:
            row = file.execute(query, (max(position, 0),)).fetchone()
            if not row and self._meta["state"] == "recovered":
                raise VlabError(
                    "its bench was lost to damage; export its samples as .csv, .mat or .wav", str(self.path)
                )
            rows.require(row, "its first checkpoint is missing")
            saved = rows.saved_of(row, self.format)
            rows.require(
                len(saved.names) == len(self.units) and saved.logged <= self._logged, "a checkpoint's outputs"
            )
        return saved

    def check_checkpoints(self) -> None:
        position = self.length
        while position >= 0:
            position = self.saved_before(position).position - 1

    def close_as(self, state: str) -> None:
        """Mark a recording that no recorder has as ended, and make it one file."""
        meta = self._meta | {"state": state}
        changes = {"state": state} | (
            {"crc": store.meta_checksum(meta, self.units)} if self.format > 1 else {}
        )
        with closing(database.writing(self.path)) as file:
            with file:
                file.executemany(
                    "REPLACE INTO meta VALUES (?, ?)", [(k, store.as_json(v)) for k, v in changes.items()]
                )
            database.fold_side_files(file)


def open_session(path: str | PathLike[str]) -> Session:
    """Open a recording, even one that is still being made or was cut off by a crash."""
    session = Session(path)
    if "-wal" in session.caveat:
        warnings.warn(f"{path}: {session.caveat}", stacklevel=2)
    return session


def was_cut_off(session: Session) -> bool:
    """Whether a recording was never closed and nothing is writing it now."""
    return not session.finished and not database.is_being_recorded(session.path)


def recover(session: Session) -> Session:
    """Close a recording that was cut off, making it one whole file."""
    remedy = "stop whatever is recording it, or copy it and its -journal file elsewhere"
    if database.is_being_recorded(session.path):
        raise VlabError(f"it is still being recorded; {remedy}", str(session.path))
    try:
        Session(session.path).close_as("recovered")
        for side in side_files(session.path):
            if side.exists() and (side.name.endswith("-shm") or not side.stat().st_size):
                side.unlink()
    except (sqlite3.Error, OSError) as error:
        raise VlabError(f"cannot recover it ({error}); {remedy}", str(session.path)) from None
    return Session(session.path)
