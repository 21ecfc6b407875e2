"""Helping a hand at the bench: undoing commands, and making a source suit the jack it is plugged into."""

from collections.abc import Sequence

from ..core import units
from ..core.errors import VlabError
from ..core.instrument import declared
from ..core.knobs import SIGNAL_LIMITS, Level
from ..core.parts import SIGNAL, Input, Output
from .commands import Add, Command, Connect, Disconnect, Move, Remove, Rename, Set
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
            return [Set({path: before(owner(path)).written(path) for path in values})]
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
    return {path: units.exact(value, unit) for path, value in values.items()}


def free_name(patch: Patch, kind: str) -> str:
    """A short name for a new instrument: "pulse", then "pulse2"."""
    stem = {"oscilloscope": "scope", "band_pass": "filter"}.get(kind, kind.split("_")[0][:30])
    names = (stem if number == 1 else f"{stem}{number}" for number in range(1, len(patch.instruments) + 2))
    return next(name for name in names if name not in patch.instruments)
