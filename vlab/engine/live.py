"""A patch in motion: the state of every instrument, advanced a slice at a time."""

import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..compiler import native
from ..core.errors import VlabError
from ..core.instrument import Instrument, Settings, declared
from ..core.meter import Block, Meter, Source
from ..core.parts import Button, Input, State
from ..core.views import Floats, Plot
from . import driver
from .cautions import MOST_VOLTS, membrane_voltages
from .checkpoints import Checkpoint, fitting
from .commands import Add, Command, Press, Remove, Rename, Reset
from .pacing import SLICE
from .patch import Cable, Patch, owner, renamed
from .program import Program, Unit


def _restart(meter: Meter) -> None:
    for name, state in declared(type(meter), State).items():
        setattr(meter, name, copy.deepcopy(state.initial))
    meter.start()


def _upstream(patch: Patch, name: str) -> set[str]:
    """The instruments from which cables lead to this one, however indirectly."""
    found: set[str] = set()
    waiting = [name]
    while waiting:
        here = waiting.pop()
        for port in declared(patch.instruments[here].cls, Input):
            new = {owner(source) for source in patch.sources(f"{here}.{port}")} - found
            found |= new
            waiting += new
    return found


def _recabled(before: Patch, after: Patch, commands: Sequence[Command]) -> set[str]:
    """The instruments that have gained or lost a cable into them. A new name is no such change."""
    cables = set(before.cables)
    for command in commands:
        if isinstance(command, Rename):
            cables = {
                Cable(renamed(source, command.name, command.to), renamed(target, command.name, command.to))
                for source, target in cables
            }
    return {owner(cable.target) for cable in cables ^ set(after.cables)}


