"""The classes that instruments derive from, and the settings of their knobs."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeVar

from .errors import VlabError, at, quoted, unknown
from .formulas import Equations
from .knobs import Control, Declared, Level, Scale, Written
from .parts import SIGNAL, Input
from .seals import is_sealed, seal, unseal
from .units import as_text
from .views import Floats, Plot, Shape

T = TypeVar("T")
D = TypeVar("D", bound=Declared)
Release = tuple[int, int]  # the first two numbers of vlab's version


@dataclass(frozen=True)
class Loop:
    """The ports by which an amplifier holds a preparation. Its `settings.loop` then says how the cables
    stand.
    """

    current: str
    conductance: str
    feedback: str

    # The last two: the preparation takes no conductance; there is no preparation.
    CLOSED, OPEN, UNGRIPPED, UNLOADED = range(4)


@dataclass(frozen=True)
class Contact:
    """The ports by which a synapse sits on a membrane. Only `current` needs a cable.

    `voltage` is a step old. A membrane that can is also given the conductance `shunt`, to 0 V, and the
    current `offset`, which should be that conductance times `voltage`.
    """

    current: str
    voltage: str
    shunt: str = ""
    offset: str = ""


@dataclass(frozen=True)
class Site:
    """What a contact sits on."""

    seated: bool = False
    shunted: bool = False  # it takes a conductance
    from_rest: bool = False  # its voltage is zero at rest
    farads: float = math.inf  # the least capacitance that the current meets, if that is known
    current_share: float = 1.0  # of the current, that reaches the membrane
    voltage_share: float = 1.0  # of the membrane's voltage, that its output shows
    rest: float = 0.0  # what that output shows at time zero, if that is known
    reversals: Mapping[str, float] = field(default_factory=dict)  # from `Instrument.reversals`
    is_unknown: bool = False  # some of its knobs are hidden


class Guard(NamedTuple):
    """A threshold unit cannot fire while its output `drive` is below a level, whatever comes to its input
    `noise`.

    The drive must not depend on that noise, nor on whether it has fired.
    """

    drive: str
    noise: str
    safe_below: float


class Instrument:
    """Knobs, ports and the equations that join them.

    `start` and `step` are compiled, with every function they call. They describe one trial: the
    engine runs them for as many trials at once as the processor's vectors hold.
    """

    kind: ClassVar[str]  # the name in bench files; by default the class's, in snake case
    title: ClassVar[str]
    group: ClassVar[str] = "Other"  # where the palette lists it
    # Seconds, or a property that gives them: `step` then runs often enough to keep `dt` within that.
    longest_step: Any = None
    # Constants, or state alike in every trial, that `step` tests for zero: trials skip the other branch.
    branches_on: ClassVar[tuple[str, ...]] = ()
    display: ClassVar[str | None] = None  # with "plot", it has a screen that shows what `picture` returns
    closes: ClassVar[Loop | None] = None
    contacts: ClassVar[tuple[Contact, ...]] = ()
    matrix: ClassVar[tuple[tuple[str, ...], ...]] = ()  # rows of knobs that its panel shows as one grid
    # For a release, the settings of newer knobs under which it behaves as it did up to that release.
    formerly: ClassVar[Mapping[Release, Mapping[str, Written]]] = {}
    equations_: ClassVar[Equations | None] = None  # compiled in place of `start` and `step`
    # Quicker ways to the very bits of `step`, which docs/architecture.md explains.
    steps_: ClassVar[Callable[[Any, int, int], None] | None] = None
    quiet_step_: ClassVar[Callable[[Any], None] | None] = None
    recipe_: ClassVar[
        tuple[Any, ...]
    ] = ()  # for a class that `specialised` made: a function and its arguments
    dt = 10e-6

    def __init_subclass__(cls) -> None:
        words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", cls.__name__)
        cls.kind = vars(cls).get("kind", words.lower().replace(" ", "_"))
        cls.title = vars(cls).get("title", words.capitalize())

    def __init__(self, **knobs: object) -> None:
        with at(self.kind):
            self.settings = Settings.of(type(self), as_texts(knobs))
        self.__class__ = self.settings.cls

    def __repr__(self) -> str:
        shown = {name: self.settings.written(name) for name in controls(type(self))}
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

    @classmethod
    def specialised(cls, given: Mapping[str, object]) -> "type[Instrument]":
        """The class for these knobs, where a file decides what other knobs and ports there are."""
        return cls

    @classmethod
    def completed(cls, given: Mapping[str, object]) -> Mapping[str, object]:
        """The knobs of a new instrument, with any whose default follows from the others."""
        return given

    @property
    def sites(self) -> tuple[Site, ...]:
        """What each of its contacts sits on."""
        return self.settings.sites or (Site(),) * len(self.contacts)

    def check(self) -> None:
        """Raise `VlabError(problem, knob)` if the knobs do not suit each other or the step."""

    def caution(self, cabled: Collection[str]) -> str:
        """Any reason to doubt what it shows, with these knobs, this step and cables in these inputs."""
        return ""

    def not_modelled(self) -> str:
        """What a student might expect of it and will not find. Its panel shows this after "Not modelled:"."""
        return ""

    def reversals(self) -> Mapping[str, float]:
        """For a membrane with a bath: where a current of "cations", "potassium" or "chloride" reverses.

        It gives those whose concentrations it knows. A synapse on the membrane follows them.
        """
        return {}

    def guard(self, place: Any) -> Guard | None:
        """Lets trials stop once it can no longer fire. `place` is its Source."""
        return None

    def start(self) -> None:
        """Set the state at time zero, where the declared initial values are not enough."""

    def step(self) -> None:
        """Advance by `dt`: read the inputs, write the outputs, update the state."""

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        """For its screen, given a copy of its state and arrays by name; empty before it has run."""
        raise NotImplementedError

    def drawing(self, now: Mapping[str, float]) -> Sequence[Shape]:
        """A sketch for the panel, given the latest value at each port."""
        return ()


def as_texts(knobs: Mapping[str, object]) -> dict[str, object]:
    """Knobs' values with any quantities among them as texts, which is how files and commands hold them."""
    texts = {}
    for name, value in knobs.items():
        with at(str(name)):
            texts[name] = as_text(value)
    return texts


