"""The bench, as scripts, protocols and the window all use it."""

import copy
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any, Self, TypeVar

import numpy as np

from ..core import units
from ..core.errors import VlabError, at, quoted
from ..core.events import event_steps
from ..core.instrument import Instrument, as_texts
from ..core.knobs import Declared, Knob
from ..core.meter import Source
from ..core.parts import Output
from ..core.presenting import presented
from ..core.units import EVENTS
from ..core.views import Floats
from ..files.attachments import shelve
from . import copying, saving
from .commands import Add, Command, Connect, Disconnect, Press, Remove, Rename, Reset, Set
from .interrupts import uninterrupted
from .pacing import SLICE
from .patch import Patch, owner, renamed
from .runs import Run
from .simulation import Simulation
from .trials import Trials, cores

MAX_TRIALS = 10_000_000
MAX_KEPT = 250_000_000  # samples returned by one call: 2 GB
MAX_STEPS = 10**12  # simulated by one call: some hours of computing
STEP = Knob("10 us", "10 ns", "1 ms", "The time step.")
Time = str | float
Given = TypeVar("Given", bound=Instrument)


def whole_number(value: Any, place: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise VlabError(f"{quoted(value)} is not a whole number from {low:,} to {high:,}", place)
    return int(value)


class Bench:
    """Instruments and the cables between them, at some moment of simulated time.

    Quantities are texts with a unit, pint quantities or numbers in SI. A call that raises VlabError changes
    nothing.
    """

    def __init__(self, *, dt: Time = "10 us", seed: int = 1, title: str = "") -> None:
        with at("dt"):
            step = STEP.read(dt, "")
        self.title = title
        self.record: list[str] = []  # the outputs kept by a run that names none
        self._simulation = Simulation(Patch(step), whole_number(seed, "seed", 0, 2**63 - 1))

    @property
    def patch(self) -> Patch:
        return self._simulation.patch

    @property
    def dt(self) -> float:
        return self.patch.dt

    @property
    def seed(self) -> int:
        return self._simulation.seed

    @property
    def time(self) -> float:
        """Seconds since time zero."""
        return self._simulation.sample * self.dt

    @property
    def instruments(self) -> dict[str, Instrument]:
        with self._simulation.lock:
            return {name: self[name] for name in self.patch.instruments}

    @property
    def cables(self) -> list[str]:
        return [str(cable) for cable in self.patch.cables]

    def __getitem__(self, name: str) -> Any:
        self.patch.settings(name)
        return self._simulation.instrument(name)

    def __repr__(self) -> str:
        return f"<Bench of {', '.join(self.patch.instruments) or 'nothing'} at {units.show(self.time, 's')}>"

    def __contains__(self, name: object) -> bool:
        """Whether it has an instrument, or a knob, port or other part of one, by this name."""
        return isinstance(name, str) and (
            name in self.patch.instruments or name in self.patch.paths(Declared)
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self.patch.instruments)

    def _repr_html_(self) -> str:
        return str(presented("pages.of_bench", self))

    def __copy__(self) -> Self:
        """Even a shallow copy is independent: one that shared the instruments would be the same bench."""
        return copy.deepcopy(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = type(self).__new__(type(self))
        memo[id(self._simulation)] = copying.thawed(copying.frozen(self._simulation))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        state = copying.frozen(self._simulation)
        return vars(self) | {"_simulation": state, "_files": copying.files_of(state.patch)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for source, data in state.pop("_files"):
            shelve(source, data)
        vars(self).update(state, _simulation=copying.thawed(state["_simulation"]))

    def apply(self, *commands: Command) -> None:
        """Carry out all of the commands between two samples, or none of them."""
        with uninterrupted(), self._simulation.lock:
            self._simulation.apply(commands)
            for command in commands:
                if isinstance(command, Remove):
                    self.record = [port for port in self.record if owner(port) != command.name]
                elif isinstance(command, Set) and any(str(path).endswith(".file") for path in command.values):
                    self.record = [port for port in self.record if port in self.patch.port_units]
                elif isinstance(command, Rename):
                    self.record = [renamed(port, command.name, command.to) for port in self.record]

    def add(self, name: str, instrument: Given) -> Given:
        """Put an instrument on the bench, and return it. One that is on a bench already is copied."""
        if not isinstance(instrument, Instrument):
            raise VlabError(
                f"{quoted(instrument)} is not an instrument; pass one such as SquidAxon()", str(name)
            )
        self.apply(Add(name, instrument.kind, instrument=instrument))
        added: Given = self[name]
        return added

    def remove(self, name: str) -> None:
        """Take an instrument off the bench, with its cables."""
        self.apply(Remove(name))

    def connect(self, source: str, target: str) -> None:
        """Run a cable from an output to an input: `connect("stim.out", "axon.current")`."""
        self.apply(Connect(source, target))

    def disconnect(self, source: str, target: str) -> None:
        self.apply(Disconnect(source, target))

    def set(self, knob: str | Mapping[str, object], value: object = None) -> None:
        """Turn one knob, or with a mapping several at once."""
        self.apply(Set(as_texts(knob if isinstance(knob, Mapping) else {knob: value})))

    def get(self, knob: str) -> Any:
        """Where a knob stands: a number in SI, a word or a truth value."""
        return self.patch.value(knob)

    def quantity(self, knob: str) -> Any:
        """Where a knob stands, as a pint quantity in the unit in which it is shown."""
        if not isinstance(control := self.patch.knob(knob), Knob):
            raise VlabError("this knob is not a quantity; read it with get()", knob)
        if self.get(knob) == control.off:
            raise VlabError(f"it is {self.patch.shown(knob)}, which is no quantity; read it with get()", knob)
        return units.as_pint(self.get(knob), control.unit(self.patch.signal_unit(knob)))

    def press(self, button: str) -> None:
        self.apply(Press(button))

    def unit(self, name: str) -> str:
        """The unit of an output ("events" for events), or the one in which a knob is shown."""
        if name in self.patch.port_units:
            return self.patch.port_units[name]
        knob = self.patch.knob(name)
        return knob.unit(self.patch.signal_unit(name)) if isinstance(knob, Knob) else ""

    @contextmanager
    def turned(self, knobs: Mapping[str, object]) -> Iterator[None]:
        """Turn knobs for the length of a `with` block; they go back however it ends."""
        before = {knob: self.patch.written(knob) for knob in knobs}
        if knobs:
            self.set(knobs)
        try:
            yield
        finally:
            if knobs:
                self.set(before)

    def source(self, name: str) -> Source:
        """An instrument or one of its outputs, for a theory to follow the cables from."""
        self.patch.settings(owner(name))
        return Source(self.patch, owner(name), name.partition(".")[2])

    def reset(self, trial: int = 0) -> None:
        """Go back to time zero and rest, with the random streams at the start of a trial. Knobs stay."""
        self.apply(Reset(whole_number(trial, "trial", 0, 2**62)))

    def run(self, duration: Time, record: Iterable[str] | None = None) -> Run:
        """Go on from where the bench stands. Returns "time" and the recorded outputs."""
        ports = self.outputs(record)
        count = self._samples(duration, 1, ports)
        first = self._simulation.sample
        data = {port: np.empty(count) for port in ports if self.unit(port) != EVENTS}
        events = {port: [np.empty(0)] for port in ports if port not in data}

        def keep(done: int, signals: Mapping[str, Floats]) -> None:
            for port, samples in data.items():
                samples[done : done + len(signals[port])] = signals[port]
            for port, found in events.items():
                found.append(event_steps(signals[port], first + done))

        self.advance(count, ports, keep)
        data |= {port: np.concatenate(found) * self.dt for port, found in events.items()}
        return self._run(data, first, count)

    def advance(
        self,
        count: int,
        ports: Sequence[str] = (),
        keep: Callable[[int, Mapping[str, Floats]], None] | None = None,
    ) -> None:
        """Run so many samples at the bench's pace, handing each slice to `keep`."""
        done = 0
        while done < count:
            size = self._simulation.pace.allow(min(count - done, SLICE))
            self._simulation.load()
            with uninterrupted(), self._simulation.lock:
                signals = self._simulation.advance(size, ports)
                if keep:
                    keep(done, signals)
            done += size

    def trials(
        self,
        count: int,
        duration: Time,
        record: Iterable[str] | None = None,
        *,
        first: int = 0,
        threads: int | None = None,
    ) -> Run:
        """Independent runs from time zero, numbered from `first`. The bench and its meters are not touched.

        A signal comes as an array with a row for each trial, and events as a list of arrays.
        """
        ports = self.outputs(record)
        trials = self._trials(count, duration, ports, first, threads)
        return self._run(trials.record(ports), 0, trials.samples, range(first, first + count))

    def first_events(
        self, count: int, duration: Time, output: str, *, first: int = 0, threads: int | None = None
    ) -> Floats:
        """Like `trials`, keeping only the time of each trial's first event, or NaN if it had none."""
        if self.unit(self.outputs([output])[0]) != EVENTS:
            raise VlabError("this output does not give events; choose one such as 'spikes'", output)
        return self._trials(count, duration, [], first, threads).first_events(output)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the instruments, knobs and cables as a bench file."""
        saving.save(file_data(self), path)

    def _trials(
        self, count: int, duration: Time, ports: Sequence[str], first: int, threads: int | None
    ) -> Trials:
        count = whole_number(count, "trials", 1, MAX_TRIALS)
        samples = self._samples(duration, count, ports)
        workers = cores() if threads is None else whole_number(threads, "threads", 1, 1024)
        first = whole_number(first, "first", 0, 2**62)
        return Trials(
            self.patch, self.seed, count, samples, first, workers, self._simulation.pace.between_trials
        )

    def _run(self, data: Mapping[str, Any], first: int, count: int, trials: range | None = None) -> Run:
        times = np.arange(first, first + count, dtype=np.float64)
        times *= self.dt
        run = Run({"time": times, **data})
        run.units = {port: self.unit(port) for port in data}
        run.dt, run.first, run.length, run.trials = self.dt, first, count, trials
        return run

    def outputs(self, record: Iterable[str] | None) -> list[str]:
        ports = self.record if record is None else [record] if isinstance(record, str) else list(record)
        for port in ports:
            self.patch.find(port, Output, "output")
        return list(dict.fromkeys(ports))

    def _samples(self, duration: Time, trials: int, ports: Sequence[str]) -> int:
        with at("duration"):
            count = samples_in(duration, self.dt, trials)
            if count * (1 + trials * sum(self.unit(port) != EVENTS for port in ports)) > MAX_KEPT:
                raise VlabError(
                    f"{quoted(duration)} would return more than {MAX_KEPT:,} samples; record fewer signals, "
                    "or run it in pieces"
                )
        return count


def simulation_of(bench: Bench) -> Simulation:
    """The way in for the rest of vlab. It is not for scripts."""
    return bench._simulation


def file_data(bench: Bench) -> dict[str, Any]:
    """A bench as its file holds it."""
    simulation = simulation_of(bench)
    with simulation.lock:
        return saving.as_data(simulation.patch, bench.title, bench.seed, bench.record) | simulation.file_keys


def samples_in(duration: Time, dt: float, trials: int = 1) -> int:
    """A duration as a whole number of steps."""
    seconds = units.to_si(duration, "s")
    if seconds < 0:
        raise VlabError(f"{quoted(duration)} is negative; time only runs forwards")
    if seconds / dt * trials > MAX_STEPS:
        raise VlabError(f"{quoted(duration)} comes to more than {MAX_STEPS:.0e} steps in all; ask for less")
    if 0 < seconds < dt / 2:
        raise VlabError(f"{quoted(duration)} is shorter than the step, {units.show(dt, 's')}")
    return round(seconds / dt)
