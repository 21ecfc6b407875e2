"""One bench as the window holds it: its thread, its undo history, and every edit that a hand can make."""

import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QUndoCommand, QUndoStack

from ...core.errors import VlabError
from ...core.units import EVENTS
from ...core.views import Floats
from ...course.notebook import Entry, Notebook
from ...engine import editing
from ...engine.bench import Bench, simulation_of
from ...engine.commands import Add, Command, Connect, Disconnect, Rename, Set
from ...engine.patch import Cable, Patch, owner
from ...engine.runner import Runner
from ...recording.recorder import Recorder
from .. import pixel_sheet

CHANNELS = ("ch1", "ch2", "ch3", "ch4")


class _Edit(QUndoCommand):
    """An edit that has been made already. Turns of one knob in quick succession are one edit."""

    def __init__(
        self, space: "Workspace", text: str, forward: Sequence[Command], back: Sequence[Command]
    ) -> None:
        super().__init__(text)
        self.space, self.forward, self.back = space, list(forward), list(back)
        self.made, self.fresh = time.monotonic(), True
        self.dialled = any(isinstance(command, Set) and command.dialled for command in forward)

    def id(self) -> int:
        return 1 if self.dialled else -1

    def mergeWith(self, other: QUndoCommand | None) -> bool:
        assert isinstance(other, _Edit)
        if other.text() != self.text() or other.made - self.made > 1.0:
            return False
        self.forward, self.made = other.forward, other.made
        return True

    def redo(self) -> None:
        if not self.fresh:
            self.space.apply(*self.forward)
        self.fresh = False

    def undo(self) -> None:
        self.space.stop_framing()
        self.space.apply(*self.back)


