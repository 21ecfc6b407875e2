"""What instruments and measurements hand to whoever draws: plain data in SI, with no toolkit in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .presenting import presented

Floats = NDArray[np.float64]


class Axis(NamedTuple):
    label: str
    unit: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None  # otherwise it fits the data
    words: tuple[str, ...] = ()  # shown at 0, 1, 2, ... in place of numbers


class Grip(NamedTuple):
    """Lets a shape or series be dragged sideways to turn a knob. It lies at x = zero + scale × the knob."""

    knob: str
    zero: float = 0.0
    scale: float = 1.0


@dataclass(frozen=True)
class Series:
    """A curve. For "bars", `x` holds the edges, one more than `y`. "theory" is dashed and a "fit" dotted."""

    x: Floats
    y: Floats
    label: str = ""
    style: Literal["line", "points", "bars", "ticks", "theory", "fit"] = "line"
    interval: tuple[Floats, Floats] | None = None  # the ends of error bars
    colour: int | None = None  # series with one number share a colour
    shade: float | None = None  # in place of a colour: from 0 to 1 along a graded scale
    faint: bool = False
    arrows: bool = False  # it is a path in time
    grip: Grip | None = None

    @property
    def middles(self) -> Floats:
        """The x of each y."""
        return (self.x[:-1] + self.x[1:]) / 2 if self.style == "bars" else self.x


class Mark(NamedTuple):
    """A line across a plot, such as a cursor."""

    axis: Literal["x", "y"]
    value: float
    label: str


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    note: str = ""  # one line: how much was averaged, or what to cable to get a picture
    legend: str = ""  # what tells the series apart
    marks: Sequence[Mark] = ()

    def __call__(self, ax: Any = None) -> Any:
        """Draw it with matplotlib, and return the axes."""
        return presented("pictures.curves", self, ax=ax)

    def to_dataframe(self) -> Any:
        """The points of its curves as a pandas DataFrame, in SI."""
        return presented("frames.of_plot", self)


class Shape(NamedTuple):
    """Part of a panel's sketch, on a sheet 100 wide and 30 high whose y runs down.

    A "box" or "text" has two corners and a "line" any number of points. `glow` runs from 0 to 1.
    """

    form: Literal["box", "line", "text"]
    points: tuple[float, ...]
    text: str = ""
    tint: int | None = None  # one of the theme's trace colours
    glow: float = 0.0
    grip: Grip | None = None


class Pores(NamedTuple):
    """One kind of channel, in a picture of the membrane."""

    name: str
    ion: str
    drawn: int
    blocked: float  # the share
    drug: str
    balls: float  # the share that can inactivate
    plugs: bool = False  # its film's second share is of channels that the drug has plugged for the moment


class Film(NamedTuple):
    """A stretch of a membrane's life, with a column for each moment.

    The first row is the voltage. Each kind then has four: the shares open and inactivated, of those not
    blocked; the outward current density; and the drawn ions that a channel held open would have let out.
    """

    kinds: tuple[Pores, ...]
    rows: Floats
    step: float
    note: str


class Sweep(NamedTuple):
    """One pass of an oscilloscope's beam. Positions count the samples that the oscilloscope has seen."""

    serial: int
    trigger: int
    offset: float  # of the trigger within its sample
    first: int
    end: int
    origin: int  # the position of the bench's time zero
    forced: bool  # begun for want of a trigger


class Screen(Protocol):
    """What the window needs of a meter whose display is "scope"."""

    position: int
    sweeps: Sequence[Sweep]
    origin: int
    averaged: int
    mean_sweep: NDArray[np.float32]

    @property
    def oldest(self) -> int: ...
    @property
    def status(self) -> str: ...
    def samples(self, channel: int, first: int, end: int) -> NDArray[np.float32]: ...
    def baseline(self, channel: int) -> float: ...
    def autoset(self, channels: Sequence[int] | None = None) -> dict[str, object]: ...
