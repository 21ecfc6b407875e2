"""All that an instrument needs from vlab. See docs/instruments.md."""

from .core.errors import VlabError
from .core.events import event, event_count, event_offset
from .core.instrument import Instrument
from .core.knobs import Choice, Count, Knob, Level, Scale, Switch
from .core.meter import Block, Meter
from .core.parts import ANY, SIGNAL, Button, Input, Output, State, constant, readout
from .core.registry import kinds, register
from .core.units import EVENTS, ZERO_CELSIUS, show, steps
from .core.views import Axis, Floats, Plot, Series, Shape, Sweep
from .engine.maths import clamp, exp, log, sine
from .engine.primitives import fma
from .engine.streams import normal, uniform

__all__ = [
    "ANY",
    "EVENTS",
    "SIGNAL",
    "ZERO_CELSIUS",
    "Axis",
    "Block",
    "Button",
    "Choice",
    "Count",
    "Floats",
    "Input",
    "Instrument",
    "Knob",
    "Level",
    "Meter",
    "Output",
    "Plot",
    "Scale",
    "Series",
    "Shape",
    "State",
    "Sweep",
    "Switch",
    "VlabError",
    "clamp",
    "constant",
    "event",
    "event_count",
    "event_offset",
    "exp",
    "fma",
    "kinds",
    "log",
    "normal",
    "readout",
    "register",
    "show",
    "sine",
    "steps",
    "uniform",
]
