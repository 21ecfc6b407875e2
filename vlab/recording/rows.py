"""The rows of a recording, checked as they are read. Each function raises ValueError at a damaged one."""

import json
import math
import re
import sqlite3
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ..core import units
from ..core.errors import VlabError
from ..core.instrument import Release
from ..core.registry import as_it_was
from ..core.units import EVENTS
from ..engine.checkpoints import Checkpoint
from . import store

MAX_POSITION = 10**13
_NUMBER, _NOTHING = int | float, type(None)
# A shape is a type, a list of one shape, or a table of shapes in which the key `str` stands for every key.
_VALUES = {str: {"text": str}}
_SHAPES: dict[str, Any] = {
    "note": {"text": str, "time": _NUMBER | _NOTHING},
    "picture": {"title": str, "png": str, "time": _NUMBER | _NOTHING},
    "answer": {
        "question": str,
        "answer": str | _NOTHING,
        "right": bool | _NOTHING,
        "tries": int | _NOTHING,
        "student": str | _NOTHING,
    },
    "table": {"columns": [[str]], "rows": [[_NUMBER | _NOTHING]], "x": int, "y": int, "law": str, "id": str}
    | dict.fromkeys(("log_x", "log_y"), bool),
    "hand-in": {"student": str},
    "step": dict,
    "result": {
        "step": dict,
        "began": [int],
        "outcome": {
            "title": str,
            "rows": [{"conditions": {str: str}, "values": _VALUES, "note": str}],
            "expectations": [
                {"passed": bool} | dict.fromkeys(("claim", "expected", "found", "paper", "note"), str)
            ],
        },
    },
    "commands": [{"do": str}],
}
_FIELDS = {"values": dict, "knobs": dict, "dialled": bool, "index": int, "trial": int}  # the rest are texts
_META = {"title": str, "created": str, "software": {str: str}, "seed": int, "dt": float, "state": str}


class Entry(NamedTuple):
    number: int
    position: int
    clock: str
    kind: str
    body: Any


class Saved(NamedTuple):
    """The whole bench at one position."""

    position: int
    logged: int
    names: list[str]
    bench: str
    state: Checkpoint


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(each, shape[0]) for each in value)
    if not isinstance(shape, dict):
        return isinstance(value, shape)
    return isinstance(value, dict) and all(
        all(_fits(each, inner) for each in value.values()) if key is str else _fits(value.get(key), inner)
        for key, inner in shape.items()
    )


def is_sound(kind: str, body: object) -> bool:
    """Whether an entry of the log has its kind's shape."""
    return kind in _SHAPES and _fits(body, _SHAPES[kind])


def require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(what)


def is_count(value: object, most: int = MAX_POSITION) -> bool:
    return isinstance(value, int) and 0 <= value <= most


def _unchecked(row: Sequence[Any], version: int, what: str) -> Sequence[Any]:
    """A row without its checksum. Format 1 has none."""
    require(version == 1 or store.checksum(row[:-1]) == row[-1], f"{what} fails its checksum")
    return row if version == 1 else row[:-1]


def check_head(meta: Mapping[str, Any], channels: Sequence[Sequence[Any]], version: int) -> dict[str, str]:
    """Check `meta` and `channels`, and return the channels' units by name."""
    require(
        _fits(meta, _META) and meta["state"] in ("recording", "closed", "stopped", "recovered"),
        "its description",
    )
    require(is_count(meta.get("first"), 2**62) and is_count(meta.get("length")), "its length")
    require(1e-8 <= meta["dt"] <= 1e-3 and datetime.fromisoformat(meta["created"]), "its step")
    found = {name: unit for _, name, unit in channels}
    numbered = [row[0] for row in channels] == list(range(len(found)))
    require(numbered and _fits([*found, *found.values()], [str]), "its list of outputs")
    for name, unit in found.items():
        with suppress(VlabError):
            if "." in name and (unit == EVENTS or units.alike(unit, unit)):
                continue
        raise ValueError("its list of outputs")
    require(
        version == 1 or meta.get("crc") == store.meta_checksum(meta, found),
        "its description fails its checksum",
    )
    return found


def release_of(software: Mapping[str, str], version: int) -> Release:
    """The release of vlab that made a recording; or if that was lost, the latest that its format allows."""
    if found := re.match(r"(\d{1,4})\.(\d{1,4})", software.get("vlab", "")):
        return int(found[1]), int(found[2])
    return (0, 1) if version == 1 else (sys.maxsize, 0)


def entry_of(row: Sequence[Any], version: int, release: Release) -> Entry:
    what = f"entry {row[0]} of its log"
    number, position, clock, kind, text = _unchecked(row, version, what)
    require(is_count(position) and _fits([clock, kind, text], [str]) and kind in _SHAPES, what)
    try:
        require(_fits(body := json.loads(text), _SHAPES[kind]), what)
        if kind == "result":
            require(len(body["began"]) == 2, what)
        elif kind == "commands":
            fields = [(key, value) for each in body for key, value in each.items()]
            require(all(isinstance(value, _FIELDS.get(key, str)) for key, value in fields), what)
            require(all(is_count(value, 2**62) for key, value in fields if key in ("index", "trial")), what)
            for command in body:
                if command.get("do") == "add":
                    command["knobs"] = as_it_was(command["kind"], command["knobs"], release)
            body = store.unpack_commands(body)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError(what) from None
    return Entry(number, position, clock, kind, body)


def saved_of(row: Sequence[Any], version: int) -> Saved:
    what = f"its checkpoint at sample {row[0]:,}"
    position, logged, names, bench, state = _unchecked(row, version, what)
    require(is_count(position) and is_count(logged) and _fits([names, bench], [str]), what)
    require(_fits(names := json.loads(names), [str]), what)
    return Saved(position, logged, names, bench, store.unpack_state(state))


def steps_in(file: sqlite3.Connection, version: int, channel: int, begin: int, end: int) -> store.Steps:
    query = f"SELECT position, fraction, {'1' if version == 1 else 'count'} FROM events WHERE channel = ? "
    rows = file.execute(
        f"{query} AND position >= ? AND position < ? ORDER BY position", (channel, begin, end)
    )

    def checked() -> Iterator[tuple[int, float, int]]:
        for position, fraction, count in rows:
            sound = isinstance(position, int) and isinstance(fraction, float) and is_count(count, 1 << 20)
            require(sound and math.isfinite(fraction) and 0 <= fraction <= 1 and count, "one of its events")
            yield position, fraction, count

    return np.fromiter(checked(), store.STEPS)


def vouched_steps(file: sqlite3.Connection, chunk: Sequence[Any]) -> store.Steps | None:
    """The events within a row of `chunks`, or None if they are not those that it vouches for."""
    channel, position, count, codec, crc, data = chunk
    with suppress(ValueError):
        steps = steps_in(file, store.FORMAT, channel, position, position + count)
        if codec in ("events", "gap") and (crc, data) == (zlib.crc32(steps.tobytes()), b""):
            return steps
    return None
