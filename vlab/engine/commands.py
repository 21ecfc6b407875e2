"""Every change to a bench is one of these, whether it comes from a hand, a script or a recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..core.instrument import Instrument


@dataclass(frozen=True)
class Set:
    values: Mapping[str, object]  # by "instrument.knob"
    dialled: bool = False  # one of the many that a hand makes in turning a knob


@dataclass(frozen=True)
class Press:
    button: str


@dataclass(frozen=True)
class Connect:
    source: str
    target: str


@dataclass(frozen=True)
class Disconnect:
    source: str
    target: str


@dataclass(frozen=True)
class Add:
    name: str
    kind: str
    knobs: Mapping[str, object] = field(default_factory=dict)
    instrument: Instrument | None = field(default=None, compare=False)  # a script's own object


@dataclass(frozen=True)
class Remove:
    name: str


@dataclass(frozen=True)
class Rename:
    name: str
    to: str


@dataclass(frozen=True)
class Move:
    name: str
    index: int  # the new place in the rack


@dataclass(frozen=True)
class Reset:
    trial: int = 0


Command = Set | Press | Connect | Disconnect | Add | Remove | Rename | Move | Reset
