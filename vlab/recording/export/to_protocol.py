"""A recording as a protocol that can be edited."""

from collections.abc import Sequence
from functools import reduce
from itertools import groupby
from pathlib import Path
from typing import Any

from ...core import units
from ...core.errors import VlabError
from ...engine import benchfile, saving
from ...engine.bench import file_data
from ...engine.commands import Add, Command, Connect, Disconnect, Press, Remove, Rename, Reset, Set
from ...engine.patch import Cable, Patch, owner
from ...files.attachments import beside, is_shelved
from ...files.document import MAX_BYTES
from ..channels import only_its_files
from ..rows import Entry
from ..session import Session

Step = dict[str, Any]
_DRAG = 1.0  # seconds: turns of one knob by hand, closer than this, become one step


def _as_one(verb: str, steps: list[Step]) -> list[Step]:
    """Cables that moved together must do so again: one at a time, their units could clash."""
    return [{verb: [step[verb] for step in steps]}] if verb.endswith("connect") and len(steps) > 1 else steps


class _Cast:
    """A protocol has all its instruments from the start, so each gets one name: the last it had."""

    def __init__(self, patch: Patch, commands: Sequence[Command]) -> None:
        self._roles: list[tuple[str, str]] = []  # last name and kind
        self._now: dict[str, int] = {}
        for name, settings in patch.instruments.items():
            self._enter(name, settings.cls.kind)
        first, self._entrances = dict(self._now), []
        for command in commands:
            if isinstance(command, Add):
                self._entrances.append(self._enter(command.name, command.kind))
            elif isinstance(command, Remove):
                del self._now[command.name]
            elif isinstance(command, Rename):
                role = self._now[command.to] = self._now.pop(command.name)
                self._roles[role] = command.to, self._roles[role][1]
        self._now, self._names = first, list[str]()
        for role, (name, _) in enumerate(self._roles):
            self._names.append(f"{name[:34]}_{role}" if name in self._names else name)

    def _enter(self, name: str, kind: str) -> int:
        if (name, kind) not in self._roles or self._roles.index((name, kind)) in self._now.values():
            self._roles.append((name, kind))
            self._now[name] = len(self._roles) - 1
        else:  # removed, and brought back
            self._now[name] = self._roles.index((name, kind))
        return self._now[name]

    def follow(self, command: Command) -> None:
        if isinstance(command, Add):
            self._now[command.name] = self._entrances.pop(0)
        elif isinstance(command, Rename):
            self._now[command.to] = self._now.pop(command.name)

    def __call__(self, path: str) -> str:
        return self._names[self._now[owner(path)]] + path[len(owner(path)) :]

    def cable(self, source: str, target: str) -> str:
        return str(Cable(self(source), self(target)))


