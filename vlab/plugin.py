"""All that an instrument or a measurement needs from vlab. See docs/instruments.md."""

from collections.abc import Callable

from .compiler.fusing import fused
from .compiler.maths import clamp, exp, exp_near_zero, log, sine
from .compiler.primitives import fma
from .compiler.streams import normal, normal_pair, normals_at, uniform
from .core.errors import VlabError
from .core.events import event, event_count, event_offset
from .core.instrument import Contact, Guard, Instrument, Loop
from .core.knobs import Choice, Count, Knob, Level, Scale, Switch, Text
from .core.meter import Block, Meter, Source
from .core.parts import ANY, SIGNAL, Button, Input, Output, State, array, constant, readout, table
from .core.registry import kinds, register
from .core.units import EVENTS, ZERO_CELSIUS, show, steps
from .core.views import Axis, Film, Floats, Grip, Plot, Pores, Series, Shape, Sweep
from .engine.bench import Bench
from .files.attachments import File, copy_of, source_of
from .measurements.arguments import (
    Hertz,
    Seconds,
    Spikes,
    Stimulator,
    Trials,
    Voltage,
    Window,
    instrument,
    quantity,
)
from .measurements.definition import measurement
from .measurements.results import Result, Value
from .measurements.sweeps import fresh_trials, show_sweeps


def predicted_probability(measured: Result, probability: Callable[[float], float]) -> Result:
    """A theory for `firing_probability`, given its chance of firing at a level."""
    from .measurements.probability import predicted_probability as predicted  # it imports scipy

    return predicted(measured, probability)


__all__ = [
    "ANY",
    "EVENTS",
    "SIGNAL",
    "ZERO_CELSIUS",
    "Axis",
    "Bench",
    "Block",
    "Button",
    "Choice",
    "Contact",
    "Count",
    "File",
    "Film",
    "Floats",
    "Grip",
    "Guard",
    "Hertz",
    "Input",
    "Instrument",
    "Knob",
    "Level",
    "Loop",
    "Meter",
    "Output",
    "Plot",
    "Pores",
    "Result",
    "Scale",
    "Seconds",
    "Series",
    "Shape",
    "Source",
    "Spikes",
    "State",
    "Stimulator",
    "Sweep",
    "Switch",
    "Text",
    "Trials",
    "Value",
    "VlabError",
    "Voltage",
    "Window",
    "array",
    "clamp",
    "constant",
    "copy_of",
    "event",
    "event_count",
    "event_offset",
    "exp",
    "exp_near_zero",
    "fma",
    "fresh_trials",
    "fused",
    "instrument",
    "kinds",
    "log",
    "measurement",
    "normal",
    "normal_pair",
    "normals_at",
    "predicted_probability",
    "quantity",
    "readout",
    "register",
    "show",
    "show_sweeps",
    "sine",
    "source_of",
    "steps",
    "table",
    "uniform",
]
