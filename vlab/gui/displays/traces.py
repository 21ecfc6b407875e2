"""What the oscilloscope's screen should show: stretches of samples, and figures read from them. No Qt."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...analysis.readouts import rate_of_rises, readouts
from ...core.views import Floats, Screen, Sweep

Samples = NDArray[np.float32]
_UNSEEN = 1e-4  # divisions
_MEASURED = 200_000  # samples: a longer trace is read from its outline, to keep frames short
_RESOLVED = 20  # bins of such an outline: a shorter time would be out by more than 5 %


class Framing(NamedTuple):
    """How samples map on to a screen ten divisions wide and eight high."""

    left: float  # seconds from the trigger
    span: float
    scales: tuple[float, ...]
    positions: tuple[float, ...]
    couplings: tuple[str, ...]
    xy: bool

    @classmethod
    def of(cls, knobs: Mapping[str, Any], shift: float = 0.0) -> "Framing":
        span = 10 * knobs["time_per_div"]
        left = shift - span * (1.0 if knobs["mode"] == "roll" else knobs["pre_trigger"])
        scales, positions, couplings = (
            tuple(knobs[f"{name}_{n}"] for n in range(1, 5)) for name in ("scale", "position", "coupling")
        )
        return cls(left, span, scales, positions, couplings, knobs["xy"])

    def across(self, seconds: Any) -> Any:
        return (seconds - self.left) / self.span * 10

    def up(self, channel: int, value: Any) -> Any:
        return value / self.scales[channel] + self.positions[channel]

    def seconds_at(self, divisions: float) -> float:
        return self.left + divisions / 10 * self.span

    def value_at(self, channel: int, divisions: float) -> float:
        return (divisions - self.positions[channel]) * self.scales[channel]


@dataclass(frozen=True)
class Trace:
    """The same stretch of each cabled channel."""

    first: int  # in the oscilloscope's count of samples
    lead: float  # samples from `first` to the trigger
    origin: int
    dt: float
    channels: Mapping[int, Samples]
    baselines: Mapping[int, float]
    untimed: tuple[int, ...] = ()  # the channels for which the trigger is no stimulus
    seam: int = 0  # if it is made of two sweeps, the first sample of the older

    @property
    def size(self) -> int:
        return min(map(len, self.channels.values()), default=0)

    def times(self, indices: Any) -> Any:
        """Seconds from the trigger."""
        return (indices - self.lead) * self.dt

    def values(self, channel: int, where: Any = slice(None)) -> Floats:
        return np.asarray(self.channels[channel][where], np.float64) - self.baselines[channel]

    def value_at(self, channel: int, seconds: float) -> float:
        place = seconds / self.dt + self.lead
        if not 0 <= place <= self.size - 1:
            return math.nan
        pair = self.values(channel, slice(int(place), int(place) + 2))
        return float(pair[0] + (pair[-1] - pair[0]) * (place % 1))

    def kept(self) -> "Trace":
        """A copy that outlives the oscilloscope's memory."""
        return replace(self, channels={channel: samples.copy() for channel, samples in self.channels.items()})

    def retraces(self, other: "Trace", framing: Framing) -> bool:
        """Whether, as far as it goes, it lies on another to well within a pixel."""
        if (
            abs(self.lead - other.lead) * self.dt > _UNSEEN * framing.span / 10
            or self.size > other.size
            or self.baselines != other.baselines
        ):
            return False
        return all(
            np.abs(samples - other.channels[n][: len(samples)]).max(initial=0) <= _UNSEEN * framing.scales[n]
            for n, samples in self.channels.items()
        )

    def after(self, seconds: float) -> "Trace":
        skip = max(0, math.ceil(seconds / self.dt + self.lead))
        channels = {channel: samples[skip:] for channel, samples in self.channels.items()}
        return replace(self, first=self.first + skip, lead=self.lead - skip, channels=channels)

    def drawn_over(self, older: "Trace") -> "Trace":
        """What is on the screen while this sweep is being drawn over an older one."""
        rest = older.after(self.times(self.size - 0.5))
        channels = {n: np.concatenate([samples, rest.channels[n]]) for n, samples in self.channels.items()}
        return replace(self, channels=channels, seam=self.size)

    def outline(self, channel: int, per_bin: int) -> tuple[Floats, Floats]:
        """Times and values to draw. Bins are tied to the sample count, so no peak vanishes or wavers."""
        samples = self.channels[channel]
        if per_bin < 3 or not len(samples):
            return self.times(np.arange(len(samples), dtype=float)), self.values(channel)
        starts = np.maximum(np.arange(-(self.first % per_bin), len(samples), per_bin), 0)
        lows, highs = np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)
        falling = samples[starts] > samples[np.append(starts[1:], len(samples)) - 1]
        pairs = np.where(falling, [highs, lows], [lows, highs]).T.ravel()
        return self.times(np.repeat(starts + (per_bin - 1) / 2, 2)), pairs.astype(
            np.float64
        ) - self.baselines[channel]

    def readouts(self, channel: int) -> dict[str, float]:
        samples = self.channels[channel]
        per_bin = 1 if len(samples) <= _MEASURED else math.ceil(2 * len(samples) / _MEASURED)
        times, values = self.outline(channel, per_bin)
        found = readouts(times, values, channel not in self.untimed)
        if self.seam:  # an interval across it would mean nothing
            newer = times < self.times(self.seam)
            longer = newer if self.seam > len(samples) / 2 else ~newer
            found["rate"] = rate_of_rises(times[longer], values[longer])
        if per_bin > 1:
            shortest = _RESOLVED * per_bin * self.dt
            found |= {name: math.nan for name in ("latency", "width") if found[name] < shortest}
            found["rate"] = math.nan if found["rate"] > 1 / shortest else found["rate"]
            found["rms"] = float(samples.std(dtype=np.float64))
            found["final"] = float(self.values(channel, -1))
        return found


