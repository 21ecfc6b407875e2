"""Writing bench files."""

import tomllib
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from ..core import registry, units
from ..core.errors import VlabError
from ..core.instrument import declared
from ..files.access import replacing
from ..files.attachments import File
from ..files.document import MAX_BYTES
from ..files.text import read_text
from .patch import Patch

FORMAT = 1


def instrument_tables(patch: Patch) -> dict[str, dict[str, Any]]:
    """Every knob is written, so that a file means the same if a default ever changes."""
    return {name: {"kind": each.cls.kind, **patch.knobs_of(name)} for name, each in patch.instruments.items()}


def as_data(patch: Patch, title: str, seed: int, record: Sequence[str]) -> dict[str, Any]:
    head = {"format": FORMAT, "title": title, "seed": seed, "dt": units.exact(patch.dt, "s")}
    cables = [str(cable) for cable in patch.cables]
    return head | {"cables": cables, "record": list(record), "instruments": instrument_tables(patch)}


def as_text(data: Mapping[str, Any]) -> str:
    head = tomli_w.dumps(
        {key: value for key, value in data.items() if key != "steps"}, multiline_strings=True
    )
    # One at a time, because tomli-w would squeeze short steps into a single list, which is harder to edit.
    steps = (tomli_w.dumps({"steps": step}, multiline_strings=True) for step in data.get("steps", ()))
    bodies = (step.removeprefix("[steps]\n").lstrip("\n") for step in steps)
    return head + "".join(f"\n[[steps]]\n{body}" for body in bodies)


def _update(table: Any, data: Mapping[str, Any]) -> None:
    for key in [key for key in table if key not in data]:
        del table[key]
    for key, value in data.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _update(table[key], value)
        elif key not in table or table[key] != value:
            table[key] = value


def _edited(path: Path, data: Mapping[str, Any]) -> str | None:
    """The file that is there, changed to hold `data` with its comments kept; None if that cannot be done."""
    import tomlkit

    try:
        document = tomlkit.parse(read_text(path, MAX_BYTES))
        _update(document, data)
        result = tomllib.loads(text := document.as_string())
    except (ValueError, tomlkit.exceptions.TOMLKitError):
        return None
    return text if result == data and list(result["instruments"]) == list(data["instruments"]) else None


def _refuse_other_kinds(path: Path) -> None:
    if path.suffix.lower() == ".vlab":
        raise VlabError(
            "a bench file ends in .toml, and .vlab is for a recording; change the name", str(path)
        )
    if path.suffix.lower() != ".toml" and path.is_file():
        try:
            tomllib.loads(read_text(path, MAX_BYTES))
        except ValueError:
            raise VlabError(
                "this file is a recording or other data, not a bench; choose a name that ends in .toml",
                str(path),
            ) from None


def save(data: Mapping[str, Any], path: str | PathLike[str]) -> None:
    _refuse_other_kinds(path := Path(path))
    with replacing(path) as draft:
        for knobs in data["instruments"].values():
            for key, knob in declared(registry.find(knobs["kind"]), File).items():
                knobs[key] = knob.saved(knobs[key], path)
        draft.write_text((path.is_file() and _edited(path, data)) or as_text(data), encoding="utf-8")
