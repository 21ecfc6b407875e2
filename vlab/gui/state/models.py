"""Changing the model of a cell on the bench, and making a bench for one."""

from pathlib import Path
from typing import Any

from ...cells.files import ModelFile
from ...cells.model import Model
from ...core import registry, units
from ...core.instrument import Instrument, controls, declared
from ...core.parts import Input, Port
from ...engine.bench import Bench
from ...engine.commands import Add, Connect, Disconnect, Set
from ...engine.patch import Patch, owner
from ...files.attachments import shelve, source_of, without_folder
from .workspace import Workspace

_EDITED = " (edited)"


def model_in(cls: Any) -> Model | None:
    """The model of a cell's class. Other instruments have none."""
    return cls.model if isinstance(controls(cls).get("file"), ModelFile) else None


def cells_of(patch: Patch) -> list[str]:
    """Those whose model is no secret."""
    return [
        name for name, each in patch.instruments.items() if model_in(each.cls) and "file" not in each.hidden
    ]


def stem_of(value: str) -> str:
    return Path(without_folder(source_of(value))).stem.removesuffix(_EDITED)


def edited(value: str, text: str) -> str:
    """A model with new text. It has no folder, so a bench that is saved gets a copy of it."""
    return shelve(f"{stem_of(value)}{_EDITED}.cell", text.encode())


def _loaded(source: str) -> tuple[str, type[Instrument]]:
    cell = registry.find("cell")
    value = controls(cell)["file"].read(source, "")
    return value, cell.specialised({"file": value})


def _typical(cls: type[Instrument]) -> float:
    return float(units.parse(str(declared(cls, Input)["current"].typical)).value)


def put_model(space: Workspace, name: str, source: str) -> str | None:
    """One undoable edit. Returns what the user was told, or None if the bench refused."""
    value, cls = _loaded(source)
    before = space.patch.instruments[name].cls
    ports = {f"{name}.{port}" for port in declared(cls, Port)}
    loose = [
        cable for cable in space.patch.cables if any(owner(end) == name and end not in ports for end in cable)
    ]
    commands = [Disconnect(*cable) for cable in loose]
    if not space.do(f"change the model of {name}", *commands, Set({f"{name}.file": value})):
        return None
    words = f"{name} has its new model."
    if loose:
        gone = ", ".join(dict.fromkeys(cable.source for cable in loose))
        words += f" It has no {gone}, so what was plugged in there is pulled out."
    if not 0.2 < _typical(cls) / _typical(before) < 5:
        words += f" Its size is different: try a stimulus of {units.show(_typical(cls), 'A')}."
    space.told.emit(words)
    return words


def bench_for(source: str) -> Bench:
    """A step of current into the cell, with both on the oscilloscope."""
    value, cls = _loaded(source)
    model, step = model_in(cls), _typical(cls)
    bench = Bench(title=model.title if model and model.title else stem_of(value))
    pulse = {"amplitude": units.exact(step, "A"), "duration": "400 ms", "delay": "50 ms", "period": "1 s"}
    screen = {"time_per_div": "50 ms", "mode": "normal", "source": "trigger", "pre_trigger": "10 %"}
    traces = {"scale_1": "20 mV", "position_1": 1.0, "position_2": -3.9}
    bench.apply(
        Add("stimulus", "pulse_generator", pulse),
        Add("cell", "cell", {"file": value}),
        Add("scope", "oscilloscope", screen),
        Connect("stimulus.out", "cell.current"),
        Connect("cell.voltage", "scope.ch1"),
        Connect("stimulus.out", "scope.ch2"),
        Connect("stimulus.sync", "scope.trigger"),
        Set({f"scope.{knob}": each for knob, each in (traces | {"scale_2": 2.5 * step}).items()}),
    )
    return bench