class _Script:
    def __init__(self, session: Session, entries: Sequence[Entry]) -> None:
        bench = session.bench(session.saved_before(0))
        self.dt, self.patch, self.position = session.dt, bench.patch, 0
        commands = [command for entry in entries if entry.kind == "commands" for command in entry.body]
        with only_its_files(session.path):
            reduce(Patch.edited, commands, self.patch)
        self.cast = cast = _Cast(self.patch, commands)
        self.data: dict[str, Any] = file_data(bench) | {
            "cables": [cast.cable(*cable) for cable in self.patch.cables],
            "record": [cast(port) for port in session.units],
            "instruments": {
                cast(name): table for name, table in saving.instrument_tables(self.patch).items()
            },
        }
        self.steps: list[Step] = []
        self._dragging: tuple[list[str], int] = [], 0

    def run_to(self, position: int) -> None:
        if position > self.position:
            self.steps.append(
                {"run": units.exact(float(f"{(position - self.position) * self.dt:.13g}"), "s")}
            )
        self.position = position

    def change(self, position: int, commands: Sequence[Command], silent: bool) -> None:
        after, steps = self.patch.after(commands), []
        for command in commands:
            self.cast.follow(command)
            before, self.patch = self.patch, self.patch.edited(command)
            steps += self._steps(command, before, after)
        # Units must agree after each step of a protocol, so knobs turn while the cables are off.
        steps.sort(
            key=lambda step: ("disconnect" not in step) + ("set" not in step and "disconnect" not in step)
        )
        steps = [
            step
            for verb, run in groupby(steps, lambda step: next(iter(step)))
            for step in _as_one(verb, [*run])
        ]
        if silent or not steps:
            return
        dialled = [
            path
            for command in commands
            if isinstance(command, Set) and command.dialled
            for path in command.values
        ]
        if dialled and dialled == self._dragging[0] and (position - self._dragging[1]) * self.dt < _DRAG:
            self.steps[-1] = steps[0]
        else:
            self.run_to(position)
            self.steps += steps
        self._dragging = dialled, position

    def add(self, position: int, step: Step) -> None:
        self.run_to(position)
        self.steps.append(step)
        self._dragging = [], 0

    def _steps(self, command: Command, before: Patch, after: Patch) -> list[Step]:
        cast = self.cast
        match command:
            case Set(values) if values:
                return [
                    {
                        "set": {
                            cast(path): after.written(path)
                            for path in values
                            if owner(path) in after.instruments
                        }
                    }
                ]
            case Connect(source, target):
                return [{"connect": cast.cable(source, target)}]
            case Disconnect(source, target):
                return [{"disconnect": cast.cable(source, target)}]
            case Remove(name):
                return [
                    {"disconnect": cast.cable(*cable)} for cable in before.cables if name in map(owner, cable)
                ]
            case Press(button):
                return [{"press": cast(button)}]
            case Reset(trial):
                return [{"reset": trial or True}]
            case Add(name) if name in after.instruments:
                table = {"kind": command.kind, **after.knobs_of(name)}
                if self.data["instruments"].setdefault(cast(name), table) is not table:
                    return [
                        {
                            "set": {
                                cast(f"{name}.{knob}"): value for knob, value in after.knobs_of(name).items()
                            }
                        }
                    ]
        return []


def as_protocol(session: Session) -> dict[str, Any]:
    """Notes become `say` steps. A measurement becomes its own step again, in place of the knobs it turned."""
    entries = session.entries("commands", "note", "step", "result")
    measured = [(entry.body["began"], entry.number) for entry in entries if entry.kind == "result"]
    script = _Script(session, entries)
    for entry in entries:
        if entry.kind == "commands":
            with only_its_files(session.path):
                silent = any(first < entry.number < last for (_, first), last in measured)
                script.change(entry.position, entry.body, silent)
        elif entry.kind == "result":
            script.add(entry.body["began"][0], entry.body["step"])
            script.position = entry.position
        else:
            script.add(entry.position, {"say": entry.body["text"]} if entry.kind == "note" else entry.body)
    script.run_to(session.length)
    if session.first:
        late = (
            f"Recorded from {units.show(session.time_at(0), 's')} on; this protocol starts from rest instead."
        )
        script.data["description"] = f"{script.data.get('description', '')} {late}".strip()
    return script.data | {"steps": script.steps}


def as_text(session: Session, path: Path) -> str:
    """The protocol's file, which is to be at `path`. It is refused if `vlab run` would refuse it."""

    def placed(data: Any) -> Any:
        if isinstance(data, dict):
            return {key: placed(value) for key, value in data.items()}
        if isinstance(data, list):
            return [placed(value) for value in data]
        return beside(data, path) if isinstance(data, str) and is_shelved(data) else data

    data = as_protocol(session)
    for what, found, most in (
        ("steps", len(data["steps"]), benchfile.MAX_STEPS),
        ("samples", session.length, benchfile.MAX_RUN),
        ("bytes", len(saving.as_text(data).encode()), MAX_BYTES),
    ):
        if found > most:
            raise VlabError(
                f"it comes to {found:,} {what}, and a protocol cannot have more than {most:,}; "
                "replay the recording itself, or export it as .nwb, which lists every change",
                str(session.path),
            )
    return saving.as_text(placed(data))