def _untimed(scope: Screen, channels: list[int], sweep: Sweep) -> tuple[int, ...]:
    return tuple(n for n in channels if sweep.forced or getattr(scope, "source", "") == f"ch{n + 1}")


def trace_around(
    scope: Screen, channels: list[int], dt: float, framing: Framing, sweep: Sweep, bounded: bool
) -> Trace:
    """The samples on the screen around a sweep's trigger; if `bounded`, none from outside the sweep's run."""
    first = max(sweep.trigger + math.floor(framing.left / dt), scope.oldest)
    end = sweep.trigger + math.ceil((framing.left + framing.span) / dt) + 2
    if bounded:
        first, end = max(first, sweep.origin), min(end, sweep.end)
    samples = {channel: scope.samples(channel, first, end) for channel in channels}
    baselines = {channel: scope.baseline(channel) for channel in channels}
    return Trace(
        first,
        sweep.trigger - first + sweep.offset,
        sweep.origin,
        dt,
        samples,
        baselines,
        _untimed(scope, channels, sweep),
    )


def mean_trace(scope: Screen, channels: list[int], dt: float, sweep: Sweep) -> Trace:
    samples = {channel: scope.mean_sweep[channel].copy() for channel in channels}
    baselines = {channel: scope.baseline(channel) for channel in channels}
    return Trace(
        sweep.first,
        sweep.trigger - sweep.first + sweep.offset,
        sweep.origin,
        dt,
        samples,
        baselines,
        _untimed(scope, channels, sweep),
    )


def rolling_sweep(scope: Screen, per_bin: int) -> Sweep:
    """A stand-in for a sweep, triggered now. It moves a whole bin at a time, so that nothing shimmers."""
    now = scope.position // per_bin * per_bin
    return Sweep(-1, now, 0.0, 0, scope.position, scope.origin, True)
