"""neo's objects, which Elephant and its kin take."""

import re
from typing import Any

import neo
import numpy as np
import quantities

from ..core.units import EVENTS
from .traces import Recorded, Trace, sweeps_of


def to_neo(thing: Recorded) -> Any:
    word, sweeps = sweeps_of(thing)
    block = neo.Block(name=getattr(thing, "title", None))
    for number, traces in sweeps.items():
        segment = neo.Segment(name=f"{word} {number}" if word else None, index=number)
        for each in traces:
            if each.unit == EVENTS:
                segment.spiketrains.append(_train(each))
            else:
                segment.analogsignals.append(_signal(each))
        block.segments.append(segment)
    return block


def _train(trace: Trace) -> Any:
    return neo.SpikeTrain(
        np.array(trace.values), units="s", t_start=trace.start, t_stop=trace.stop, name=trace.name
    )


def _unit(text: str) -> Any:
    """None for one that neo does not know. It evaluates what it is given, so that must be a plain unit."""
    if not re.fullmatch(r"%|[A-Za-z]+[1-4]?([*/][A-Za-z]+[1-4]?){0,3}", text):
        return None
    try:
        found = quantities.unit_registry[re.sub(r"(\d)", r"**\1", text)]
    except (LookupError, SyntaxError, TypeError, ValueError):
        return None
    return found if isinstance(found, quantities.Quantity) else None


def _signal(trace: Trace) -> Any:
    unit = _unit(trace.unit)
    return neo.AnalogSignal(
        np.array(trace.values)[:, np.newaxis],
        units=quantities.dimensionless if unit is None else unit,
        sampling_period=trace.dt * quantities.s,
        t_start=trace.start * quantities.s,
        name=trace.name,
        **({"unit_in_file": trace.unit} if unit is None and trace.unit else {}),
    )
