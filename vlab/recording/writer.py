"""The thread that puts a recording on the disk."""

import os
import sqlite3
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import VlabError
from ..core.views import Floats
from ..files.access import explained, patiently, refuse_existing
from . import store

_INTERVAL = 0.2  # seconds between commits: what a crash can cost
_BACKLOG = 1 << 21  # samples waiting to be written, beyond which the bench waits for the disk


class Row(NamedTuple):
    table: str
    values: tuple[Any, ...]


class Stretch(NamedTuple):
    """Samples of some channels, up to the position `end`."""

    end: int
    signals: Mapping[int, Floats]


def _insert(connection: sqlite3.Connection, rows: Iterable[Row]) -> None:
    for table, values in rows:
        connection.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values)


def _chunks(stretches: Sequence[Stretch]) -> Iterable[Row]:
    for channels, group in groupby(stretches, lambda stretch: list(stretch.signals)):
        run = list(group)
        for channel in channels:
            samples = np.concatenate([stretch.signals[channel] for stretch in run])
            for begin in range(0, len(samples), store.CHUNK):
                part, position = samples[begin : begin + store.CHUNK], run[-1].end - len(samples) + begin
                yield Row("chunks", (channel, position, len(part), *store.pack_samples(part)))


class Writer:
    def __init__(self, path: Path, first_rows: Sequence[Row], overwrite: bool) -> None:
        self.path = path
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
        draft = self.path.with_name(f".{self.path.name[:60]}.{os.getpid()}")
        with explained(self.path, "write"):
            draft.write_bytes(b"")
            try:
                with closing(sqlite3.connect(draft)) as connection:
                    connection.executescript(f"PRAGMA journal_mode = MEMORY; {store.SCHEMA}")
                    with connection:
                        _insert(connection, rows)
                    connection.execute("PRAGMA journal_mode = WAL")
                for stale in store.side_files(self.path):
                    stale.unlink(missing_ok=True)
                patiently(lambda: draft.replace(self.path))
                self._connection = sqlite3.connect(self.path, timeout=2, check_same_thread=False)
                # Each commit goes on into the main file, so a copy of that alone lacks next to nothing.
                self._connection.executescript("PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 1")
                self._connection.execute("SELECT count(*) FROM meta").fetchall()
            except sqlite3.Error as error:
                raise OSError(str(error)) from None
            finally:
                draft.unlink(missing_ok=True)

    def put(self, rows: Sequence[Row], stretch: Stretch | None = None) -> None:
        with self._changed:
            if self.error:
                return
            self._rows += rows
            if stretch:
                self._stretches.append(stretch)
                self._waiting += sum(map(len, stretch.signals.values())) + 50 * len(rows)
            if self._waiting > _BACKLOG:
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._waiting <= _BACKLOG)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()

    def _work(self) -> None:
        try:
            while not self._commit():
                pass
            store.seal(self._connection, "closed")
        except Exception as error:
            problem = (
                f"the recording stopped ({error}), and what was written is kept; "
                "make room on the disk or record elsewhere"
            )
            with self._changed:
                self.error, self._waiting = VlabError(problem, str(self.path)), 0
                self._changed.notify_all()
            with suppress(sqlite3.Error):
                store.seal(self._connection, "stopped")
        finally:
            self._connection.close()

    def _commit(self) -> bool:
        """Write what has gathered as one transaction. True if it was the last."""
        with self._changed:
            self._changed.wait_for(lambda: self._closing or self._waiting > _BACKLOG, _INTERVAL)
            stretches, rows, last = self._stretches, self._rows, self._closing
            self._stretches, self._rows, self._waiting = [], [], 0
            self._changed.notify_all()
        with self._connection as connection:
            _insert(connection, rows)
            _insert(connection, _chunks(stretches))
            if stretches:
                connection.execute(
                    "UPDATE meta SET value = ? WHERE key = 'length'", (str(stretches[-1].end),)
                )
        return last
