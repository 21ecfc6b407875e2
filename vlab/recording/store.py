"""The `.vlab` file: its tables, and how samples, commands and state are packed. See docs/recordings.md."""

import dataclasses
import io
import json
import os
import re
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import Any, get_args
from urllib.parse import quote

import numpy as np

from ..core.errors import VlabError
from ..core.views import Floats
from ..engine.checkpoints import Checkpoint
from ..engine.commands import Command
from ..files.access import explained

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"vlab", "big")
CHUNK = 1 << 16  # the most samples in one row
SCHEMA = f"""
PRAGMA page_size = 8192;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE channels (id INTEGER PRIMARY KEY, name TEXT NOT NULL, unit TEXT NOT NULL);
CREATE TABLE chunks (
    channel INTEGER NOT NULL, position INTEGER NOT NULL, count INTEGER NOT NULL,
    codec TEXT NOT NULL, crc INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (channel, position));
CREATE TABLE events (
    channel INTEGER, position INTEGER, fraction REAL NOT NULL, PRIMARY KEY (channel, position)) WITHOUT ROWID;
CREATE TABLE log (
    id INTEGER PRIMARY KEY, position INTEGER NOT NULL, clock TEXT NOT NULL,
    kind TEXT NOT NULL, body TEXT NOT NULL);
CREATE TABLE files (name TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE checkpoints (
    position INTEGER PRIMARY KEY, logged INTEGER NOT NULL, names TEXT NOT NULL,
    bench TEXT NOT NULL, state BLOB NOT NULL);
"""
_COMMANDS = {cls.__name__.lower(): cls for cls in get_args(Command)}


class DamagedChunk(VlabError):
    def __init__(self, place: str, position: int) -> None:
        super().__init__(
            f"the samples stored from number {position:,} on are damaged; use another copy", place
        )
        self.position = position


def pack_samples(samples: Floats) -> tuple[str, int, bytes]:
    """The codec, checksum and data. Noise does not compress, so a piece is tried before the whole."""
    data = samples.astype("<f8").tobytes()
    probe = data[len(data) // 2 :][:2048]
    if len(zlib.compress(probe, 1)) < 0.7 * len(probe):
        return "zlib", zlib.crc32(data), zlib.compress(data, 1)
    return "raw", zlib.crc32(data), data


def unpack_samples(place: str, position: int, count: int, codec: str, crc: int, data: bytes) -> Floats:
    try:
        if codec == "zlib":
            data = zlib.decompressobj().decompress(data, 8 * CHUNK + 1)
        if len(data) == 8 * count and zlib.crc32(data) == crc:
            return np.frombuffer(data, "<f8")
    except (zlib.error, TypeError):
        pass
    raise DamagedChunk(place, position)


def pack_commands(commands: Sequence[Command]) -> list[dict[str, Any]]:
    return [
        {"do": type(each).__name__.lower()}
        | {field.name: getattr(each, field.name) for field in dataclasses.fields(each) if field.compare}
        for each in commands
    ]


def unpack_commands(body: list[dict[str, Any]]) -> list[Command]:
    return [
        _COMMANDS[each["do"]](**{key: value for key, value in each.items() if key != "do"}) for each in body
    ]


def as_json(value: object) -> str:
    return json.dumps(value, default=lambda odd: odd.item() if isinstance(odd, np.generic) else float(odd))


def pack_state(state: Checkpoint) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **state)
    return zlib.compress(buffer.getvalue(), 1)


def unpack_state(data: bytes) -> Checkpoint:
    plain = zlib.decompressobj().decompress(data, 1 << 30)
    with np.load(io.BytesIO(plain), allow_pickle=False) as arrays:
        return dict(arrays)


def uri_of(path: PurePath) -> str:
    """A full path for SQLite, which refuses the server that `as_uri` would make the authority."""
    plain = re.sub(r"^//\?/", "", re.sub(r"^//\?/UNC/", "//", path.as_posix()))
    return "file://" + quote(os.fsencode(plain if plain.startswith("/") else f"/{plain}"), "/:")


def side_files(path: Path) -> list[Path]:
    """SQLite keeps these beside a file while it is being written."""
    return [path.with_name(path.name + ending) for ending in ("-wal", "-shm")]


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that cannot change the file. Whatever is wrong with its contents becomes a VlabError.

    Only SQLite may open the file: closing any other handle to it would drop a recorder's locks.
    """
    with explained(path, "read"):
        size = path.stat().st_size
    live = side_files(path)[0].exists()
    uri = uri_of(path.resolve()) + ("?mode=ro" if live else "?immutable=1")
    foreign = VlabError("this is not a vlab recording; choose a file that vlab recorded", str(path))
    try:
        with closing(sqlite3.connect(uri, uri=True, timeout=10)) as connection:
            connection.execute("PRAGMA trusted_schema = OFF")
            identity, version, page = (
                connection.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version", "page_size")
            )
            if identity != APPLICATION_ID:
                raise foreign
            if version > FORMAT:
                raise VlabError(f"format {version} is from a newer vlab; update vlab to open it", str(path))
            if size % page and not live:
                raise sqlite3.DatabaseError("it ends part-way through a page")
            if connection.execute("SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger')").fetchone():
                raise foreign  # a view could make a query run for ever
            yield connection
    except VlabError:
        raise
    except (sqlite3.Error, LookupError, TypeError, ValueError, zlib.error) as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_NOTADB" or path.is_dir():
            raise foreign from None
        if name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
            raise VlabError(
                f"cannot read it ({error}); copy it, and any -wal file, to a folder of your own", str(path)
            ) from None
        raise VlabError(
            f"the recording is cut short or damaged ({error}); copy it again", str(path)
        ) from None


def seal(connection: sqlite3.Connection, state: str) -> None:
    """Mark how a recording ended, and fold the side files into it."""
    with connection:
        connection.execute("UPDATE meta SET value = ? WHERE key = 'state'", (as_json(state),))
    connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    try:
        connection.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname != "SQLITE_BUSY":  # a reader has it open; the file is whole all the same
            raise
