"""Recording a bench."""

import atexit
import platform
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..compiler import native
from ..core.errors import VlabError
from ..core.events import event_offset
from ..core.instrument import controls
from ..core.units import EVENTS
from ..core.views import Floats
from ..engine import saving
from ..engine.bench import Bench, file_data, simulation_of
from ..engine.commands import Add, Command, Set
from ..files.attachments import File, copy_of
from . import store
from .channels import Channels
from .writer import Row, Stretch, Writer

_CHECKPOINT_EVERY = 200_000  # samples: what a jump in time has to simulate, at most


def software() -> dict[str, str]:
    """What could make the same bench give other bits."""
    packages = {name: version(name) for name in ("vlab", "numpy", "numba", "llvmlite")}
    system = {"system": f"{platform.system()} {platform.machine()}", "processor": native.processor()[0]}
    return packages | {"python": platform.python_version()} | system


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def _spelled_out(command: Command) -> Command:
    """A script's own instrument as a kind and knobs."""
    if not (isinstance(command, Add) and command.instrument):
        return command
    settings = command.instrument.settings
    knobs = {name: settings.written(name) for name in controls(settings.cls)}
    return Add(command.name, command.kind, knobs)


def _pinned(command: Command, files: Mapping[str, str]) -> Command:
    """With each file named by its contents, which the recording holds."""
    if isinstance(command, Set):
        return replace(command, values={path: files.get(path, each) for path, each in command.values.items()})
    if isinstance(command, Add):
        knobs = {knob: files.get(f"{command.name}.{knob}", each) for knob, each in command.knobs.items()}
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
        self._files: set[str] = set()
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
            rows = [Row("meta", (key, store.as_json(value))) for key, value in meta.items()]
            rows += [Row("channels", (number, name, bench.unit(name))) for number, name in enumerate(names)]
            self._writer = Writer(self.path, [*rows, *self._new_files(), self._checkpoint()], overwrite)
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
        with self._simulation.lock:
            if self._closed:
                raise VlabError("the recording is closed; start another", str(self.path))
            self.logged += 1
            self._writer.put([Row("log", (self.logged, self.position, _now(), kind, store.as_json(body)))])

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
        state = store.pack_state(self._simulation.checkpoint())
        self._next_checkpoint = self.position + max(_CHECKPOINT_EVERY, 2 * len(state))
        names = store.as_json(self._channels.names)
        return Row("checkpoints", (self.position, self.logged, names, saving.as_text(data), state))

    def _new_files(self) -> list[Row]:
        """The contents of the files that instruments use, each once."""
        new = sorted(set(self._chosen().values()) - self._files - {""})
        self._files.update(new)
        return [Row("files", (name, copy_of(name).read_bytes())) for name in new]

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
        rows, kept = [], {}
        for channel, port in self._channels.present.items():
            samples = signals[port]
            if self._channels.units[channel] == EVENTS:
                places = np.flatnonzero(samples != 0).tolist()
                rows += [
                    Row("events", (channel, self.position + n, float(event_offset(samples[n]))))
                    for n in places
                ]
            else:
                kept[channel] = samples.copy()
        self.position += count
        if self.position >= self._next_checkpoint:
            rows.append(self._checkpoint())
        self._writer.put(rows, Stretch(self.position, kept))


def record(
    bench: Bench, path: str | PathLike[str], record: Iterable[str] | None = None, *, overwrite: bool = False
) -> Recorder:
    """Begin recording a bench, with the outputs in `record` or else those in `bench.record`."""
    return Recorder(bench, path, record, overwrite=overwrite)