class Live:
    def __init__(self, patch: Patch, seed: int) -> None:
        self.patch, self.seed = patch, seed
        self.sample = self.trial = 0
        self.instruments: dict[str, Instrument] = {}
        # Made on first use, so that knobs set at time zero decide the resting state.
        self._units: dict[str, Unit] = {}
        # Restored units, with the parts of their state that the checkpoint had. They have yet to be started.
        self._restored: dict[str, list[str]] = {}
        self._pressed: list[str] = []
        self._program: Program | None = None
        self._taps: list[str] = []
        self._tapped = np.empty((0, SLICE))
        self._wiring: dict[str, dict[str, list[str]]] = {}  # each meter's inputs and their sources

    def follow(self, patch: Patch, commands: Sequence[Command]) -> None:
        """Take on a new patch, keeping the state of what stays."""
        for command in commands:
            self._carry_over(command)
        if patch.cables != self.patch.cables or patch.instruments.keys() != self.patch.instruments.keys():
            self._program = None
        changed, self.patch = _recabled(self.patch, patch, commands), patch
        changed |= {
            name
            for name, each in self.instruments.items()
            if name in patch.instruments and each.settings.values != patch.instruments[name].values
        }
        for name, settings in patch.instruments.items():
            fresh = name not in self.instruments
            instrument = self.instruments.setdefault(name, settings.probe(patch.dt))
            if type(instrument) is not settings.cls:
                self._remake(name, settings)
                continue
            before, instrument.settings = instrument.settings, settings
            turned = [knob for knob, value in settings.values.items() if value != before.values[knob]]
            if isinstance(instrument, Meter):
                is_affected = not fresh and bool(changed) and bool(changed & _upstream(patch, name))
                stale = is_affected and instrument.sources_changed()
                self._update_meter(name, instrument, turned, fresh or stale)
            elif turned and name in self._units and not self._units[name].suits(instrument):
                del self._units[name]
                self._restored.pop(name, None)
                self._program = None
            elif (
                turned or (settings.loop, settings.sites) != (before.loop, before.sites)
            ) and name in self._units:
                self._units[name].tune(instrument)
        for command in commands:
            if isinstance(command, Press) and owner(command.button) in self.instruments:
                self._press(command.button)
            elif isinstance(command, Reset):
                self._reset(command.trial)

    def _remake(self, name: str, settings: Settings) -> None:
        """For a new model. The voltage, and any gates of the same name, go on from where they are."""
        instrument = self.instruments[name]
        instrument.__class__, instrument.settings, self._program = settings.cls, settings, None
        if old := self._units.pop(name, None):
            unit = self._units[name] = Unit(instrument)
            was, now = old.memory(self.sample), unit.memory(self.sample)
            self._restored[name] = [field for field in self._restored.get(name, was) if field in now]
            for field in self._restored[name]:
                now[field][:] = was[field]

    def _carry_over(self, command: Command) -> None:
        tables: list[dict[str, Any]] = [self.instruments, self._units, self._restored, self._wiring]
        match command:
            case Add(name, instrument=Instrument() as given) if "dt" not in vars(given):  # on no bench yet
                given.dt = self.patch.dt
                self.instruments[name] = given
            case Remove(name):
                self._program = None
                self._pressed = [button for button in self._pressed if owner(button) != name]
                for table in tables:
                    table.pop(name, None)
            case Rename(name, to):
                self._program = None
                self._pressed = [renamed(button, name, to) for button in self._pressed]
                for table in tables:
                    if name in table:
                        table[to] = table.pop(name)
                for inputs in self._wiring.values():
                    for port, sources in inputs.items():
                        inputs[port] = sorted(renamed(source, name, to) for source in sources)

    def _update_meter(self, name: str, meter: Meter, turned: Collection[str], fresh: bool) -> None:
        inputs = declared(type(meter), Input)
        wiring = {port: sources for port in inputs if (sources := self.patch.sources(f"{name}.{port}"))}
        units = {port: self.patch.port_units[f"{name}.{port}"] for port in wiring}
        meter.place = Source(self.patch, name, "")
        for label, port in meter.probes().items():
            wiring[label], units[label] = [port], self.patch.port_units[port]
        recabled = wiring != self._wiring.get(name) or units != meter.units
        self._wiring[name], meter.units = wiring, units
        if fresh or recabled or any(knob in meter.restarts_on for knob in turned):
            _restart(meter)
        elif turned:
            meter.turned(turned)

    def _press(self, button: str) -> None:
        name, _, part = button.partition(".")
        instrument = self.instruments[name]
        if not isinstance(instrument, Meter):
            self._pressed.append(button)
        elif part == "clear":
            _restart(instrument)
        else:
            instrument.pressed(part)

    def _reset(self, trial: int) -> None:
        self.sample, self.trial = 0, trial
        self._pressed.clear()
        self._units.clear()
        self._restored.clear()
        self._program = None
        for meter in self.meters().values():
            _restart(meter)

    def meters(self) -> dict[str, Meter]:
        return {name: each for name, each in self.instruments.items() if isinstance(each, Meter)}

    def load(self) -> None:
        """Compile what the next slice needs. Call it without the lock, so that nobody waits."""
        if self._program is None:
            for settings in self.patch.instruments.values():
                if not issubclass(settings.cls, Meter):
                    native.kernel(settings.cls)

    def _unit(self, name: str) -> Unit:
        if name not in self._units or name in self._restored:
            unit = self._units.get(name) or Unit(self.instruments[name])
            memory = unit.memory(self.sample)
            restored = {field: memory[field].copy() for field in self._restored.get(name, ())}
            unit.key(self.seed, name)
            unit.start(self.trial)
            for field, values in restored.items():
                memory[field][:] = values
            self._units[name] = unit
            self._restored.pop(name, None)
        return self._units[name]

    def _prepare(self, ports: Collection[str]) -> Program:
        wanted = set(ports)
        wanted.update(
            port for inputs in self._wiring.values() for sources in inputs.values() for port in sources
        )
        if self._program is None or sorted(wanted) != self._taps:
            units = {
                name: self._unit(name)
                for name, each in self.instruments.items()
                if not isinstance(each, Meter)
            }
            self._taps = sorted(wanted)
            self._tapped = np.empty((len(wanted), SLICE))
            self._program = Program(self.patch, units, self._taps)
            for index, row in enumerate(self._tapped):
                self._program.aim(index, driver.SAMPLES, row, SLICE)
        return self._program

    def advance(self, count: int, ports: Collection[str]) -> dict[str, Floats]:
        """Run at most SLICE samples, or if that fails none. The next call overwrites what is returned."""
        had, before = dict(self._units), list[tuple[Floats, Floats]]()
        try:
            program = self._prepare(ports)
            before = [(array, array.copy()) for unit in self._units.values() for array in unit.changing()]
            for button in self._pressed:
                unit = self._units[owner(button)]
                unit.state[unit.layout.row_of(button.partition(".")[2])] = 1.0
            program.run(self.sample, count)
        except BaseException:
            for array, saved in before:
                array[:] = saved
            self._units, self._program = had, None  # one that has never run takes its rest from later knobs
            raise
        self._pressed.clear()
        self.sample += count
        return dict(zip(self._taps, self._tapped[:, :count], strict=True))

    def overdriven(self, signals: Mapping[str, Floats]) -> Iterator[str]:
        """The membranes that have passed any living voltage: in the slice if they are watched, else at its
        end.
        """
        for name, unit in self._units.items():
            for port in membrane_voltages(unit.cls):
                values = signals.get(f"{name}.{port}", unit.buffers[unit.layout.outputs.index(port)])
                if values.max() > MOST_VOLTS or values.min() < -MOST_VOLTS:
                    yield name

    def observers(
        self, first: int, count: int, signals: Mapping[str, Floats]
    ) -> Iterator[Callable[[], None]]:
        """For each meter, the call that shows it a slice."""
        for name, meter in self.meters().items():
            inputs = {
                port: sum((signals[other] for other in others), signals[source])
                for port, (source, *others) in self._wiring[name].items()
            }
            yield partial(meter.observe, Block(first, count, inputs, meter.units))

    def plot(self, name: str) -> Plot:
        """What an instrument's screen shows now."""
        instrument = self.instruments[name]
        if isinstance(instrument, Meter):
            return instrument.plot()
        memory = self._units[name].memory(self.sample) if name in self._units else {}
        return instrument.picture({field: view.copy() for field, view in memory.items()})

    def latest(self, name: str) -> dict[str, float]:
        """The last value at each port of an instrument; empty before it has run."""

        def output(port: str) -> float:
            unit = self._units.get(owner(port))
            return (
                float(unit.latest(self.sample)[unit.layout.outputs.index(port.partition(".")[2])])
                if unit
                else 0.0
            )

        if name not in self._units:
            return {}
        layout = self._units[name].layout
        inputs = {port: sum(map(output, self.patch.sources(f"{name}.{port}")), 0.0) for port in layout.inputs}
        return inputs | {port: output(f"{name}.{port}") for port in layout.outputs}

    def checkpoint(self) -> Checkpoint:
        """All that is needed, besides the patch and the seed, to go on exactly from here."""
        saved = {"clock": np.array([self.sample, self.trial]), "pressed": np.array(self._pressed, dtype=str)}
        for name, unit in self._units.items():
            saved |= {f"{name}.{field}": view.copy() for field, view in unit.memory(self.sample).items()}
        for name, meter in self.meters().items():
            saved |= {
                f"{name}.{field}": np.array(getattr(meter, field)) for field in declared(type(meter), State)
            }
        return saved

    def restore(self, saved: Checkpoint) -> None:
        """Go back to a checkpoint of a bench with the same patch.

        State goes by name, so that a later version of an instrument, with more of it, still takes it.
        """
        clock, pressed = saved.get("clock", np.empty(0)), saved.get("pressed", np.empty(()))
        if clock.shape != (2,) or clock.dtype.kind != "i" or clock.min() < 0 or pressed.ndim != 1:
            raise VlabError("the saved state has no clock")
        self._reset(int(clock[1]))
        self.sample = int(clock[0])
        buttons = [
            path for path in self.patch.paths(Button) if not isinstance(self.instruments[owner(path)], Meter)
        ]
        self._pressed = [button for button in pressed.tolist() if button in buttons]
        for name, instrument in self.instruments.items():
            if isinstance(instrument, Meter):
                for field in declared(type(instrument), State):
                    if (
                        value := fitting(saved, f"{name}.{field}", np.array(getattr(instrument, field)))
                    ) is not None:
                        setattr(instrument, field, value.copy() if value.ndim else value.item())
            elif f"{name}.stream_" in saved:
                unit = self._units[name] = Unit(instrument)
                self._restored[name] = []
                for field, view in unit.memory(self.sample).items():
                    if (value := fitting(saved, f"{name}.{field}", view)) is not None:
                        view[:] = value
                        self._restored[name].append(field)
