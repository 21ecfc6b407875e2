"""The types of a measurement's arguments. Each knows how to read and check what a file or script gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

from ..core import units
from ..core.errors import VlabError, quoted, unknown
from ..core.knobs import Choice, Count, Knob, Switch
from ..core.parts import Output
from ..core.units import EVENTS
from ..engine.bench import MAX_TRIALS
from ..engine.patch import Patch

Reader = Callable[[Patch, Any], Any]
MAX_LIST = 1000


def _only(candidates: list[str], what: str) -> str:
    if len(candidates) != 1:
        raise VlabError(
            f"name one of {', '.join(candidates)}" if candidates else f"the bench has no {what}; add one"
        )
    return candidates[0]


def quantity(low: str, high: str) -> Reader:
    """A quantity within a range. None passes, for "choose for me"."""
    knob = Knob(high, low, high, "")
    return lambda patch, given: None if given is None else knob.read(given, "")


def count(low: int, high: int) -> Reader:
    knob = Count(low, low, high, "")
    return lambda patch, given: knob.read(given, "")


def instrument(*kinds: str) -> Reader:
    """The name of an instrument of one of these kinds. Empty stands for the only one."""

    def read(patch: Patch, given: Any) -> str:
        names = [name for name, each in patch.instruments.items() if each.cls.kind in kinds]
        if given != "" and given not in names:
            raise unknown(" or ".join(kinds), given, names)
        return str(given or _only(names, " or ".join(kinds)))

    return read


def with_screen(patch: Patch, given: Any) -> str:
    kinds = {each.cls.kind for each in patch.instruments.values() if each.cls.display == "plot"}
    return str(instrument(*sorted(kinds) or ["instrument with a plot"])(patch, given))


@dataclass(frozen=True)
class output:
    """An output, of events or not. Empty stands for the only one that has the usual name."""

    usual: str
    events: bool = False

    def __call__(self, patch: Patch, given: Any) -> str:
        path = given or _only(
            [each for each in patch.paths(Output) if each.endswith(f".{self.usual}")], f"{self.usual} output"
        )
        patch.find(path, Output, "output")
        if (patch.port_units[path] == EVENTS) != self.events:
            raise VlabError(
                f"{path} {'does not give' if self.events else 'gives'} events; choose another output"
            )
        return str(path)


def _knob(patch: Patch, given: Any) -> str:
    if given != "" and not isinstance(patch.knob(given), Knob):
        raise VlabError(f"{given} is not a quantity; choose a knob that has a range")
    return str(given)


def _text(patch: Patch, given: Any) -> str:
    if not isinstance(given, str):
        raise VlabError(f"{quoted(given)} should be text in quotes")
    return given


def setting(patch: Patch, given: Any) -> Any:
    """A value for a knob that another argument names."""
    if isinstance(given := units.as_text(given), str):
        units.parse(given)
        return given
    return units.finite(given)


Seconds = Annotated[float, quantity("0 s", "100000 s")]
Window = Annotated[float | None, quantity("1 us", "100000 s")]
Hertz = Annotated[float, quantity("1 mHz", "100 MHz")]
Trials = Annotated[int, count(1, MAX_TRIALS)]
Stimulator = Annotated[str, instrument("pulse_generator")]
Spikes = Annotated[str, output("spikes", events=True)]
Voltage = Annotated[str, output("voltage")]
Source = Annotated[str, output("out")]
KnobName = Annotated[str, _knob]
Setting = Annotated[str | float, setting]


def reader_for(annotation: Any) -> Reader:
    reader = _reader_for(annotation)
    # An array of quantities is left whole, for a list's reader to take apart.
    return lambda patch, given: reader(patch, given if getattr(given, "ndim", 0) else units.as_text(given))


def _reader_for(annotation: Any) -> Reader:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        reader: Reader = parts[1]
        return reader
    if origin is Literal:
        return lambda patch, given: Choice(parts, "").read(given, "")
    if type(None) in parts:
        inner = reader_for(parts[0])
        return lambda patch, given: None if given is None else inner(patch, given)
    if origin is not None:  # a sequence
        return _list_of(reader_for(parts[0]))
    simple: dict[Any, Reader] = {
        str: _text,
        bool: lambda patch, given: Switch(False, "").read(given, ""),
        int: count(-(10**9), 10**9),
        float: lambda patch, given: units.to_si(given, ""),
    }
    return simple[annotation]


def _list_of(reader: Reader) -> Reader:
    def read(patch: Patch, given: Any) -> list[Any]:
        if isinstance(given, str | dict) or not hasattr(given, "__len__") or len(given) > MAX_LIST:
            raise VlabError(f"{quoted(given)} should be a list in [brackets], of at most {MAX_LIST} values")
        return [reader(patch, each) for each in given]

    return read
