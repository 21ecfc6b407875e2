"""Recording a bench."""

import atexit
import hashlib
import platform
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, Self

from ..compiler import native
from ..core.errors import VlabError
from ..core.instrument import controls, declared
from ..core.knobs import Level
from ..core.views import Floats
from ..engine import saving
from ..engine.bench import Bench, file_data, simulation_of
from ..engine.commands import Add, Command, Set
from ..engine.interrupts import uninterrupted
from ..files.attachments import File, copy_of, source_of, without_folder
from . import store
from .channels import Channels
from .store import Row
from .writer import Contents, Stretch, Writer

CHECKPOINT_EVERY = 200_000  # samples: what a jump in time has to simulate, at most
SAMPLES_PER_BYTE = 2  # of a large checkpoint, between it and the next


@cache
def _code() -> str:
    """A digest of the sources that decide a simulation's numbers, which may change within a version."""
    digest = hashlib.sha256()
    for package in ("core", "compiler", "engine", "instruments"):
        for path in sorted(Path(str(files(f"vlab.{package}"))).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def software() -> dict[str, str]:
    """What could make the same bench give other bits."""
    packages = {name: version(name) for name in ("vlab", "numpy", "numba", "llvmlite")}
    system = {"system": f"{platform.system()} {platform.machine()}", "processor": native.processor()[0]}
    return packages | {"code": _code(), "python": platform.python_version()} | system


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def _spelled_out(command: Command) -> Command:
    """A script's own instrument as a kind and knobs."""
    if not (isinstance(command, Add) and command.instrument):
        return command
    settings = command.instrument.settings
    knobs = {name: settings.written(name) for name in controls(settings.cls)}
    return Add(command.name, command.kind, knobs)


def _pinned(command: Command, chosen: Mapping[str, str]) -> Command:
    """With each file named by its contents, which the recording holds."""
    if isinstance(command, Set):
        return replace(
            command, values={path: chosen.get(path, each) for path, each in command.values.items()}
        )
    if isinstance(command, Add):
        knobs = {knob: chosen.get(f"{command.name}.{knob}", each) for knob, each in command.knobs.items()}
        return replace(command, knobs=knobs)
    return command


class Recorder:
    """Stores all that happens on a bench from now until `close`. Use it in a `with` block."""

    def __init__(
        self,
        bench: Bench,
        path: str | PathLike[str],
        record: Iterable[str] | None = None,
        *,
        overwrite: bool = False,
    ) -> None:
        self._bench, self.path = bench, Path(path)
        self.position = self.logged = 0  # samples and entries so far
        self._simulation = simulation_of(bench)
        self._warned = self._closed = False
        self._names: dict[str, str] = {}  # what the recording calls each file
        with self._simulation.lock:
            names = bench.outputs(record)
            self._channels = Channels(names, [bench.unit(name) for name in names], bench.patch)
            meta = {
                "title": bench.title,
                "created": _now(),
                "software": software(),
                "seed": bench.seed,
                "dt": bench.dt,
            }
            meta |= {"first": self._simulation.sample, "length": 0, "state": "recording"}
            contents = Contents(meta, {name: bench.unit(name) for name in names})
            self._writer = Writer(self.path, contents, [*self._new_files(), self._checkpoint()], overwrite)
            self._simulation.watch(self)
        atexit.register(self.close)

    @property
    def error(self) -> VlabError | None:
        """Why the recording has stopped, if it has."""
        return self._writer.error

    def note(self, text: str) -> None:
        """Keep a remark, stamped with the present moment."""
        self.log("note", {"text": str(text)})

    def log(self, kind: str, body: Any) -> None:
        with uninterrupted(), self._simulation.lock:
            if self._closed:
                raise VlabError("the recording is closed; start another", str(self.path))
            self.logged += 1
            text = store.as_json(self._placeless(body))
            self._writer.put([store.checked_row("log", self.logged, self.position, _now(), kind, text)])

    def close(self) -> None:
        """Finish the file. Raises VlabError if the recording had to stop early."""
        with self._simulation.lock:
            if self._closed:
                return
            self._closed = True
            self._simulation.unwatch(self)
        atexit.unregister(self.close)
        self._writer.close()
        if self.error:
            raise self.error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _checkpoint(self) -> Row:
        data = file_data(self._bench)
        for key in ("steps", "unknowns"):
            data.pop(key, None)
        for name, settings in self._bench.patch.instruments.items():
            # In its own unit, which a bare number would take, and not in one that a cable lends it.
            data["instruments"][name] |= {
                level: settings.written(level) for level in declared(settings.cls, Level)
            }
        state = store.pack_state(self._simulation.checkpoint())
        self._next_checkpoint = self.position + max(CHECKPOINT_EVERY, SAMPLES_PER_BYTE * len(state))
        names = store.as_json(self._channels.names)
        return store.checked_row(
            "checkpoints", self.position, self.logged, names, saving.as_text(self._placeless(data)), state
        )

    def _new_files(self) -> list[Row]:
        """The contents of the files that instruments use, each once."""
        rows = []
        for value in sorted(set(self._chosen().values()) - self._names.keys() - {""}):
            if (name := without_folder(value)) not in self._names.values():
                rows.append(Row("files", (name, copy_of(value).read_bytes())))
            self._names |= {value: name, source_of(value): source_of(name)}
        return rows

    def _placeless(self, data: Any) -> Any:
        """With no word of the folders that files came from: a recording gets handed on."""
        if isinstance(data, Mapping):
            return {key: self._placeless(value) for key, value in data.items()}
        if isinstance(data, list | tuple):
            return [self._placeless(value) for value in data]
        return self._names.get(data, data) if isinstance(data, str) else data

    def _chosen(self) -> dict[str, str]:
        return {path: self._bench.patch.value(path) for path in self._bench.patch.paths(File)}

    def ports(self) -> Collection[str]:
        return self._channels.present.values()

    def changed(self, commands: Sequence[Command]) -> None:
        self._channels.follow(commands, self._bench.patch)
        self._writer.put(self._new_files())
        chosen = self._chosen()
        self.log("commands", store.pack_commands([_pinned(_spelled_out(each), chosen) for each in commands]))

    def saw(self, first: int, count: int, signals: Mapping[str, Floats]) -> None:
        if self.error:
            if not self._warned:
                self._warned = True
                warnings.warn(str(self.error), stacklevel=4)
            return
        kept = {channel: signals[port].copy() for channel, port in self._channels.present.items()}
        self.position += count
        rows = [self._checkpoint()] if self.position >= self._next_checkpoint else []
        self._writer.put(rows, Stretch(self.position - count, self.position, kept))


def record(
    bench: Bench, path: str | PathLike[str], record: Iterable[str] | None = None, *, overwrite: bool = False
) -> Recorder:
    """Begin recording a bench, with the outputs in `record` or else those in `bench.record`."""
    return Recorder(bench, path, record, overwrite=overwrite)
