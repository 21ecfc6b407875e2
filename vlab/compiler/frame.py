"""Where a kernel finds its numbers.

A kernel is handed a *frame*: a row of 64-bit words holding the addresses of its own two functions,
of its constants and of its state, its stream's key, whether its minor outputs are wanted, the address of
each port's buffer, and the address and length of each array. State and buffers keep the lanes of one
quantity side by side, which is what vector instructions want.
"""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..core.instrument import Instrument, Settings, controls, declared, per_class
from ..core.knobs import Choice
from ..core.parts import Button, Input, Output, State, array, constant, table
from ..core.units import EVENTS, steps

LANES = 32  # trials advanced together: four of the widest vectors, to hide their latency
BLOCK = 64  # samples in a port's buffer; blocks begin at multiples of this, however a run is cut up
CHECK_BOUNDS = bool(os.environ.get("VLAB_CHECK_BOUNDS"))  # of every index into an array: slow, and for tests
STREAM_WORDS = 4  # the first rows of the state are the random stream

STEP, START, CONSTANTS, STATE, KEY, ALL_OUTPUTS, PORTS = 0, 1, 2, 3, 4, 7, 8


def flatten(value: Any) -> Iterator[float]:
    if isinstance(value, tuple):
        for part in value:
            yield from flatten(part)
    else:
        yield float(value)


@dataclass(frozen=True)
class Layout:
    """Each name that a kernel may use, with a sample of its value to show its shape."""

    constants: dict[str, Any]
    state: dict[str, Any]
    buttons: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    choices: dict[str, tuple[str, ...]]
    arrays: tuple[str, ...]
    tables: tuple[str, ...]  # those of the arrays that are only read
    branches: tuple[str, ...]
    minor: tuple[str, ...]  # outputs that trials can skip when they want only the events
    events: tuple[str, ...]  # those of the outputs that give events

    @property
    def initial(self) -> list[float]:
        """The state's rows after the stream. The buttons come last."""
        return [*flatten(tuple(self.state.values())), *[0.0] * len(self.buttons)]

    @property
    def signature(self) -> str:
        """All that the compiled code depends on: of the constants, the shapes but not the values."""
        shapes = re.sub(r"(?<![\w.])-?(\d[\d.]*(e[+-]?\d+)?|inf)", "#", repr(self.constants))
        return repr(
            (
                shapes,
                self.state,
                self.buttons,
                self.inputs,
                self.outputs,
                self.choices,
                self.arrays,
                self.tables,
                self.events,
                self.branches,
                self.minor,
                CHECK_BOUNDS and bool(self.arrays),
            )
        )

    def place_of(self, name: str) -> tuple[bool, int]:
        """Whether a name is a constant's, and its row among the constants or in the state."""
        names = self.constants if name in self.constants else self.state
        before = list(flatten(tuple(names.values())[: list(names).index(name)]))
        return names is self.constants, len(before) + STREAM_WORDS * (names is self.state)

    def row_of(self, button: str) -> int:
        return STREAM_WORDS + len(self.initial) - len(self.buttons) + self.buttons.index(button)


def _substeps(instrument: Instrument) -> int:
    return math.ceil(steps(instrument.dt, instrument.longest_step)) if instrument.longest_step else 1


def as_stepped(instrument: Instrument) -> Instrument:
    """With the `dt` that its `step` sees, from which its constants and its arrays must both be made."""
    count = _substeps(instrument)
    return instrument.settings.probe(instrument.dt / count) if count > 1 else instrument


def constants_of(instrument: Instrument) -> dict[str, Any]:
    cls = type(instrument)
    values: dict[str, Any] = {}
    if cls.longest_step:
        values["substeps_"] = _substeps(instrument)
    instrument = as_stepped(instrument)
    knobs = (name for name, knob in controls(cls).items() if knob.is_compiled)
    values |= {name: getattr(instrument, name) for name in ("dt", *knobs, *declared(cls, constant))}
    return values | {name: knob.options.index(values[name]) for name, knob in declared(cls, Choice).items()}


@per_class
def layout_of(cls: type[Instrument]) -> Layout:
    events = tuple(name for name, port in declared(cls, Output).items() if port.unit == EVENTS)
    return Layout(
        constants_of(Settings.of(cls, {}).probe(Instrument.dt)),
        {name: state.initial for name, state in declared(cls, State).items()},
        tuple(declared(cls, Button)),
        tuple(declared(cls, Input)),
        tuple(declared(cls, Output)),
        {name: knob.options for name, knob in declared(cls, Choice).items()},
        tuple(declared(cls, array)),
        tuple(declared(cls, table)),
        cls.branches_on,
        tuple(name for name in declared(cls, Output) if events and name not in events),
        events,
    )
