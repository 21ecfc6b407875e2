"""Helping a hand at the bench: undoing commands, and making a source suit the jack it is plugged into."""

from collections.abc import Sequence

from ..core import registry, units
from ..core.errors import VlabError
from ..core.instrument import declared
from ..core.knobs import SIGNAL_LIMITS, Level
from ..core.meter import Meter
from ..core.parts import SIGNAL, Input, Output
from ..core.seals import seal
from .commands import Add, Command, Connect, Disconnect, Move, Press, Remove, Rename, Set
from .patch import Patch, owner

_TYPICAL = {"V": 1.0, "A": 1e-6, "S": 1e-9, "": 1.0}


def undoing(patch: Patch, commands: Sequence[Command]) -> list[Command]:
    """The commands that bring back `patch` after these."""
    inverse: list[Command] = []
    original = patch
    for command in commands:
        inverse = _inverse(patch, original, command) + inverse
        patch = patch.edited(command)
    return inverse


def _inverse(patch: Patch, original: Patch, command: Command) -> list[Command]:
    # Part-way through a change the units may disagree, so values are written as they were before it.
    def before(name: str) -> Patch:
        return original if name in original.instruments else patch

    match command:
        case Set(values):
            remade = {
                name
                for name in map(owner, values)
                if patch.settings(name).cls.recipe_ and f"{name}.file" in values
            }
            paths = [path for path in values if owner(path) not in remade]
            paths += [f"{name}.{knob}" for name in sorted(remade) for knob in before(name).knobs_of(name)]
            return [Set({path: before(owner(path)).written(path) for path in paths})]
        case Connect(source, target):
            return [Disconnect(source, target)]
        case Disconnect(source, target):
            return [Connect(source, target)]
        case Add(name):
            return [Remove(name)]
        case Remove(name):
            return [
                Add(name, patch.settings(name).cls.kind, before(name).knobs_of(name)),
                Move(name, list(patch.instruments).index(name)),
                *(Connect(*cable) for cable in patch.cables if name in map(owner, cable)),
            ]
        case Rename(name, to):
            return [Rename(to, name)]
        case Move(name):
            return [Move(name, list(patch.instruments).index(name))]
    return []


def towards(patch: Patch, goal: Patch) -> list[Command]:
    """The commands that make one patch into another, leaving alone what is right already."""
    kept = [
        name
        for name, each in patch.instruments.items()
        if name in goal.instruments and goal.instruments[name].cls is each.cls
    ]
    commands: list[Command] = [
        Disconnect(*cable)
        for cable in patch.cables
        if cable not in goal.cables or not set(map(owner, cable)) <= set(kept)
    ]
    left = [cable for cable in patch.cables if Disconnect(*cable) not in commands]
    commands += [Remove(name) for name in patch.instruments if name not in kept]
    commands += [
        Add(name, each.cls.kind, goal.knobs_of(name))
        for name, each in goal.instruments.items()
        if name not in kept
    ]
    turned = {f"{name}.{knob}": value for name in kept for knob, value in goal.knobs_of(name).items()}
    if turned := {path: value for path, value in turned.items() if value != patch.written(path)}:
        commands.append(Set(turned))
    if list(patch.instruments) != list(goal.instruments):
        commands += [Move(name, index) for index, name in enumerate(goal.instruments)]
    return commands + [Connect(*cable) for cable in goal.cables if cable not in left]


def plugging(patch: Patch, source: str, target: str, first: Sequence[Command] = ()) -> list[Command]:
    """Commands that join two jacks, after `first`. If need be, the generators adopt the input's unit."""
    commands = [*first, Connect(source, target)]
    try:
        patch.after(commands)
    except VlabError as error:
        port = patch.find(target, Input, "input")
        wanted = port.unit
        if wanted == SIGNAL:
            wanted = patch.port_units.get(target) or patch.port_units.get(f"{owner(target)}.out", "")
        if wanted not in SIGNAL_LIMITS or patch.find(source, Output, "output").unit != SIGNAL:
            raise
        typical = units.parse(port.typical).value if port.typical else _TYPICAL[wanted]
        levels = _adopted(patch, _sharing_signal(patch.after(first), owner(source)), wanted, typical)
        commands.insert(len(first), Set(levels))
        try:
            patch.after(commands)
        except VlabError:
            raise error from None
    return commands


def _sharing_signal(patch: Patch, name: str) -> list[str]:
    """The instruments whose signal must be in the same unit as this one's."""
    links = [
        {owner(source), owner(target)}
        for source, target in patch.cables
        if patch.find(source, Output, "output").unit == patch.find(target, Input, "input").unit == SIGNAL
    ]
    found = [name]
    for each in found:
        found += sorted({other for link in links if each in link for other in link} - set(found))
    return found


def _adopted(patch: Patch, names: Sequence[str], unit: str, typical: float) -> dict[str, object]:
    """Their levels in a new unit, in the same proportions, with the largest at `typical`."""
    paths = [
        f"{name}.{level}"
        for name in names
        if patch.instruments[name].fixes_unit
        for level in declared(patch.instruments[name].cls, Level)
    ]
    largest = max((abs(patch.value(path)) for path in paths), default=0.0) or 1.0
    values = {path: float(f"{patch.value(path) / largest * typical:.4g}") for path in paths}
    written = {path: units.exact(value, unit) for path, value in values.items()}
    return {path: seal(each) if patch.is_hidden(path) else each for path, each in written.items()}


def is_meter(patch: Patch, path: str, display: str | None = None) -> bool:
    cls = patch.settings(owner(path)).cls
    return issubclass(cls, Meter) and display in (None, cls.display)


def only_meters(patch: Patch, command: Command, display: str | None = None) -> bool:
    """Whether a command concerns only meters, and so cannot change any signal."""
    match command:
        case Set(values):
            return all(is_meter(patch, path, display) for path in values)
        case Press(path) | Connect(_, path) | Disconnect(_, path) | Remove(path):
            return owner(path) not in patch.instruments or is_meter(patch, path, display)
        case Add(_, kind):
            return display is None and issubclass(registry.find(kind), Meter)
    return False


def alike_but_for_scopes(patch: Patch, other: Patch) -> bool:
    """Whether two patches have the same instruments, knobs and cables, apart from any oscilloscopes."""

    def experiment(bench: Patch) -> object:
        kept = {
            name: settings for name, settings in bench.instruments.items() if settings.cls.display != "scope"
        }
        cables = {cable for cable in bench.cables if owner(cable.target) in kept}
        return {name: (settings.cls, settings.values) for name, settings in kept.items()}, cables

    return experiment(patch) == experiment(other)


def only_adjusts_scope(patch: Patch, command: Command) -> bool:
    return isinstance(command, Set) and only_meters(patch, command, "scope")


def free_name(patch: Patch, kind: str) -> str:
    """A short name for a new instrument: "pulse", then "pulse2"."""
    stem = {"oscilloscope": "scope", "band_pass": "filter"}.get(kind, kind.split("_")[0][:30])
    names = (stem if number == 1 else f"{stem}{number}" for number in range(1, len(patch.instruments) + 2))
    return next(name for name in names if name not in patch.instruments)
