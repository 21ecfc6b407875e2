"""Any single compartment: its file gives it knobs, outputs and equations."""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any, ClassVar

from vlab.cells.files import ModelFile, model_of, portable, restored
from vlab.cells.model import LEAST_IN_BATH, Channel, Model, spelled
from vlab.cells.resting import Steady
from vlab.cells.stepping import Scheme, has_shift, scheme_of
from vlab.plugin import EVENTS, Input, Instrument, Knob, Output, Shape, State, VlabError, constant, show

from ...equations.bath import COARSEST_STEP, GAS_OVER_FARADAY
from ..sketches import FIRING, Now, activity

_MOST_BARS = 8


class Cell(Instrument):
    """A membrane with any set of channels, from a cell file or from NeuroML 2.

        C dV/dt = I/area − Σ density × (1 − block) × open × (V − reversal)

    Each channel has knobs for its density, its reversal (or the ion's concentrations), a shift of its gates
    along the voltage axis, and a block; and outputs for its current and its gates. Ionic currents are
    positive outwards. A calcium channel's conductance goes with the calcium in the bath. `file` is a path, or
    the name of a cell that comes with vlab.
    """

    group = "Preparations"
    model: ClassVar[Model]

    file = ModelFile("The model: a cell file, NeuroML 2, or one of vlab's by name.", main=True)
    temperature = Knob("36 degC", "0 degC", "45 degC", "Acts through each channel's Q10.", main=True)

    current = Input("A", "Stimulating current.", typical="0.5 nA")
    conductance = Input(
        "S", "A conductance to 0 V. A voltage clamp works through it, with no cable.", main=False
    )
    voltage = Output("V", "Membrane potential.")
    spikes = Output(EVENTS, "Action potentials.")

    @classmethod
    def specialised(cls, given: Mapping[str, object]) -> type[Instrument]:
        return _class_of(Cell.file.read(given.get("file", cls.file.default), ""))

    def caution(self, cabled: Collection[str]) -> str:
        if self.dt > COARSEST_STEP:
            return (
                f"a step of {show(self.dt, 's')} is too coarse for a spike, "
                "and distorts it; use 50 µs or less"
            )
        is_turned = abs(self.temperature - self.model.temperature) > 1e-9
        if is_turned and not any(channel.depends_on_temperature for channel in self.model.channels):
            return "temperature has no effect, because the model's file gives no Q10; add one to each channel"
        return ""

    def not_modelled(self) -> str:
        names = [channel.name for channel in self.model.channels if channel.lacks_q10]
        return f"the effect of temperature on {', '.join(names)}" if names else ""

    def reversals(self) -> Mapping[str, float]:
        sides: dict[str, tuple[float, float]] = {}  # of each ion, from its first channel that has them
        for channel in reversed(self.model.channels):
            if "inside" in channel.settings:
                outside, inside = (getattr(self, f"{channel.name}_{side}") for side in ("outside", "inside"))
                sides[channel.ion] = max(outside, LEAST_IN_BATH), inside
        ratios = {}
        if "k" in sides:
            ratios["potassium"] = sides["k"][0] / sides["k"][1]
        if "cl" in sides:
            ratios["chloride"] = sides["cl"][1] / sides["cl"][0]
        if "k" in sides and "na" in sides:
            ratios["cations"] = (sides["na"][0] + sides["k"][0]) / (sides["na"][1] + sides["k"][1])
        return {ions: GAS_OVER_FARADAY * self.temperature * math.log(ratio) for ions, ratio in ratios.items()}

    def drawing(self, now: Now) -> list[Shape]:
        """The cell, and a bar for each gated channel: its share of the currents that are flowing."""
        voltage = show(now["voltage"], "V", 3) if "voltage" in now else ""
        shapes = [
            Shape("text", (0, 0, 100, 7), self.model.title[:36]),
            Shape("box", (1, 9, 30, 29), voltage, FIRING, activity(now)),
        ]
        currents = {
            each.name: abs(now.get(f"i_{each.name}", 0.0)) for each in self.model.channels[:_MOST_BARS]
        }
        if self.settings.hidden:  # a missing bar would name the blocked channel
            return shapes
        width = 68 / max(len(currents), 4)
        letters = max(int(width / 2.7), 2)
        for n, (name, size) in enumerate(currents.items()):
            label = name if len(name) <= letters else f"{name[: letters - 1]}…"
            left, share = 32 + n * width, round(size / (sum(currents.values()) or 1.0), 2)
            shapes += [
                Shape("box", (left + 2, 9, left + width - 2, 22)),
                Shape("box", (left + 2, 22 - 13 * share, left + width - 2, 22), tint=n + 1, glow=1.0),
                Shape("text", (left, 23, left + width, 30), label),
            ]
        return shapes


def _knob(value: float, unit: str, low: str, high: str, help: str, **options: Any) -> Knob:
    knob = Knob(spelled(value, unit), low, high, help, **options)
    try:
        knob.read(knob.default, "")
    except VlabError as error:
        raise VlabError(f"{error.problem}; correct the file ({help.rstrip('.').lower()})") from None
    return knob


