"""Bench files. A protocol is the same file with steps, which `vlab.playback` reads."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from ..core import registry
from ..core.errors import VlabError, at
from ..core.instrument import controls
from ..core.parts import Output
from ..files.attachments import File
from ..files.document import Document
from ..files.schema import Table, checked
from .bench import Bench, simulation_of
from .commands import Add, Command, Connect
from .patch import Cable
from .saving import FORMAT

MAX_STEPS = 25_000
MAX_RUN = 2_000_000_000  # samples in all of a protocol's `run` steps: five and a half hours at 10 µs


class Course(Table):
    """A protocol's place in the gallery."""

    place: float = 1000
    topic: str = ""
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
    simulation_of(bench).file_keys = {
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
        if (
            isinstance(knob := known.get(key), File)
            and given
            and isinstance(given, str)
            and not knob.is_built_in(given)
        ):
            knobs[key] = str(folder / Path(given).expanduser())
    return Add(name, kind, knobs)


def load(source: str | PathLike[str], *, seed: int | None = None) -> Bench:
    """Build the bench of a file or of a shipped protocol. No steps are played."""
    return build(Document.open(source), seed)
