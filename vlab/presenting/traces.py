"""Runs, trials, recordings and files in one form, so that each is presented by the same code."""

from typing import NamedTuple

import numpy as np

from ..core import units
from ..core.units import EVENTS
from ..core.views import Floats
from ..engine.runs import Run
from ..reading import Take
from ..recording.session import Session

Recorded = Run | Session | Take


class Trace(NamedTuple):
    """Samples `dt` apart, or the times of events, over the span from `start` to `stop`."""

    name: str
    unit: str
    values: Floats
    dt: float
    start: float
    stop: float

    @property
    def times(self) -> Floats:
        """Counted in steps, so that they are bit for bit a run's own."""
        return np.asarray((units.steps(self.start, self.dt) + np.arange(len(self.values))) * self.dt)


class Sweeps(NamedTuple):
    word: str  # "trial" or "sweep"; empty where there is only the one
    traces: dict[int, list[Trace]]


def sweeps_of(thing: Recorded) -> Sweeps:
    if isinstance(thing, Take):
        return _of_take(thing)
    span = thing.dt, thing.first * thing.dt, (thing.first + thing.length) * thing.dt
    kept = {name: unit for name, unit in thing.units.items() if name in thing}
    if isinstance(thing, Session) or thing.trials is None:
        return Sweeps("", {0: [Trace(name, unit, thing[name], *span) for name, unit in kept.items()]})
    return Sweeps(
        "trial",
        {
            trial: [Trace(name, unit, thing[name][row], *span) for name, unit in kept.items()]
            for row, trial in enumerate(thing.trials)
        },
    )


def names_in(take: Take) -> list[str]:
    """The channels' names, numbered where two are alike or one is that of a column of ours."""
    names = [each.name for each in take.channels]
    taken = ["time", "sweep", *names]
    return [name if taken.count(name) == 1 else f"{name} ({n})" for n, name in enumerate(names, 1)]


def _of_take(take: Take) -> Sweeps:
    found: dict[int, list[Trace]] = {}
    for name, channel in zip(names_in(take), take.channels, strict=True):
        for one in channel.apart():
            values, start = one.sweeps[0], one.start
            stop = start + len(values) * one.dt
            if one.unit == EVENTS:
                start, stop = float(values.min(initial=start)), float(values.max(initial=start))
            found.setdefault(one.numbers[0], []).append(Trace(name, one.unit, values, one.dt, start, stop))
    # A file does not say how long events were watched for: as long as the signals, or as the longest trial.
    bare = [each for traces in found.values() if all(one.unit == EVENTS for one in traces) for each in traces]
    share_a_clock = len({one.start for channel in take.channels for one in channel.apart()}) == 1
    earliest = min((each.start for each in bare), default=0.0)
    latest = max((each.stop for each in bare), default=0.0)
    longest = max((each.stop - each.start for each in bare), default=0.0)
    for traces in found.values():
        start, stop = min(each.start for each in traces), max(each.stop for each in traces)
        if all(each.unit == EVENTS for each in traces):
            start, stop = (earliest, latest) if share_a_clock else (start, max(stop, start + longest))
        traces[:] = [
            each._replace(start=start, stop=stop) if each.unit == EVENTS else each for each in traces
        ]
    return Sweeps("sweep" if len(found) > 1 else "", dict(sorted(found.items())))
