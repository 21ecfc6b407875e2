"""Reading a recording."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core import units
from ..core.errors import VlabError, at, unknown
from ..core.units import EVENTS
from ..core.views import Floats
from ..engine.bench import STEP
from ..engine.checkpoints import Checkpoint
from ..files.attachments import is_shelved, shelve, source_of
from . import store

MAX_AT_ONCE = 1_000_000_000  # samples returned by one call: 8 GB


class Entry(NamedTuple):
    number: int
    position: int
    clock: str
    kind: str
    body: Any


class Note(NamedTuple):
    time: float
    clock: str  # by the wall, in ISO 8601
    text: str


class Saved(NamedTuple):
    """The whole bench at one position."""

    position: int
    logged: int
    names: list[str]
    bench: str
    state: Checkpoint


class _UnknownChannel(VlabError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class Session(Mapping[str, Floats]):
    """A recording as it was when opened. It holds no file open, and reads only what is asked for.

    Time runs on from the bench's time when recording began, straight through any resets.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        with store.reading(self.path) as connection:
            connection.execute("BEGIN")  # one moment of a file that is still being written
            meta = {
                key: json.loads(value) for key, value in connection.execute("SELECT key, value FROM meta")
            }
            self.title, self.created = str(meta["title"]), str(meta["created"])
            self.software: dict[str, str] = dict(meta["software"])
            with at(str(self.path)):
                self.seed, self.dt = int(meta["seed"]), STEP.read(meta["dt"], "")
            self.first, self.length = int(meta["first"]), max(int(meta["length"]), 0)
            self.finished: bool = meta["state"] != "recording"
            channels = connection.execute("SELECT name, unit FROM channels ORDER BY id")
            self.units: dict[str, str] = {str(name): str(unit) for name, unit in channels}
            self._logged = connection.execute("SELECT coalesce(max(id), 0) FROM log").fetchone()[0]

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

    def samples(self, name: str, begin: int, end: int) -> Floats:
        if name == "time":
            return np.asarray(self.time_at(np.arange(begin, end, dtype=np.float64)))
        channel, result = self._channel(name), np.full(end - begin, np.nan)
        query = (
            "SELECT position, count, codec, crc, data FROM chunks WHERE channel = ? "
            "AND position > ? AND position < ?"
        )
        with store.reading(self.path) as connection:
            for position, count, *packed in connection.execute(query, (channel, begin - store.CHUNK, end)):
                low, high = max(position, begin), min(position + count, end)
                if low < high:
                    chunk = store.unpack_samples(f"{self.path}, {name}", position, count, *packed)
                    result[low - begin : high - begin] = chunk[low - position : high - position]
        return result

    def events(self, name: str, begin: int, end: int) -> tuple[Any, Floats]:
        """The position of each event, and its fraction of the step there."""
        query = "SELECT position, fraction FROM events WHERE channel = ? AND position >= ? AND position < ?"
        with store.reading(self.path) as connection:
            rows = connection.execute(f"{query} ORDER BY position", (self._channel(name), begin, end))
            found = np.fromiter(rows, [("position", np.int64), ("fraction", np.float64)])
        return found["position"], found["fraction"]

    def stretches(self, size: int = 1 << 19) -> Iterator[tuple[int, int]]:
        """The positions that cut the recording into parts small enough to hold."""
        return ((begin, min(begin + size, self.length)) for begin in range(0, self.length, size))

    def entries(self, *kinds: str) -> list[Entry]:
        """The log of commands, notes and results, in order."""
        query = f"SELECT * FROM log WHERE id <= ? AND kind IN ({', '.join('?' * len(kinds))}) ORDER BY id"
        found = []
        with store.reading(self.path) as connection:
            for number, position, clock, kind, text in connection.execute(query, (self._logged, *kinds)):
                body = (
                    store.unpack_commands(json.loads(text)) if kind == "commands" else dict(json.loads(text))
                )
                found.append(Entry(number, min(int(position), self.length), str(clock), kind, body))
        return found

    @property
    def notes(self) -> list[Note]:
        return [
            Note(self.time_at(each.position), each.clock, str(each.body.get("text")))
            for each in self.entries("note")
        ]

    @property
    def results(self) -> list[dict[str, Any]]:
        """Each measurement, as in results.json."""
        return [each.body["outcome"] for each in self.entries("result")]

    def unpack_files(self) -> None:
        """Make the files that the bench used available to it again."""
        with store.reading(self.path) as connection:
            for (name,) in connection.execute("SELECT name FROM files").fetchall():
                data = connection.execute("SELECT data FROM files WHERE name = ?", (name,))
                if not is_shelved(name) and shelve(source_of(name), data.fetchone()[0]) != name:
                    raise ValueError(f"its copy of {source_of(name)} fails its checksum")

    def saved_before(self, position: int) -> Saved:
        query = "SELECT * FROM checkpoints WHERE position <= ? ORDER BY position DESC LIMIT 1"
        with store.reading(self.path) as connection:
            position, logged, names, bench, state = connection.execute(query, (max(position, 0),)).fetchone()
            return Saved(position, logged, json.loads(names), bench, store.unpack_state(state))


def open_session(path: str | PathLike[str]) -> Session:
    """Open a recording, even one that is still being made or was cut off by a crash."""
    return Session(path)


def _alone(path: Path) -> sqlite3.Connection:
    """A connection that no other shares; raises if a recorder has the file."""
    connection = sqlite3.connect(f"{store.uri_of(path.resolve())}?mode=rw", uri=True, timeout=0)
    try:
        connection.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def was_cut_off(session: Session) -> bool:
    """Whether a recording was never closed and nothing is writing it now."""
    if session.finished:
        return False
    try:
        _alone(session.path).close()
    except sqlite3.Error:
        return False
    return True


def recover(session: Session) -> Session:
    """Close a recording that was cut off, making it one whole file."""
    try:
        with closing(_alone(session.path)) as connection:
            store.seal(connection, "recovered")
    except sqlite3.Error as error:
        problem = (
            f"cannot recover it ({error}); stop whatever is recording it, "
            "or copy it and its -wal file elsewhere"
        )
        raise VlabError(problem, str(session.path)) from None
    store.side_files(session.path)[1].unlink(missing_ok=True)
    return Session(session.path)
