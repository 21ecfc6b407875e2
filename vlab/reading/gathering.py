"""From the sweeps of a format that states its own names, units and rates, to channels."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import units
from .given import Given, in_si
from .headings import Heading
from .take import Channel, Floats, Timing, joined, listed


class Stretch(NamedTuple):
    """One sweep of one channel, in the file's unit."""

    key: object  # the same for the sweeps of a channel
    heading: Heading
    values: ArrayLike
    dt: float
    start: float = 0.0
    number: int = 1
    is_command: bool = False


def until_it_ends(values: Floats) -> Floats:
    """Without the NaNs that pad a short or abandoned sweep."""
    if not len(values) or not np.isnan(values[-1]):
        return values
    filled = ~np.isnan(values)
    return values[: len(values) - int(filled[::-1].argmax()) if filled.any() else 0]


def gathered(stretches: Iterable[Stretch], given: Given) -> list[Channel]:
    found, short = dict[object, list[Channel]](), []
    stretches = list(stretches)
    for each, unit in zip(stretches, given.units_for([each.heading for each in stretches]), strict=True):
        name, values = each.heading.name, in_si(each.values, unit)
        if len(kept := until_it_ends(values)) < len(values):
            short.append(f"{name} (sweep {each.number})")
        timing = Timing(each.number, float(f"{each.dt:.13g}"), float(each.start))
        sweep = Channel(
            name, units.si_name(unit), timing.dt, [kept], timing.start, (timing,), each.is_command
        )
        found.setdefault((each.key, sweep.unit), []).append(sweep)
    if short:
        given.remark(f"Ending early: {listed(short)}.")
    channels = [joined(sweeps) for sweeps in found.values()]
    if empty := [each.name for each in channels if not any(map(len, each.sweeps))]:
        given.remark(f"Left out for being empty: {listed(empty)}.")
    return [each for each in channels if any(map(len, each.sweeps))]


def trains(name: str, sweeps: Sequence[ArrayLike]) -> Channel:
    """Spike times in seconds."""
    return Channel(name, units.EVENTS, 0.0, [np.sort(np.asarray(each, np.float64)) for each in sweeps])
