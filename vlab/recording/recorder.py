"""Recording a bench."""

import atexit
import platform
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..core.errors import VlabError
from ..core.events import event_offset
from ..core.instrument import controls
from ..core.units import EVENTS
from ..core.views import Floats
from ..engine import benchfile, native
from ..engine.bench import Bench
from ..engine.commands import Add, Command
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
    knobs = {
        name: knob.write(settings.values[name], settings.unit)
        for name, knob in controls(settings.cls).items()
    }
    return Add(command.name, command.kind, knobs)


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
        self._warned = False
        with bench.lock:
            names = bench.outputs(record)
            self._channels = Channels(names, [bench.unit(name) for name in names], bench.patch)
            meta = {
                "title": bench.title,
                "created": _now(),
                "software": software(),
                "seed": bench.seed,
                "dt": bench.dt,
            }
            meta |= {"first": bench.live.sample, "length": 0, "state": "recording"}
            rows = [Row("meta", (key, store.as_json(value))) for key, value in meta.items()]
            rows += [Row("channels", (number, name, bench.unit(name))) for number, name in enumerate(names)]
            self._writer = Writer(self.path, [*rows, self._checkpoint()], overwrite)
            bench.live.watchers.append(self)
        atexit.register(self.close)

    @property
    def error(self) -> VlabError | None:
        """Why the recording has stopped, if it has."""
        return self._writer.error

    def note(self, text: str) -> None:
        """Keep a remark, stamped with the present moment."""
        self.log("note", {"text": str(text)})

    def log(self, kind: str, body: Any) -> None:
        with self._bench.lock:
            if self not in self._bench.live.watchers:
                raise VlabError("the recording is closed; start another", str(self.path))
            self.logged += 1
            self._writer.put([Row("log", (self.logged, self.position, _now(), kind, store.as_json(body)))])

    def close(self) -> None:
        """Finish the file. Raises VlabError if the recording had to stop early."""
        with self._bench.lock:
            if self not in self._bench.live.watchers:
                return
            self._bench.live.watchers.remove(self)
        atexit.unregister(self.close)
        self._writer.close()
        if self.error:
            raise self.error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _checkpoint(self) -> Row:
        data = benchfile.as_data(self._bench)
        data.pop("steps", None)
        state = store.pack_state(self._bench.live.checkpoint())
        self._next_checkpoint = self.position + max(_CHECKPOINT_EVERY, 2 * len(state))
        names = store.as_json(self._channels.names)
        return Row("checkpoints", (self.position, self.logged, names, benchfile.as_text(data), state))

    def ports(self) -> Collection[str]:
        return self._channels.present.values()

    def changed(self, commands: Sequence[Command]) -> None:
        self._channels.follow(commands, self._bench.patch)
        self.log("commands", store.pack_commands([_spelled_out(command) for command in commands]))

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
