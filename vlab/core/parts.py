"""What an instrument declares besides its knobs: ports, buttons, state, constants and read-outs."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, overload

from .knobs import Declared

T = TypeVar("T")

SIGNAL = "signal"  # the unit of the instrument's Level knobs, or of what is cabled to it
ANY = "any"  # a meter's input that takes every unit, and events


class Variable(Declared, Generic[T]):
    """A name that kernels read and write as `self.name`."""

    if TYPE_CHECKING:

        @overload
        def __get__(self, instrument: None, owner: type) -> Self: ...
        @overload
        def __get__(self, instrument: object, owner: type) -> T: ...
        def __get__(self, instrument: object, owner: type) -> Any: ...
        def __set__(self, instrument: object, value: T) -> None: ...


class Port(Variable[float]):
    """A jack. Its unit is an SI unit such as "V", "" for a plain number, EVENTS, SIGNAL or ANY."""

    def __init__(self, unit: str, help: str, *, main: bool = True) -> None:
        super().__init__(help, main=main)
        self.unit = unit


class Input(Port):
    """Reads the sum of its cables, or zero. In the window a source of another unit is set to `typical`."""

    def __init__(self, unit: str, help: str, *, main: bool = True, typical: str | None = None) -> None:
        super().__init__(unit, help, main=main)
        self.typical = typical


class Output(Port):
    """Is zero in any step that does not write it."""

    _betrays = ""  # a knob that it would give away: while that is hidden, it takes no cable


class Button(Variable[bool]):
    """True for the one step after it is pressed."""


class State(Variable[T]):
    """What is remembered between steps: a number or a tuple of numbers (for meters, arrays too)."""

    def __init__(self, initial: T) -> None:
        super().__init__()
        self.initial = initial


class Computed(Declared, Generic[T]):
    def __init__(self, function: Callable[[Any], T]) -> None:
        super().__init__(function.__doc__ or "", main=True)
        self.function = function

    def __get__(self, instrument: object, owner: type) -> T:
        return self if instrument is None else self.function(instrument)  # type: ignore[return-value]


class constant(Computed[T]):
    """Marks a method as a number, or tuple of numbers, that follows from the knobs and `dt`.

    It runs as ordinary Python when a knob turns; kernels read its result as an attribute.
    """


class array(Declared):
    """Marks a method as the length of an array of numbers that is part of the state, and starts as zeros.

    Kernels index it with no check of bounds. If a knob changes its length, the instrument starts afresh.
    """

    def __init__(self, length: Callable[[Any], int]) -> None:
        super().__init__(length.__doc__ or "")
        self.length = length

    if TYPE_CHECKING:

        def __get__(self, instrument: object, owner: type) -> Any: ...


class table(array):
    """Marks a method as giving an array that kernels only read. It is shared, and is no part of the state.

    The method is called at every turn of a knob, so it should cache. New values restart the instrument.
    """

    def __init__(self, values: Callable[[Any], Any]) -> None:
        super().__init__(lambda instrument: len(values(instrument)))
        self.values = values


class Readout(Computed[float]):
    unit = ""


def readout(unit: str) -> Callable[[Callable[[Any], float]], Readout]:
    """Marks a meter's method as a figure on its panel. NaN means that there is none yet."""

    def declare(function: Callable[[Any], float]) -> Readout:
        declared = Readout(function)
        declared.unit = unit
        return declared

    return declare
