"""Meters: instruments that only watch. They are plain numpy, given the samples a block at a time."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from .events import event_steps
from .instrument import Instrument, Settings
from .units import EVENTS
from .views import Floats, Plot


@dataclass(frozen=True)
class Block:
    """The samples at a meter's cabled inputs since it last looked. Copy what you keep."""

    first: int  # index of the first sample
    size: int
    raw: Mapping[str, Floats]
    units: Mapping[str, str]

    def __getitem__(self, name: str) -> Floats:
        """An input's samples: zeros without a cable, and for events the number in each step."""
        if name not in self.raw:
            return np.zeros(self.size)
        return np.floor(self.raw[name]) if self.units[name] == EVENTS else self.raw[name]

    def events(self, name: str) -> Floats:
        """When an input's events came, in steps from time zero."""
        return event_steps(self.raw[name], self.first) if name in self.raw else np.empty(0)


class _Wiring(Protocol):
    @property
    def dt(self) -> float: ...
    def settings(self, name: str) -> Settings: ...
    def sources(self, target: str) -> list[str]: ...


@dataclass(frozen=True, eq=False)
class Source:
    """An output on the bench, from which the cables can be followed upstream. It is for theory to look at."""

    wiring: _Wiring
    name: str
    output: str

    @property
    def instrument(self) -> Instrument:
        """One with the same knobs, and no state."""
        return self.wiring.settings(self.name).probe(self.wiring.dt)

    def sources(self, input: str) -> list["Source"]:
        """What is cabled to one of this instrument's inputs."""
        return [Source(self.wiring, *path.split(".")) for path in self.wiring.sources(f"{self.name}.{input}")]


class Meter(Instrument):
    """An instrument with inputs only. What it shows must not depend on how the samples were cut up."""

    group = "Meters"
    display: ClassVar[str | None] = "plot"  # "plot" draws what `plot` returns; None has no screen
    restarts_on: ClassVar[Collection[str]] = ()  # knobs that make the measurement so far meaningless
    restarts_with_sources: ClassVar[bool] = False  # so does any change to the knobs or cables upstream

    units: Mapping[str, str] = {}  # of the inputs that have cables
    place: Source  # the meter itself; a new object whenever anything on the bench changes

    def signal(self, block: Block, name: str) -> Floats:
        """An input's samples, with events as impulses of unit area."""
        return block[name] / self.dt if self.units.get(name) == EVENTS else block[name]

    def signal_unit(self, name: str) -> str:
        unit = self.units.get(name, "")
        return "Hz" if unit == EVENTS else unit

    def probes(self) -> Mapping[str, str]:
        """Outputs to watch with no cable, by their names in a `Block`. Asked whenever `place` is new."""
        return {}

    def start(self) -> None:
        """Begin afresh, after the declared state is back at its initial values."""

    def observe(self, block: Block) -> None:
        """Take in the next samples."""

    def turned(self, knobs: Collection[str]) -> None:
        """React to knobs outside `restarts_on`."""

    def sources_changed(self) -> bool:
        """React to a change of the knobs or cables upstream. Return True to start afresh."""
        return self.restarts_with_sources

    def pressed(self, button: str) -> None:
        """React to a button. One named `clear` starts the meter afresh without this."""

    def clicked(self, x: float, y: float) -> tuple[Mapping[str, object], Sequence[str]]:
        """For a click on the plot: the knobs to turn and then the buttons to press, by their full names."""
        return {}, ()

    def plot(self) -> Plot:
        """What the screen shows now."""
        raise NotImplementedError
