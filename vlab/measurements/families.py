"""A family of sweeps, one for each setting of a knob, run off the bench."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.readouts import READOUTS, readouts
from ..core import units
from ..core.errors import VlabError
from ..core.knobs import Count, Knob
from ..core.units import EVENTS
from ..core.views import Axis, Floats, Plot, Series
from ..engine.commands import Set
from ..engine.patch import Patch, owner
from ..engine.trials import Trials
from .wording import headed, words_for_knob

MAX_MEMBERS = 25
MAX_SAMPLES = 2_100_000  # in one sweep: as many as the oscilloscope holds
_PATIENCE = 2.0  # seconds in which a trigger must come
SPIKES = {"spikes": "", "firing rate": "Hz"}


class Member(NamedTuple):
    setting: float
    times: Floats  # from the trigger
    values: Floats
    spikes: Floats | None  # if the signal's instrument has any


def settings(patch: Patch, path: str, first: float, last: float, count: int) -> list[float]:
    """Evenly spread; by ratios if they span more than a factor of 20."""
    wide = first * last > 0 and not 1 / 20 <= last / first <= 20
    spread = (np.geomspace if wide else np.linspace)(first, last, count).tolist()
    unit, size = patch.knob(path), max(abs(first), abs(last))
    if isinstance(unit, Count):
        return list(dict.fromkeys(float(round(each)) for each in spread))
    return [float(f"{each:.{3 if wide else 10}g}") * (abs(each) > 1e-9 * size) for each in spread]


def usual_range(patch: Patch, path: str) -> tuple[float, float]:
    knob, signal, now = patch.knob(path), patch.signal_unit(path), patch.value(path)
    assert isinstance(knob, Knob)
    low, high = knob.limits(signal)
    if not (knob.log and now and math.isfinite(now)):
        return (low, high) if not knob.log else (max(low, high * 1e-6), high * (1e-3 if low <= 0 else 1))
    if low > 0:
        return max(low, now / 4), min(high, 2 * now)
    power = 10.0 ** math.floor(math.log10(abs(now) / 4))
    step = min((1, 1.5, 2, 2.5, 5, 10), key=lambda each: abs(each * power - abs(now) / 4)) * power  # of eight
    return (0.0, min(high, 8 * step)) if now > 0 else (max(low, -8 * step), 0.0)


def sweep(
    patch: Patch, seed: int, port: str, trigger: str, span: tuple[float, float], between: Callable[[], None]
) -> tuple[Floats, Floats, Floats | None]:
    """Trial 0 of a signal, over a span of time around the trigger's first event, or else from time zero."""
    begin, dt = 0.0, patch.dt
    if trigger:
        waiting = Trials(patch, seed, 1, min(round(_PATIENCE / dt), MAX_SAMPLES), 0, 1, between)
        begin = float(np.nan_to_num(waiting.first_events(trigger)[0]))
    if (count := math.ceil((begin + span[1]) / dt) + 1) > MAX_SAMPLES:
        raise VlabError(f"a sweep has at most {MAX_SAMPLES:,} samples; shorten the oscilloscope's time base")
    events = [each for each in [f"{owner(port)}.spikes"] if patch.port_units.get(each) == EVENTS]
    data = Trials(patch, seed, 1, count, 0, 1, between).record([port, *events])
    first = max(0, math.floor((begin + span[0]) / dt))
    spikes = data[events[0]][0] - begin if events else None
    return np.arange(first, count) * dt - begin, data[port][0][first:], spikes


class Family(NamedTuple):
    patch: Patch
    knob: str
    port: str
    members: list[Member]

    @classmethod
    def run(
        cls,
        patch: Patch,
        seed: int,
        knob: str,
        values: Sequence[float],
        port: str,
        trigger: str,
        span: tuple[float, float],
        between: Callable[[], None] = lambda: None,
    ) -> "Family":
        members = [
            Member(each, *sweep(patch.after([Set({knob: each})]), seed, port, trigger, span, between))
            for each in values
        ]
        return cls(patch, knob, port, members)

    @property
    def knob_unit(self) -> str:
        knob = self.patch.knob(self.knob)
        return knob.unit(self.patch.signal_unit(self.knob)) if isinstance(knob, Knob) else ""

    def traces(self) -> Plot:
        last = max(len(self.members) - 1, 1)
        named = {round(last * share / 4) for share in range(5)} if last > 8 else range(last + 1)
        series = [
            Series(
                each.times,
                each.values,
                units.show(each.setting, self.knob_unit) * (n in named),
                shade=n / last,
            )
            for n, each in enumerate(self.members)
        ]
        up = Axis(headed(words_for_knob(self.port)), self.patch.port_units[self.port])
        # A surge of a few samples, as at a clamp's edges, must not flatten the rest.
        ends = np.array([np.quantile(each.values, [0, 0.004, 0.996, 1]) for each in self.members])
        low, high = ends[:, 1].min(), ends[:, 2].max()
        if np.ptp(ends) > 2 * (high - low) > 0:
            up = up._replace(limits=(low - 0.1 * (high - low), high + 0.1 * (high - low)))
        return Plot(Axis("Time", "s"), up, series, legend=headed(words_for_knob(self.knob)))

    def read(self, name: str, within: tuple[float, float]) -> tuple[Floats, str]:
        """A read-out of each member within a stretch of time, and its unit."""

        def of(member: Member) -> float:
            if name not in SPIKES:
                inside = (member.times >= within[0]) & (member.times <= within[1])
                inside |= (member.times < 0) & (READOUTS[name] == "s")  # the level that these start from
                return readouts(member.times[inside], member.values[inside])[name]
            if member.spikes is None:
                return math.nan
            times = member.spikes[(member.spikes >= within[0]) & (member.spikes <= within[1])]
            return (
                len(times)
                if name == "spikes"
                else (len(times) - 1) / np.ptp(times)
                if len(times) > 1
                else 0.0
            )

        unit = (READOUTS | SPIKES)[name]
        return np.array([of(each) for each in self.members], float), self.patch.port_units[
            self.port
        ] if unit is None else unit

    def against_the_knob(self, name: str, within: tuple[float, float]) -> Plot:
        x, (y, unit) = np.array([each.setting for each in self.members]), self.read(name, within)
        across = Axis(
            headed(words_for_knob(self.knob)), self.knob_unit, bool(x.min() > 0 and x.max() > 20 * x.min())
        )
        series = [Series(x, y, colour=0), Series(x, y, name, "points", colour=0)]
        return Plot(
            across, Axis(headed(name), unit), series, "" if np.isfinite(y).any() else f"No sweep has a {name}"
        )
