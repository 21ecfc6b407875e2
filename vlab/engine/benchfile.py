"""Bench files. A protocol is the same file with steps, which `vlab.playback` reads."""

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import Field

from ..core import registry, units
from ..core.attachments import File, source_of
from ..core.document import MAX_BYTES, Document
from ..core.errors import VlabError, at
from ..core.files import read_text, replacing
from ..core.instrument import controls, declared
from ..core.parts import Output
from ..core.schema import Table, checked
from .bench import Bench
from .commands import Add, Command, Connect
from .patch import Cable, Patch

FORMAT = 1


class Course(Table):
    """A protocol's place in the gallery."""

    place: float = 1000
    level: str = ""
    minutes: int = Field(default=0, ge=0)


class BenchFile(Table):
    format: int = FORMAT
    title: str = ""
    description: str = ""
    speed: float = Field(1.0, ge=0.001, le=10)
    seed: int = 1
    dt: str = "10 us"
    cables: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    record: list[str] = []  # noqa: RUF012
    course: Course = Course()
    instruments: dict[str, dict[str, Any]]
    unknowns: dict[str, Any] = {}  # noqa: RUF012
    steps: list[dict[str, Any]] = []  # noqa: RUF012


def typed(values: Mapping[str, object]) -> dict[str, object]:
    """A file's values as text, so that a number without its unit is refused rather than taken for SI."""

    def spelled(value: object) -> object:
        if isinstance(value, list):
            return [spelled(each) for each in value]
        return repr(value) if type(value) in (int, float) else value

    return {name: spelled(value) for name, value in values.items()}


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads an unquoted `axon.leak` as a table within a table; this makes it one key again."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            {f"{key}.{inner}": each for inner, each in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
    return flat


def build(document: Document, seed: int | None = None) -> Bench:
    version = document.data.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise VlabError(
            f"format {version} is from a newer vlab; update vlab to open it", document.place("format")
        )
    file = checked(BenchFile, document.data, document)
    with document.at():
        bench = Bench(dt=file.dt, seed=file.seed if seed is None else seed, title=file.title)
    patch = bench.patch
    commands: list[Command] = []
    for name, table in file.instruments.items():
        with document.at("instruments", name):
            commands.append(_addition(name, table, document.folder))
            patch = patch.edited(commands[-1])
    for text in file.cables:
        with document.at("cables", text=text):
            commands.append(Connect(*Cable.parse(text)))
            patch = patch.edited(commands[-1])
    try:
        bench.apply(*commands)
    except VlabError as error:  # units disagree, along a cable or between a meter's scale and its input
        cable = next((text for text in file.cables if str(Cable.parse(text)) == error.place), "")
        keys = ["cables"] if cable else ["instruments", *error.place.split(".")]
        raise VlabError(str(error), document.place(*keys, text=cable)) from None
    for port in file.record:
        with document.at("record", text=port):
            patch.find(port, Output, "output")
    bench.record = list(dict.fromkeys(file.record))
    bench.extras = {
        key: value
        for key, value in document.data.items()
        if key in ("description", "speed", "course", "unknowns", "steps")
    }
    return bench


def _addition(name: str, table: Mapping[str, Any], folder: Path) -> Add:
    knobs = typed(table)
    kind = knobs.pop("kind", None)
    if not isinstance(kind, str):
        raise VlabError('say what it is, with a line such as kind = "squid_axon"', name)
    with at(name):
        known = controls(registry.find(kind))
        for key in knobs.keys() & BenchFile.model_fields.keys() - known.keys():
            raise VlabError(f"{key} belongs to the whole file; move it above the first [table]", key)
    for key, given in knobs.items():
        if isinstance(known.get(key), File) and given and isinstance(given, str):
            knobs[key] = str(folder / Path(given).expanduser())
    return Add(name, kind, knobs)


def load(source: str | PathLike[str], *, seed: int | None = None) -> Bench:
    """Build the bench of a file or of a shipped protocol. No steps are played."""
    return build(Document.open(source), seed)


def instrument_tables(patch: Patch) -> dict[str, dict[str, Any]]:
    """Every knob is written, so that a file means the same if a default ever changes."""
    return {name: {"kind": each.cls.kind, **patch.knobs_of(name)} for name, each in patch.instruments.items()}


def as_data(bench: Bench) -> dict[str, Any]:
    with bench.lock:
        head = {"format": FORMAT, "title": bench.title, "seed": bench.seed, "dt": units.exact(bench.dt, "s")}
        body = {
            "cables": bench.cables,
            "record": list(bench.record),
            "instruments": instrument_tables(bench.patch),
        }
        return head | body | bench.extras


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


def save(bench: Bench, path: str | PathLike[str]) -> None:
    data, path = as_data(bench), Path(path)
    folder = path.absolute().parent
    for knobs in data["instruments"].values():
        for key in declared(registry.find(knobs["kind"]), File):
            source = Path(
                source_of(knobs[key])
            )  # relative where it can be, so that the folder can be handed out
            knobs[key] = (
                knobs[key]
                and (source.relative_to(folder) if source.is_relative_to(folder) else source).as_posix()
            )
    with replacing(path) as draft:
        draft.write_text((path.is_file() and _edited(path, data)) or as_text(data), encoding="utf-8")