class Lamps:
    """Notes which event outputs have fired, so that no event is too brief to be seen."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.fired: dict[str, float] = {}  # when, by the wall clock
        self.changed(())

    def ports(self) -> Collection[str]:
        return self._ports

    def saw(self, first: int, count: int, signals: Mapping[str, Floats]) -> None:
        for port in self._ports:
            if signals[port].any():
                self.fired[port] = time.monotonic()

    def changed(self, commands: Sequence[Command]) -> None:
        patch = self._bench.patch
        self._ports = [
            port for port, unit in patch.port_units.items() if unit == EVENTS and not patch.sources(port)
        ]

    def lit(self, port: str) -> bool:
        return time.monotonic() - self.fired.get(port, 0.0) < 0.09


class Workspace(QObject):
    changed = pyqtSignal(arguments=[])  # `patch` is new
    stirred = pyqtSignal(arguments=[])  # there is something new to draw, even if the bench is paused
    warned = pyqtSignal(str, arguments=["text"])
    told = pyqtSignal(str, arguments=["text"])
    noted = pyqtSignal(arguments=[])  # the notebook has a new entry
    tabulated = pyqtSignal(arguments=[])  # its table has changed
    wants_family = pyqtSignal(str, arguments=["knob"])
    wants_column = pyqtSignal(str, arguments=["source"])
    wants_file = pyqtSignal(str, arguments=["instrument"])
    wants_model = pyqtSignal(str, str, arguments=["cell", "source"])  # with no source, a file is asked for
    wants_editor = pyqtSignal(str, arguments=["cell"])
    renamed = pyqtSignal(str, str, arguments=["name", "to"])  # just before `changed`

    def __init__(self, bench: Bench, path: Path | None = None) -> None:
        super().__init__()
        self.bench, self.path = bench, path
        self.simulation = simulation_of(bench)
        self.patch: Patch = bench.patch  # as last shown; a protocol may have changed the bench's since
        self._cautions: list[str] = []  # from the bench's thread
        self.simulation.on_caution = self._cautions.append
        self.runner = Runner(bench, pixel_sheet.prepare)
        self.clock = self.runner.clock
        self.clock.set(speed=float(self.simulation.file_keys.get("speed", 1.0)))
        self.history = QUndoStack(self)
        self.history.setUndoLimit(500)
        self.lamps = Lamps(bench)
        self.simulation.watch(self.lamps)
        # While something else has the bench: why, and which commands are allowed all the same.
        self.lock: tuple[str, Callable[[Patch, Command], bool]] | None = None
        self.aside: list[Sequence[Command]] | None = None  # if set, edits go here and not into the history
        self.recorder: Recorder | None = None
        self.notebook = Notebook()
        self.moved_at = 0.0  # by the wall clock, when a trace was last drawn afresh
        self.turned_at = 0  # the sample at which the hand last turned one
        self.turned: list[str] = []  # the knobs that the hand has turned, but for meters', in order
        self._framing: dict[str, tuple[float, float, list[int] | None]] = {}
        self._cabling: dict[str, _Edit] = {}  # the edit that each oscilloscope's framing will be part of
        self._last: _Edit | None = None
        self._refused = False  # whether the last message is about the lock

    def poll(self) -> None:
        """Catch up with the bench. Called for every frame."""
        for name, (since, began, channels) in list(self._framing.items()):
            if abs(self.bench.time - since) > 0.35 or (
                self.bench.time != since and time.monotonic() - began > 1.5
            ):
                del self._framing[name]
                if name in self.bench.patch.instruments:
                    self._frame(name, channels)
        if self._cautions:
            self.warned.emit(self._cautions[0])
            self._cautions.clear()
        if self._refused and not self.lock:
            self._refused = False
            self.told.emit("")
        if self.bench.patch is not self.patch:
            self.patch = self.bench.patch
            self.changed.emit()

    def apply(self, *commands: Command) -> bool:
        """Carry out commands outside the undo history, or say why not."""
        try:
            self._permit(commands)
            self.bench.apply(*commands)
        except VlabError as error:
            self.warned.emit(str(error))
            return False
        self.stirred.emit()
        if self.aside is not None:
            self.aside.append(commands)
        for command in commands:
            if isinstance(command, Rename):
                self.renamed.emit(command.name, command.to)
        self.poll()
        return True

    def _permit(self, commands: Sequence[Command]) -> None:
        if (lock := self.lock) and not all(lock[1](self.bench.patch, command) for command in commands):
            self._refused = True
            raise VlabError(lock[0])

    def step_history(self, forward: bool) -> None:
        if self.lock:
            self._refused = True
            self.warned.emit(self.lock[0])
        elif forward:
            self.history.redo()
        else:
            self.history.undo()

    def remember(self, text: str, forward: Sequence[Command], back: Sequence[Command]) -> None:
        """Make changes that were not the user's own undoable, without counting them as unsaved work."""
        clean = self.history.isClean()
        self.history.push(_Edit(self, text, forward, back))
        if clean:
            self.history.setClean()

    def do(self, text: str, *commands: Command) -> bool:
        before = self.bench.patch
        if not self.apply(*commands):
            return False
        if self.aside is None:
            self._last = _Edit(self, text, commands, editing.undoing(before, commands))
            self.history.push(self._last)
        self.told.emit("")
        return True

    def turn(self, path: str, value: object, dialled: bool = False) -> bool:
        self._framing.pop(owner(path), None)  # the hand has taken over
        if not editing.is_meter(self.patch, path):
            self.turned, self.turned_at = list(dict.fromkeys([*self.turned, path])), self.simulation.sample
        return self.do(f"turn {path}", Set({path: value}, dialled))

    def turn_further(self, path: str, value: object) -> bool:
        """Go on with the last turn, in the same step of the undo history."""
        last = self.history.command(self.history.index() - 1)
        if self.aside is not None or not isinstance(last, _Edit) or last.text() != f"turn {path}":
            return self.turn(path, value)
        if done := self.apply(command := Set({path: value})):
            last.forward, self.turned_at = [command], self.simulation.sample
        return done

    def keep(self, entry: Entry) -> None:
        """Put something in the notebook, and in the recording if one is being made."""
        self.notebook.keep(entry)
        if self.recorder:
            self.recorder.log(entry["kind"], entry)
        (self.tabulated if entry["kind"] == "table" else self.noted).emit()

    def note(self, text: str) -> None:
        self.keep({"kind": "note", "text": text, "time": self.bench.time})

    def toggle_running(self) -> None:
        self.clock.set(paused=not self.clock.paused)

    def step(self, division: bool) -> None:
        """Go on by one division of the oscilloscope, or else by one sample."""
        sizes = [self.patch.value(f"{name}.time_per_div") for name in self.meters("scope")]
        self.clock.step(max(1, round((sizes or [1e-3])[0] / self.bench.dt)) if division else 1)

    def add(self, kind: str) -> str | None:
        name = editing.free_name(self.patch, kind)
        return name if self.do(f"add {name}", Add(name, kind)) else None

    def _plugging(self, cable: Cable, moved: Cable | None) -> list[Command]:
        return editing.plugging(self.patch, *cable, [Disconnect(*moved)] if moved else [])

    def fits(self, cable: Cable, moved: Cable | None = None) -> bool:
        with suppress(VlabError):
            return bool(self._plugging(cable, moved))
        return False

    def plug(self, cable: Cable, moved: Cable | None = None) -> None:
        """Run a cable, in place of `moved` if that is given."""
        try:
            commands = self._plugging(cable, moved)
        except VlabError as error:
            self.warned.emit(str(error))
            return
        if self.do(f"connect {cable}", *commands):
            for command in commands:
                if isinstance(command, Set):
                    path = next(iter(command.values))
                    self.told.emit(f"{path} is now {self.patch.shown(path)}, to suit {cable.target}")
            self._frame_soon(cable.target)

    def unplug(self, *cables: Cable) -> None:
        if cables:
            self.do(f"disconnect {cables[0]}", *(Disconnect(*cable) for cable in cables))

    def meters(self, display: str | None = None) -> list[str]:
        """The names of the instruments with a given sort of screen, or with any."""
        screens = {name: each.cls.display for name, each in self.patch.instruments.items()}
        return [name for name, screen in screens.items() if screen and display in (None, screen)]

    def on_scope(self, port: str) -> Cable | None:
        """The cable that takes an output to a channel of the first oscilloscope."""
        channels = [f"{name}.{channel}" for name in self.meters("scope")[:1] for channel in CHANNELS]
        return next(
            (cable for cable in self.patch.cables if cable.source == port and cable.target in channels), None
        )

    def toggle_scope(self, port: str) -> None:
        if cable := self.on_scope(port):
            self.unplug(cable)
            return
        commands, target = self.showing(port)
        replaced = self.patch.sources(target)
        if self.do(f"show {port}", *commands):
            self.told.emit(f"{port} is on {target}" + (f", in place of {replaced[0]}" if replaced else ""))
            self._frame_soon(target)

    def showing(self, port: str) -> tuple[list[Command], str]:
        """The commands that put an output on the oscilloscope, and the channel that it gets."""
        name = next(iter(self.meters("scope")), editing.free_name(self.patch, "oscilloscope"))
        channels = [f"{name}.{channel}" for channel in CHANNELS]
        target = next((each for each in channels if not self.patch.sources(each)), channels[-1])
        added = [] if name in self.patch.instruments else [Add(name, "oscilloscope")]
        freed = [Disconnect(source, target) for source in self.patch.sources(target)]
        return [*added, *freed, Connect(port, target)], target

    def _frame_soon(self, target: str) -> None:
        """Once there is some signal to judge by, bring a newly cabled channel on to the screen."""
        name, _, port = target.partition(".")
        if name in self.meters("scope") and port in CHANNELS:
            alone = sum(owner(cable.target) == name for cable in self.patch.cables) == 1
            waiting = self._framing.get(name, (0.0, 0.0, []))[2]
            channels = None if alone or waiting is None else [*waiting, CHANNELS.index(port)]
            self._framing[name] = (self.bench.time, time.monotonic(), channels)
            if self._last:
                self._cabling[name] = self._last

    def _frame(self, name: str, channels: list[int] | None) -> None:
        knobs, edit = self._autoset(name, channels), self._cabling.pop(name, None)
        before = {path: self.bench.patch.value(path) for path in knobs}
        if self.apply(Set(knobs)) and edit:
            edit.forward.append(Set(knobs))
            edit.back.insert(0, Set(before))

    def stop_framing(self) -> None:
        self._framing.clear()

    def _autoset(self, name: str, channels: list[int] | None = None) -> dict[str, object]:
        with self.simulation.lock:
            return {f"{name}.{knob}": value for knob, value in self.bench[name].autoset(channels).items()}

    def autoset(self, name: str | None = None) -> None:
        """Frame the signals on an oscilloscope: by default, the first."""
        for each in [name] if name else self.meters("scope")[:1]:
            self.do("autoset", Set(self._autoset(each)))
