"""What is on a bench: instruments, their settings and the cables. It never changes in place."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from ..core import registry, units
from ..core.errors import VlabError, at, quoted, unknown
from ..core.instrument import Settings, controls, declared
from ..core.knobs import Control, Declared, Level, Scale, Written
from ..core.parts import ANY, SIGNAL, Button, Input, Output
from ..core.units import EVENTS
from .commands import Add, Command, Connect, Disconnect, Move, Press, Remove, Rename, Set
from .contacts import with_sites
from .loops import with_loops

MAX_INSTRUMENTS = 200
MAX_CABLES = 2000
D = TypeVar("D", bound=Declared)
_CARRIES = {"V": "a voltage", "A": "a current", "S": "a conductance", "": "a plain number", EVENTS: "events"}


class Cable(NamedTuple):
    source: str
    target: str

    def __str__(self) -> str:
        return f"{self.source} -> {self.target}"

    @classmethod
    def parse(cls, text: str) -> "Cable":
        ends = [end.strip() for end in text.replace("→", "->").split("->")]
        if len(ends) != 2 or not all(ends):
            raise VlabError(f"{quoted(text)} is not a cable; write it like 'stim.out -> axon.current'")
        return cls(*ends)


def owner(path: str) -> str:
    """The instrument in "instrument.part"."""
    return path.partition(".")[0]


def carries(unit: str) -> str:
    return _CARRIES.get(unit, f"a signal in {unit}")


def _check(settings: Settings, dt: float) -> None:
    try:
        settings.probe(dt).check()
    except VlabError as error:
        if not settings.hidden:
            raise
        # The instrument's own words might quote a hidden value.
        raise VlabError(
            "this does not suit the other knobs, some of them hidden; try another value", error.place
        ) from None


@dataclass(frozen=True)
class Patch:
    dt: float
    instruments: Mapping[str, Settings] = field(default_factory=dict)
    cables: tuple[Cable, ...] = ()

    def settings(self, name: str, place: str = "") -> Settings:
        if name not in self.instruments:
            raise unknown("instrument", name, self.instruments, place)
        return self.instruments[name]

    def find(self, path: str, sort: type[D], what: str) -> D:
        """The declaration behind "instrument.part"."""
        if not isinstance(path, str) or "." not in path:
            raise unknown(what, path, self.paths(sort))
        name, _, part = path.partition(".")
        parts = declared(self.settings(name, path).cls, sort)
        if part not in parts:
            raise unknown(what, part, parts, path)
        return parts[part]

    def paths(self, sort: type[Declared]) -> list[str]:
        return [
            f"{name}.{part}" for name, each in self.instruments.items() for part in declared(each.cls, sort)
        ]

    def knob(self, path: str) -> Control[Any]:
        return self.find(path, Control, "knob")

    def value(self, path: str) -> Any:
        knob = self.knob(path)
        return self.instruments[owner(path)].values[knob.name]

    def signal_unit(self, path: str) -> str:
        """The unit that a knob is in, if it is of the kind that follows a signal."""
        knob, name = self.knob(path), owner(path)
        settings = self.instruments[name]
        if isinstance(knob, Scale):
            unit = self.port_units.get(f"{name}.{settings.input_of(knob)}")
            return "V" if unit is None else "" if unit == EVENTS else unit
        unit = self._signal_units.get(name)
        return unit if isinstance(knob, Level) and unit in ("V", "A", "S", "") else settings.unit

    def written(self, path: str) -> Written:
        knob = self.knob(path)
        return self.instruments[owner(path)].written(knob.name, self.signal_unit(path))

    def is_hidden(self, path: str) -> bool:
        return path.partition(".")[2] in self.settings(owner(path)).hidden

    @property
    def hides(self) -> bool:
        return any(each.hidden for each in self.instruments.values())

    def shown(self, path: str) -> str:
        shown = self.knob(path).show(self.value(path), self.signal_unit(path))
        return "hidden" if self.is_hidden(path) else shown

    def knobs_of(self, name: str) -> dict[str, Written]:
        return {knob: self.written(f"{name}.{knob}") for knob in controls(self.settings(name).cls)}

    def sources(self, target: str) -> list[str]:
        """The outputs cabled to an input, in the order in which they are added up."""
        return sorted(cable.source for cable in self.cables if cable.target == target)

    @cached_property
    def _signal_units(self) -> dict[str, str]:
        """The units of the SIGNAL ports, by instrument: set by knobs, or passed along cables."""
        known = {name: each.unit for name, each in self.instruments.items() if each.fixes_unit}
        ends = [
            (
                (owner(source), self.find(source, Output, "output").unit),
                (owner(target), self.find(target, Input, "input").unit),
            )
            for source, target in self.cables
        ]
        # Downstream first, so that a clash is reported where a signal arrives.
        links = ends + [(far, near) for near, far in ends]
        while True:
            for (name, unit), (other, other_unit) in links:
                found = known.get(name) if unit == SIGNAL else unit
                if other_unit == SIGNAL and other not in known and found not in (None, ANY, EVENTS):
                    known[other] = str(found)
                    break
            else:
                return known

    @cached_property
    def port_units(self) -> dict[str, str]:
        """The unit at every output, and at every input that has a cable. Raises if a cable's ends differ."""

        def resolved(path: str, unit: str) -> str:
            return self._signal_units.get(owner(path), "V") if unit == SIGNAL else unit

        found = {path: resolved(path, self.find(path, Output, "output").unit) for path in self.paths(Output)}
        for cable in self.cables:
            offered, port = found[cable.source], self.find(cable.target, Input, "input")
            wanted = found.setdefault(
                cable.target, offered if port.unit == ANY else resolved(cable.target, port.unit)
            )
            if offered != wanted:
                raise VlabError(self._clash(cable, offered, wanted), str(cable))
        return found

    def _clash(self, cable: Cable, offered: str, wanted: str) -> str:
        problem = f"{cable.source} gives {carries(offered)} but {cable.target} takes {carries(wanted)}"
        levels = declared(self.instruments[owner(cable.source)].cls, Level)
        if levels and EVENTS not in (offered, wanted):
            unit = f"in {wanted}" if wanted else "without a unit"
            return f"{problem}; give {owner(cable.source)}.{next(iter(levels))} {unit}"
        return f"{problem}; choose another jack"

    def after(self, commands: Iterable[Command]) -> "Patch":
        """The patch that the commands lead to. Units need only agree once all are carried out."""
        patch = self
        turned: dict[str, object] = {}
        for command in commands:
            patch = patch.edited(command)
            if isinstance(command, Set):
                turned |= command.values
            elif isinstance(command, Add):
                turned |= {f"{command.name}.{knob}": value for knob, value in command.knobs.items()}
        instruments = with_sites(with_loops(patch.instruments, patch.cables), patch.cables, patch.dt)
        if instruments is not patch.instruments:
            patch = replace(patch, instruments=instruments)
        cabled = patch.port_units
        for source, _ in patch.cables if patch.hides else ():
            if patch.find(source, Output, "output")._betrays in patch.settings(owner(source)).hidden:
                raise VlabError("this output would give a hidden knob away; use another", source)
        for path, given in turned.items():
            settings = patch.instruments.get(owner(path))
            knob = settings and controls(settings.cls).get(path.partition(".")[2])
            if settings and isinstance(knob, Scale) and f"{owner(path)}.{settings.input_of(knob)}" in cabled:
                with at(path):
                    units.to_si(given, patch.signal_unit(path))
        return patch

    def edited(self, command: Command) -> "Patch":
        """One command's effect, with everything checked but the units along the cables."""
        match command:
            case Set(values):
                return self._with_knobs(values)
            case Connect(source, target):
                return self._with_cable(Cable(source, target))
            case Disconnect(source, target):
                if (source, target) not in self.cables:
                    raise unknown("cable", f"{source} -> {target}", map(str, self.cables))
                return replace(self, cables=tuple(each for each in self.cables if each != (source, target)))
            case Add():
                return self._with_instrument(command)
            case Remove(name):
                self.settings(name)
                kept = tuple(cable for cable in self.cables if name not in map(owner, cable))
                return Patch(
                    self.dt, {other: each for other, each in self.instruments.items() if other != name}, kept
                )
            case Rename(name, to):
                return self._renamed(name, to)
            case Move(name, index):
                items = [item for item in self.instruments.items() if item[0] != name]
                items.insert(index, (name, self.settings(name)))
                return replace(self, instruments=dict(items))
            case Press(button):
                self.find(button, Button, "button")
        return self

    def _with_knobs(self, values: Mapping[str, object]) -> "Patch":
        given: dict[str, dict[str, object]] = {}
        for path, value in values.items():
            # With a new file may come new knobs, which its settings will check.
            if not (isinstance(path, str) and f"{owner(path)}.file" in values and "." in path):
                self.knob(path)
            self.settings(owner(path), path)
            given.setdefault(owner(path), {})[path.partition(".")[2]] = value
        instruments = dict(self.instruments)
        for name, knobs in given.items():
            settings = instruments[name]
            if (
                declared(settings.cls, Level) and not settings.fixes_unit
            ):  # a bare number is in the cable's unit
                settings = replace(
                    settings, unit=self.signal_unit(f"{name}.{next(iter(declared(settings.cls, Level)))}")
                )
            with at(name):
                instruments[name] = settings.turned(knobs)
                _check(instruments[name], self.dt)
        for name in (name for name in given if instruments[name].cls is not self.instruments[name].cls):
            ports = {f"{name}.{port}" for port in declared(instruments[name].cls, Output)}
            for cable in (
                each for each in self.cables if owner(each.source) == name and each.source not in ports
            ):
                raise VlabError(
                    f"the new model has no {cable.source}; pull out the cable {cable} first", f"{name}.file"
                )
        return replace(self, instruments=instruments)

    def _with_cable(self, cable: Cable) -> "Patch":
        self.find(cable.source, Output, "output")
        self.find(cable.target, Input, "input")
        if cable in self.cables:
            raise VlabError("this cable is there already", str(cable))
        if len(self.cables) >= MAX_CABLES:
            raise VlabError(f"a bench holds at most {MAX_CABLES} cables", str(cable))
        return replace(self, cables=(*self.cables, cable))

    def _with_instrument(self, add: Add) -> "Patch":
        self._check_name(add.name)
        if len(self.instruments) >= MAX_INSTRUMENTS:
            raise VlabError(f"a bench holds at most {MAX_INSTRUMENTS} instruments", add.name)
        with at(add.name):
            settings = (
                add.instrument.settings if add.instrument else Settings.of(registry.find(add.kind), add.knobs)
            )
            _check(settings, self.dt)
        return replace(self, instruments={**self.instruments, add.name: settings})

    def _renamed(self, name: str, to: str) -> "Patch":
        self.settings(name)
        self._check_name(to)
        instruments = {to if old == name else old: each for old, each in self.instruments.items()}
        return Patch(
            self.dt, instruments, tuple(Cable(*(renamed(end, name, to) for end in c)) for c in self.cables)
        )

    def _check_name(self, name: str) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"\w([\w-]{0,38}\w)?", name):
            raise VlabError(
                f"{quoted(name)} cannot name an instrument; use up to 40 letters, digits, _ and -"
            )
        if name in self.instruments:
            raise VlabError(f"there is an instrument called {name!r} already; choose another name")


def renamed(path: str, name: str, to: str) -> str:
    return to + path[len(name) :] if owner(path) == name else path
