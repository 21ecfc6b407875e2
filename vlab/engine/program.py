"""Turning a patch into the table that the driver walks."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler import native, primitives
from ..compiler.frame import (
    ALL_OUTPUTS,
    BLOCK,
    CHECK_BOUNDS,
    CONSTANTS,
    KEY,
    PORTS,
    START,
    STREAM_WORDS,
    as_stepped,
    constants_of,
    flatten,
    layout_of,
)
from ..compiler.streams import stream_key
from ..core.errors import SimulationError
from ..core.instrument import Instrument, declared
from ..core.meter import Meter
from ..core.parts import SIGNAL, Input, Output, array, table
from ..core.views import Floats
from . import driver
from .contacts import contact_cables, sensing_cables
from .loops import implied_cables
from .ordering import Group, running_order, upstream
from .patch import Cable, Patch, owner


class Junction(Instrument):
    """Where two cables meet in one input."""

    a = Input(SIGNAL, "")
    b = Input(SIGNAL, "")
    out = Output(SIGNAL, "")

    def step(self) -> None:
        self.out = self.a + self.b


def address(values: NDArray[Any]) -> int:
    return int(values.ctypes.data)


def _aligned(*shape: int) -> Floats:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    skip = -address(spare) % 64 // 8
    return spare[skip : skip + size].reshape(shape)


def _array(instrument: Instrument, declaration: array, lanes: int) -> Floats:
    if isinstance(declaration, table):  # an instrument with arrays runs in one lane
        values = np.ascontiguousarray(declaration.values(instrument), np.float64)[None]
    else:
        values = _aligned(lanes, max(1, int(declaration.length(instrument))))
    # A kernel that checks bounds finds a flag and the length just before the array.
    return np.concatenate([[0.0, values.size], values[0]])[None, 2:] if CHECK_BOUNDS else values


def _fits(instrument: Instrument, declaration: array, held: Floats) -> bool:
    if not isinstance(declaration, table):
        return bool(held.shape[1] == max(1, int(declaration.length(instrument))))
    wanted = _array(instrument, declaration, 1)
    return (address(wanted), wanted.shape) == (address(held), held.shape) or np.array_equal(wanted, held)


class Unit:
    """One instrument's memory: constants, state, output buffers, and the frame that points to them."""

    def __init__(self, instrument: Instrument, lanes: int = 1) -> None:
        self.cls, self.lanes = type(instrument), lanes
        self.layout = layout = layout_of(self.cls)
        self.constants = np.array(list(flatten(tuple(constants_of(instrument).values()))))
        self.state = _aligned(STREAM_WORDS + len(layout.initial), lanes)
        # Row 0 holds the sample before the block, for inputs that are a step behind.
        self.buffers = _aligned(len(layout.outputs), 1 + BLOCK, lanes)
        self.arrays = {
            name: _array(as_stepped(instrument), each, lanes)
            for name, each in declared(self.cls, array).items()
        }
        self.frame = np.zeros(
            PORTS + len(layout.inputs) + len(layout.outputs) + 2 * len(self.arrays), np.int64
        )
        self.frame[CONSTANTS:KEY] = address(self.constants), address(self.state)
        arrays = [word for each in self.arrays.values() for word in (address(each), each.shape[1])]
        self.frame[PORTS + len(layout.inputs) :] = [*map(self.output, layout.outputs), *arrays]

    def load(self) -> None:
        """Have the kernel ready, which may mean compiling it."""
        self.frame[:CONSTANTS] = native.kernel(self.cls, self.lanes)

    def changing(self) -> list[Floats]:
        """All that a run writes to."""
        return [
            self.state,
            self.buffers,
            *(each for name, each in self.arrays.items() if name not in self.layout.tables),
        ]

    def output(self, name: str) -> int:
        return address(self.buffers[self.layout.outputs.index(name), 1])

    def tune(self, instrument: Instrument) -> None:
        self.constants[:] = list(flatten(tuple(constants_of(instrument).values())))

    def suits(self, instrument: Instrument) -> bool:
        return all(
            _fits(as_stepped(instrument), each, self.arrays[name])
            for name, each in declared(self.cls, array).items()
        )

    def key(self, seed: int, name: str) -> None:
        self.frame[KEY:ALL_OUTPUTS] = stream_key(seed, name)

    def start(self, trial: int) -> None:
        self.load()
        self.buffers[:] = 0
        primitives.call(int(self.frame[START]), address(self.frame), trial, 0)

    def memory(self, sample: int) -> dict[str, NDArray[Any]]:
        """Views, by name, of all that the first lane carries into `sample`."""
        views: dict[str, NDArray[Any]] = {"stream_": self.state.view(np.int64)[:STREAM_WORDS, 0]}
        row = STREAM_WORDS
        for name, initial in self.layout.state.items():
            size = len(list(flatten(initial)))
            views[name], row = self.state[row : row + size, 0], row + size
        views |= {name: each[0] for name, each in self.arrays.items() if name not in self.layout.tables}
        return views | {name: self.latest(sample)[n : n + 1] for n, name in enumerate(self.layout.outputs)}

    def latest(self, sample: int) -> Floats:
        """A view of the outputs in the step before `sample`."""
        return self.buffers[:, 1 + (sample - 1) % BLOCK, 0]


def feeders(patch: Patch) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {name: set() for name in patch.instruments}
    for source, target in patch.cables:
        found[owner(target)].add(owner(source))
    return found


