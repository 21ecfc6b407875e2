"""Putting a membrane's gates or currents on the oscilloscope, all together and to one scale."""

from contextlib import suppress

import numpy as np

from ...core.errors import VlabError
from ...core.instrument import Instrument, declared
from ...core.parts import Output
from ...engine import editing
from ...engine.commands import Add, Command, Connect, Disconnect, Set
from ...measurements.families import sweep
from .workspace import CHANNELS, Workspace


def insides(cls: type[Instrument]) -> dict[str, list[str]]:
    """Of a membrane, the outputs that are its "gates" and its "currents"."""
    outputs = {name: each.unit for name, each in declared(cls, Output).items() if not each.main}
    gates = [name for name, unit in outputs.items() if unit == ""]
    currents = [name for name, unit in outputs.items() if unit == "A" and name.startswith("i_")]
    found = {"gates": gates, "currents": currents} if "voltage" in declared(cls, Output) else {}
    return {name: ports for name, ports in found.items() if len(ports) > 1}


def _size(space: Workspace, ports: list[str], scope: str) -> float:
    """The largest current in a sweep, which the live bench would take a while to show."""
    patch, largest = space.patch, 0.0
    triggers = [each for each in patch.sources(f"{scope}.trigger") if patch.port_units[each] == "events"]
    span = min(10 * patch.value(f"{scope}.time_per_div") if scope in patch.instruments else 0.02, 0.2)
    for port in ports:
        with suppress(VlabError):
            values = sweep(
                patch, space.bench.seed, port, next(iter(triggers), ""), (0.0, span), lambda: None
            )[1]
            largest = max(largest, float(np.abs(values).max()))
    return largest or 1e-6


def show_insides(space: Workspace, name: str, which: str) -> None:
    """They take the channels after the first, which is left as it is if it is in use: three at each call."""
    patch = space.patch
    scope = next(iter(space.meters("scope")), editing.free_name(patch, "oscilloscope"))
    everything = [f"{name}.{port}" for port in insides(patch.settings(name).cls)[which]]
    targets = [f"{scope}.{channel}" for channel in CHANNELS]
    threes = [everything[n : n + 3] for n in range(0, len(everything), 3)]
    showing = [source for target in targets[1:] for source in patch.sources(target)]
    ports = threes[(threes.index(showing) + 1) % len(threes) if showing in threes else 0]
    commands: list[Command] = [] if scope in patch.instruments else [Add(scope, "oscilloscope")]
    commands += [Disconnect(source, target) for target in targets[1:] for source in patch.sources(target)]
    commands += [] if patch.sources(targets[0]) else [Connect(f"{name}.voltage", targets[0])]
    commands += [Connect(port, target) for port, target in zip(ports, targets[1:], strict=False)]
    least = _size(space, ports, scope) / 3.6 if which == "currents" else 0.2
    scale = next(
        size for power in range(-15, 7) for digit in (1, 2, 5) if (size := float(f"{digit}e{power}")) >= least
    )
    for number in range(2, 2 + len(ports)):
        knobs = {"scale": scale, "position": 0.0 if which == "currents" else -3.5, "coupling": "DC"}
        commands.append(Set({f"{scope}.{knob}_{number}": value for knob, value in knobs.items()}))
    if space.do(f"show the {which} of {name}", *commands):
        others = [port for port in everything if port not in ports]
        left = f"; click again for {', '.join(others)}" * bool(others)
        space.told.emit(
            f"{', '.join(ports)} are on the oscilloscope, to one scale{left}. Undo takes them off"
        )
