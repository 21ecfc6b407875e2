"""The thread that puts a recording on the disk."""

import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import VlabError
from ..core.events import event_counts
from ..core.units import EVENTS
from ..core.views import Floats
from ..files.access import explained, patiently, refuse_existing, side_files
from . import database, store
from .store import Row

_INTERVAL = 0.2  # seconds between commits: what a crash can cost
_BACKLOG = 1 << 21  # samples waiting to be written, beyond which the bench waits for the disk


class Stretch(NamedTuple):
    """Samples of the channels that have an output, from the position `begin` up to `end`."""

    begin: int
    end: int
    signals: Mapping[int, Floats]


class Contents:
    """A recording's description, kept in step with the rows that are added to it."""

    def __init__(self, meta: Mapping[str, Any], units: Mapping[str, str]) -> None:
        self.meta: dict[str, Any] = {**meta, "logged": 0, "events": 0}
        self.units = dict(units)

    def create(self, file: sqlite3.Connection) -> None:
        file.executescript(f"PRAGMA journal_mode = MEMORY; {store.SCHEMA}")
        file.executemany(
            "INSERT INTO channels VALUES (?, ?, ?)", [(n, *each) for n, each in enumerate(self.units.items())]
        )

    def add(self, file: sqlite3.Connection, rows: Iterable[Row], **changes: object) -> None:
        """Insert rows and commit. If that fails, the description stays as it is on the disk."""
        meta: dict[str, Any] = self.meta | changes
        with file:
            for table, values in rows:
                file.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values)
                meta["logged"] += table == "log"
                meta["events"] += table == "events"
            meta["crc"] = store.meta_checksum(meta, self.units)
            file.executemany(
                "REPLACE INTO meta VALUES (?, ?)", [(k, store.as_json(v)) for k, v in meta.items()]
            )
        self.meta = meta


def _chunks(stretches: Sequence[Stretch], units: Sequence[str]) -> Iterator[Row]:
    for channel, unit in enumerate(units):
        for present, group in groupby(((channel in each.signals, each) for each in stretches), itemgetter(0)):
            run = [stretch for _, stretch in group]
            if not present:
                yield from store.gap_rows(channel, run[0].begin, run[-1].end)
                continue
            samples = np.concatenate([stretch.signals[channel] for stretch in run])
            for begin in range(0, len(samples), store.CHUNK):
                part, position = samples[begin : begin + store.CHUNK], run[0].begin + begin
                if unit != EVENTS:
                    yield from store.sample_rows(channel, position, part)
                    continue
                places, fractions, counts = event_counts(part)
                steps = np.empty(len(places), store.STEPS)
                steps["position"], steps["fraction"], steps["count"] = places + position, fractions, counts
                yield from store.event_rows(channel, position, len(part), steps)


class Writer:
    """With a rollback journal and no WAL, every commit is in the file itself, even in a network folder."""

    def __init__(self, path: Path, contents: Contents, first_rows: Sequence[Row], overwrite: bool) -> None:
        self.path, self._contents = path, contents
        self.error: VlabError | None = None
        self._create(first_rows, overwrite)
        self._changed = threading.Condition()
        self._stretches: list[Stretch] = []
        self._rows: list[Row] = []
        self._waiting, self._closing = 0, False
        self._thread = threading.Thread(target=self._work, name="vlab-recorder", daemon=True)
        self._thread.start()

    def _create(self, rows: Sequence[Row], overwrite: bool) -> None:
        """Built under another name, so that from the moment the file exists it opens."""
        refuse_existing(self.path, overwrite)
        if database.is_being_recorded(self.path):
            raise VlabError("it is still being recorded; stop that, or choose another name", str(self.path))
        draft = self.path.with_name(f".{self.path.name[:60]}.{os.getpid()}")
        with explained(self.path, "write"):
            draft.write_bytes(b"")
            try:
                with closing(sqlite3.connect(draft)) as file:
                    file.executescript(database.DURABLE)
                    self._contents.create(file)
                    self._contents.add(file, rows)
                for stale in side_files(self.path):
                    stale.unlink(missing_ok=True)
                patiently(lambda: draft.replace(self.path))
                self._connection = sqlite3.connect(self.path, timeout=60, check_same_thread=False)
                # Pages that spilled before a commit would lengthen the moment in which a copy is torn.
                self._connection.executescript(
                    f"{database.DURABLE}; PRAGMA journal_mode = TRUNCATE; PRAGMA cache_spill = OFF"
                )
                self._add(())  # makes the journal, by which readers know to take locks
            except sqlite3.Error as error:
                raise OSError(str(error)) from None
            finally:
                draft.unlink(missing_ok=True)

    def _add(self, rows: Iterable[Row], **changes: object) -> None:
        self._contents.add(self._connection, rows, **changes)
        self._connection.execute("BEGIN IMMEDIATE")  # the lock that shows a recorder to be alive

    def put(self, rows: Sequence[Row], stretch: Stretch | None = None) -> None:
        with self._changed:
            if self.error:
                return
            self._rows += rows
            if stretch:
                self._stretches.append(stretch)
                self._waiting += sum(map(len, stretch.signals.values()))
            if self._waiting > _BACKLOG:
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._waiting <= _BACKLOG)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()

    def _seal(self, state: str) -> None:
        self._contents.add(self._connection, (), state=state)
        database.fold_side_files(self._connection)

    def _work(self) -> None:
        try:
            while not self._commit():
                pass
            self._seal("closed")
        except Exception as error:
            problem = (
                f"the recording stopped ({error}), and what was written is kept; "
                "make room on the disk or record elsewhere"
            )
            with self._changed:
                self.error, self._waiting = VlabError(problem, str(self.path)), 0
                self._changed.notify_all()
            with suppress(sqlite3.Error):
                self._seal("stopped")
        finally:
            self._connection.close()

    def _commit(self) -> bool:
        """Write what has gathered as one transaction. True if it was the last."""
        with self._changed:
            self._changed.wait_for(lambda: self._closing or self._waiting > _BACKLOG, _INTERVAL)
            stretches, rows, last = self._stretches, self._rows, self._closing
            self._stretches, self._rows, self._waiting = [], [], 0
            self._changed.notify_all()
        if rows or stretches:
            length = stretches[-1].end if stretches else self._contents.meta["length"]
            self._add([*rows, *_chunks(stretches, list(self._contents.units.values()))], length=length)
        return last