def needed_for(patch: Patch, ports: Iterable[str]) -> list[str]:
    """The instruments that have any effect on some ports."""
    return upstream(map(owner, ports), feeders(_wired(patch)))


def _wired(patch: Patch) -> Patch:
    """With the cables that nobody has to run."""
    ends = patch.instruments, patch.cables
    implied = [Cable(*each) for each in (*implied_cables(*ends), *contact_cables(*ends))]
    return replace(patch, cables=(*patch.cables, *implied)) if implied else patch


def _groups(patch: Patch, names: Iterable[str], sensing: Collection[tuple[str, str]]) -> Iterator[Group]:
    """In a loop it is a synapse's view of the voltage that comes late, so that its current is on time."""
    onward = feeders(replace(patch, cables=tuple(each for each in patch.cables if each not in sensing)))
    for group in running_order(names, feeders(patch)):
        if group.loop and sensing:
            inside = {name: onward[name].intersection(group.names) for name in group.names}
            yield Group([name for part in running_order(inside, inside) for name in part.names], loop=True)
        else:
            yield group


def kernels_of(patch: Patch) -> list[type[Instrument]]:
    """The kinds that must be compiled before a patch can run."""
    kinds = [each.cls for each in patch.instruments.values() if not issubclass(each.cls, Meter)]
    return list(dict.fromkeys([*kinds, Junction]))


class Program:
    """The table for some units cabled as in a patch, with a tap on each of some outputs."""

    def __init__(self, patch: Patch, units: Mapping[str, Unit], taps: Sequence[str], lanes: int = 1) -> None:
        self._units, self._lanes = dict(units), lanes
        sensing, patch = sensing_cables(patch.instruments, patch.cables), _wired(patch)
        self._silence = _aligned(BLOCK, lanes)
        self._junctions: list[Unit] = []
        self._names: list[str] = []
        self._rows: list[list[int]] = []
        self._carried: set[int] = set()
        self._spread: dict[str, Floats] = {}  # copies, in every lane, of outputs that are worked out in one
        self._frames: list[NDArray[np.int64]] = []
        used = {*taps, *(cable.source for cable in patch.cables if owner(cable.target) in units)}
        for names, loop in _groups(patch, units, sensing):
            head = len(self._rows)
            for index, name in enumerate(names):
                unit = units[name]
                unit.load()
                for slot, port in enumerate(declared(unit.cls, Input), PORTS):
                    unit.frame[slot] = self._feed(name, patch.sources(f"{name}.{port}"), late=names[index:])
                self._call(name, unit.frame)
                for port in unit.layout.outputs if unit.lanes < lanes else ():
                    if f"{name}.{port}" in used:
                        self._spread_out(name, port)
            self._rows[head][1] = len(self._rows) - head if loop else 0
        self.taps = np.zeros((len(taps), driver.TAP_SIZE), np.int64)
        self.taps[:, driver.SOURCE] = [self._output(port) for port in taps]
        self._lists = np.array(self._rows, np.int64), np.array(sorted(self._carried), np.int64), self.taps
        self._table = np.array(
            [lanes, *(word for each in self._lists for word in (len(each), address(each)))]
        )
        self._address = address(self._table)
        self._drive = native.compiled(driver.drive)

    def _output(self, port: str) -> int:
        name, _, output = port.partition(".")
        unit = self._units[name]
        unit.frame[ALL_OUTPUTS] |= output in unit.layout.minor
        if unit.lanes == self._lanes:
            return unit.output(output)
        return address(self._spread[port][1])

    def _call(self, name: str, frame: NDArray[np.int64]) -> None:
        self._names.append(name)
        self._rows.append([address(frame), 0])

    def _spread_out(self, name: str, port: str) -> None:
        buffer = self._spread[f"{name}.{port}"] = _aligned(1 + BLOCK, self._lanes)
        functions = map(native.address_of, (driver.spread, driver.nothing))
        self._frames.append(
            np.array([*functions, self._units[name].output(port), address(buffer[1])], np.int64)
        )
        self._call(name, self._frames[-1])

    def _feed(self, name: str, sources: Sequence[str], late: Sequence[str]) -> int:
        """The buffer for an input. Instruments in `late` have not yet run, so their last sample is used."""
        total = 0
        for source in sources:
            buffer = self._output(source)
            if owner(source) in late:
                self._carried.add(buffer)
                buffer -= 8 * self._lanes
            if total:
                junction = Unit(Junction(), self._lanes)
                junction.load()
                junction.frame[PORTS : PORTS + 2] = total, buffer
                self._junctions.append(junction)
                self._call(name, junction.frame)
                buffer = junction.output("out")
            total = buffer
        return total or address(self._silence)

    def aim(self, tap: int, mode: int, target: Floats, room: int) -> None:
        self.taps[tap, driver.MODE] = mode
        self.taps[tap, driver.TARGET :] = address(target), room, 0

    def run(self, first: int, count: int, first_trial: int = 0, trials: int = 0) -> None:
        failed = self._drive(self._address, first, count, first_trial, trials)
        for name, unit in self._units.items() if CHECK_BOUNDS else ():
            for field, values in unit.arrays.items():
                if primitives.doubles(address(values))[-2]:
                    raise IndexError(f"{name}: it indexed {field} outside its length of {values.size}")
        if failed:
            raise SimulationError(
                "its numbers grew without limit or became undefined, so the bench stopped; "
                "lower the gain of any loop through it, or what drives it, and reset",
                self._names[failed - 1],
            )