def _parts_of(channel: Channel, main: bool) -> dict[str, object]:
    """A channel's knobs and outputs."""
    name = channel.name
    unit, most = ("cm/s", "10 cm/s") if channel.is_permeability else ("mS/cm2", "100000 mS/cm2")
    parts: dict[str, object] = {
        "density": _knob(
            channel.density, unit, f"0 {unit}", most, f"Of the channel {name}, when all are open.", log=True
        )
    }
    for key, value in channel.settings.items():
        if key == "reversal":
            parts[key] = _knob(value, "mV", "-200 mV", "200 mV", f"Reversal potential of {name}.", step=1)
        else:
            parts[key] = _knob(
                value,
                "mM",
                "0 mM" if key == "outside" else "0.000001 mM",
                "1000 mM",
                f"Of the ion that {name} passes, {key} the cell.",
                log=True,
            )
    if has_shift(channel):
        parts["shift"] = Knob(
            "0 mV", "-100 mV", "100 mV", f"Moves the gates of {name} to more positive voltages.", step=1
        )
    parts["block"] = Knob(
        "0 %", "0 %", "100 %", f"Share of the channels {name} that a drug has blocked.", main=main, step=5
    )
    for each in channel.gates:
        if each.name in parts:
            raise VlabError(f"a gate of {name} is called {each.name}, as one of its knobs is; rename it")
        parts[each.name] = Output("", f"Gate {each.name} of {name}.", main=False)
    current = Output("A", f"Current through {name}.", main=False)
    current._betrays = f"{name}_block"
    return {f"{name}_{key}": each for key, each in parts.items()} | {f"i_{name}": current}


def _members(model: Model) -> dict[str, object]:
    spike = 0.03 * model.capacitance * model.area / 0.02  # amperes that would move it by 30 mV in 20 ms
    members: dict[str, object] = {
        "temperature": _knob(
            model.temperature, "degC", "0 degC", "45 degC", Cell.temperature.help, main=True
        ),
        "area": _knob(
            model.area,
            "um2" if model.area < 1e-6 else "cm2",
            "0.1 um2",
            "100 cm2",
            "Area of membrane.",
            log=True,
        ),
        "capacitance": _knob(
            model.capacitance, "uF/cm2", "0.01 uF/cm2", "100 uF/cm2", "Specific capacitance.", log=True
        ),
        "spike_level": _knob(model.spike_level, "mV", "-100 mV", "100 mV", "A spike is a rise through this."),
        "current": Input("A", Cell.current.help, typical=spelled(float(f"{2 * spike:.1g}"), "A")),
        **{key: vars(Cell)[key] for key in ("conductance", "voltage", "spikes")},
    }
    if model.pool:
        members["calcium_outside"] = _knob(
            model.pool.outside, "mM", "0 mM", "1000 mM", "Calcium in the bath.", log=True
        )
        members["calcium"] = Output("mM", "Calcium under the membrane.", main=False)
    gated = [each for each in model.channels if each.gates][-4:]
    for channel in model.channels:
        parts = _parts_of(channel, any(channel is each for each in gated))
        if clash := parts.keys() & {*members, *dir(Cell)}:
            raise VlabError(
                f"the channel {channel.name} makes the name {min(clash)}, which is taken; rename it"
            )
        members |= parts
    return members


class _Modelled(Cell):
    """What the class of every model has, besides its own knobs."""

    scheme: ClassVar[Scheme]
    steady: ClassVar[Steady]

    @property
    def _numbers(self) -> dict[str, float]:
        return {key: each for key, each in self.settings.values.items() if key != "file"}

    @constant
    def worked(self) -> tuple[float, ...]:
        return self.scheme.worked_out(self._numbers | {"dt": self.dt})

    @constant
    def begins(self) -> tuple[float, ...]:
        state = _beginning(self.steady, tuple(self._numbers.items()))
        return tuple(state[key] for key in self.scheme.states)

    @property
    def rest(self) -> float:
        return _beginning(self.steady, tuple(self._numbers.items()))["v_"]


@lru_cache(256)
def _beginning(steady: Steady, knobs: tuple[tuple[str, float], ...]) -> dict[str, float]:
    return steady.beginning(dict(knobs))


def _remade(source: str, data: bytes) -> type[Instrument]:
    return _class_of(restored(source, data))


@lru_cache(None)
def _class_of(file: str) -> type[Instrument]:
    model = model_of(file)
    members = _members(model)
    scheme = scheme_of(
        model, frozenset({"dt", *(key for key, each in members.items() if isinstance(each, Knob))})
    )
    own = ModelFile(Cell.file.help, main=True)
    own.default = file
    return type(
        "Cell",
        (_Modelled,),
        {"file": own, **members, **{key: State(0.0) for key in scheme.states}}
        | {"model": model, "scheme": scheme, "equations_": scheme.equations, "steady": Steady(model)}
        | {"recipe_": (_remade, *portable(file)), "__doc__": Cell.__doc__},
    )