def per_class(function: Callable[..., T]) -> Callable[..., T]:
    """`functools.cache`, whose stubs do not take a class for hashable."""
    return cache(function)


@per_class
def _declared(cls: type, sort: type) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for base in cls.__mro__:  # a class's own first, as they matter most on its panel
        members |= {name: member for name, member in vars(base).items() if name not in members}
    return {name: member for name, member in members.items() if isinstance(member, sort)}


def declared(cls: type[Instrument], sort: type[D]) -> Mapping[str, D]:
    """What a class declares of one sort, in the order written."""
    return _declared(cls, sort)


def controls(cls: type[Instrument]) -> Mapping[str, Control[Any]]:
    return _declared(cls, Control)


@dataclass(frozen=True)
class Settings:
    """Where an instrument's knobs stand. A change makes a new one, so a refused change harms nothing."""

    cls: type[Instrument]
    values: Mapping[str, Any]
    unit: str  # of the Level knobs
    hidden: frozenset[str] = frozenset()  # the knobs that were given sealed values
    loop: int = 0  # one of Loop's states
    sites: tuple[Site, ...] = ()

    @classmethod
    def of(cls, kind: type[Instrument], given: Mapping[str, object]) -> "Settings":
        with at("file"):
            kind = kind.specialised(given)
        levels = declared(kind, Level).values()
        unit = next((each for level in levels if (each := level.signal_of(level.default)) is not None), "V")
        defaults = {name: knob.read(knob.default, unit) for name, knob in controls(kind).items()}
        return cls(kind, defaults, unit).turned(kind.completed(given), fresh=True)

    def turned(self, given: Mapping[str, object], fresh: bool = False) -> "Settings":
        with at("file"):
            kind = self.cls if fresh or "file" not in given else self.cls.specialised(given)
        if kind is not self.cls:
            return replace(Settings.of(kind, self._kept_in(kind) | dict(given)), loop=self.loop)
        knobs = controls(self.cls)
        for name in given:
            if name not in knobs:
                raise unknown("knob", name, knobs, str(name))
        hidden = self.hidden - set(given) | {name for name in given if is_sealed(given[name])}
        given = {name: unseal(value) for name, value in given.items()}
        unit = self._unit_after(given, fresh)
        values = dict(self.values)
        for name, value in given.items():
            with at(name):
                values[name] = knobs[name].read(value, unit)
        return type(self)(self.cls, values, unit, hidden, self.loop, self.sites)

    def _kept_in(self, kind: type[Instrument]) -> dict[str, object]:
        """The knobs that another model also has, unless its file gives them new values."""
        old, new = controls(self.cls), controls(kind)
        return {
            name: self.written(name) for name in new if name in old and old[name].default == new[name].default
        }

    def __reduce__(self) -> tuple[Any, ...]:
        _, *others = (getattr(self, each.name) for each in fields(self))
        return _unpickled, (self.cls.recipe_ or self.cls, *others)

    def written(self, name: str, unit: str | None = None) -> Written:
        """A knob's value as a file holds it."""
        written = controls(self.cls)[name].write(self.values[name], self.unit if unit is None else unit)
        return seal(written) if name in self.hidden else written

    def _unit_after(self, given: Mapping[str, object], fresh: bool) -> str:
        levels = declared(self.cls, Level)
        asked = {}
        for name in levels:
            with at(name):
                if (unit := levels[name].signal_of(given.get(name))) is not None:
                    asked[name] = unit
        if not asked:
            return self.unit
        first, unit = next(iter(asked.items()))
        for name in levels:
            kept = not fresh and name not in given and self.values[name] != 0
            if asked.get(name, self.unit if kept else unit) != unit:
                other = given.get(name, self.written(name))
                raise VlabError(
                    f"{quoted(given[first])} and {name} = {quoted(other)} differ in unit; give both in one",
                    first,
                )
        return unit

    def probe(self, dt: float) -> Instrument:
        """An instrument with these settings that is on no bench."""
        instrument = self.cls.__new__(self.cls)
        instrument.settings, instrument.dt = self, dt
        return instrument

    @property
    def fixes_unit(self) -> bool:
        """Whether the knobs decide the unit of the SIGNAL ports. If not, the cables do."""
        levels = declared(self.cls, Level)
        passes_on = any(port.unit == SIGNAL for port in declared(self.cls, Input).values())
        return any(self.values[name] != 0 for name in levels) if passes_on else bool(levels)

    def input_of(self, knob: Scale) -> str:
        """The input whose unit a Scale follows."""
        return str(self.values.get(knob.of, knob.of))


def _unpickled(kind: Any, *others: Any) -> Settings:
    return Settings(kind[0](*kind[1:]) if isinstance(kind, tuple) else kind, *others)
