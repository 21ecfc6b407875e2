"""A `.vlab` file's tables, and how samples, events, commands and state are packed. See docs/recordings.md."""

import dataclasses
import io
import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ..core.views import Floats
from ..engine.checkpoints import Checkpoint
from ..engine.commands import Command
from ..files.access import RECORDING_ID

FORMAT = 2
APPLICATION_ID = int.from_bytes(RECORDING_ID, "big")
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
    channel INTEGER, position INTEGER, fraction REAL NOT NULL, count INTEGER NOT NULL,
    PRIMARY KEY (channel, position)) WITHOUT ROWID;
CREATE TABLE log (
    id INTEGER PRIMARY KEY, position INTEGER NOT NULL, clock TEXT NOT NULL,
    kind TEXT NOT NULL, body TEXT NOT NULL, crc INTEGER NOT NULL);
CREATE TABLE files (name TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE checkpoints (
    position INTEGER PRIMARY KEY, logged INTEGER NOT NULL, names TEXT NOT NULL,
    bench TEXT NOT NULL, state BLOB NOT NULL, crc INTEGER NOT NULL);
"""
# Each step that has any events: the mean of their places within it, and how many they are.
STEPS = np.dtype([("position", "<i8"), ("fraction", "<f8"), ("count", "<i8")])
Steps = NDArray[np.void]
_COMMANDS = {cls.__name__.lower(): cls for cls in get_args(Command)}


class Row(NamedTuple):
    table: str
    values: tuple[Any, ...]


def checksum(values: Iterable[object]) -> int:
    """Of a row's values, as a JSON list with the CRC-32 of each blob in its place."""
    return zlib.crc32(json.dumps([zlib.crc32(v) if isinstance(v, bytes) else v for v in values]).encode())


def checked_row(table: str, *values: object) -> Row:
    return Row(table, (*values, checksum(values)))


def meta_checksum(meta: Mapping[str, Any], units: Mapping[str, str]) -> int:
    return checksum(
        [*sorted(item for item in meta.items() if item[0] not in ("crc", "software")), *units.items()]
    )


def sample_rows(channel: int, position: int, samples: Floats) -> list[Row]:
    """Noise does not compress, so a piece is tried before the whole."""
    data = samples.astype("<f8").tobytes()
    probe = data[len(data) // 2 :][:2048]
    shrinks = len(zlib.compress(probe, 1)) < 0.7 * len(probe)
    packed = (
        ("zlib", zlib.crc32(data), zlib.compress(data, 1)) if shrinks else ("raw", zlib.crc32(data), data)
    )
    return [Row("chunks", (channel, position, len(samples), *packed))]


def event_rows(channel: int, position: int, count: int, steps: Steps) -> list[Row]:
    """The events, and a chunk that vouches for them."""
    chunk = Row("chunks", (channel, position, count, "events", zlib.crc32(steps.tobytes()), b""))
    return [chunk, *(Row("events", (channel, *step)) for step in steps.tolist())]


def gap_rows(channel: int, begin: int, end: int) -> list[Row]:
    return [
        Row("chunks", (channel, at, min(CHUNK, end - at), "gap", 0, b"")) for at in range(begin, end, CHUNK)
    ]


def unpack_samples(count: int, codec: str, crc: int, data: bytes) -> Floats | None:
    """None if they are damaged."""
    if (codec, crc, data) == ("gap", 0, b""):
        return np.full(count, np.nan)
    try:
        if codec == "zlib":
            data = zlib.decompressobj().decompress(data, 8 * CHUNK + 1)
        if codec in ("raw", "zlib") and len(data) == 8 * count and zlib.crc32(data) == crc:
            return np.frombuffer(data, "<f8")
    except (zlib.error, TypeError):
        pass
    return None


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
    """Raises ValueError if it is damaged."""
    try:
        plain = zlib.decompressobj().decompress(data, 1 << 30)
        with np.load(io.BytesIO(plain), allow_pickle=False) as arrays:
            return dict(arrays)
    except Exception as error:  # zlib, zipfile and numpy each have errors of their own
        raise ValueError("its state cannot be unpacked") from error
