"""A file made ready for the tape deck: read, resampled and outlined, each only once."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from vlab.plugin import EVENTS, Axis, Floats, Plot, Series, VlabError, copy_of, source_of
from vlab.reading import Channel, Take, Unstated, read

_FINEST = 4  # the most points made of one sample; a cubic through them does the rest


@dataclass(frozen=True)
class Track:
    """One sweep of one channel, for a bench whose step is `dt`."""

    channel: Channel
    values: Floats
    dt: float
    how: str = ""
    channels: int = 1  # in its file

    @property
    def duration(self) -> float:
        """Spike times end a mean interval after the last."""
        count = len(self.values)
        return count * self.channel.dt or float(self.values.max(initial=0)) * (1 + 1 / max(count, 1))

    @property
    def fineness(self) -> int:
        return min(max(math.ceil(self.channel.dt / self.dt - 1e-9), 1), _FINEST)

    @property
    def stride(self) -> float:
        """Points of the tape in each step; zero for spike times."""
        return self.channel.dt and float(f"{self.dt * self.fineness / self.channel.dt:.12g}")

    @cached_property
    def tape(self) -> Floats:
        """Spike times in steps, then infinity; or samples, with one more before and three after."""
        values = np.asarray(self.values, np.float64)
        if self.channel.unit == EVENTS:
            return np.append(np.sort(values[values >= 0]) / self.dt, np.inf)
        if not len(values) or not np.isfinite(values).all():
            raise VlabError("this sweep is empty or has gaps; choose another", "sweep")
        if not math.isclose(self.channel.dt, self.dt, rel_tol=1e-9):
            values = _band_limited(values, self.fineness, min(self.channel.dt / self.dt, 1.0))
        return np.pad(values, (1, 3), "edge")

    @cached_property
    def outline(self) -> Plot:
        """The whole sweep in a few thousand points, with every peak kept."""
        channel, values = self.channel, self.values
        if channel.unit == EVENTS:
            picked = np.linspace(0, len(values) - 1, min(len(values), 2000)).astype(int)
            return Plot(
                Axis("Time", "s"), Axis("Spikes so far"), [Series(values[picked], picked + 1.0, "file")]
            )
        starts = np.arange(0, len(values), -(-len(values) // 1000))
        ends = np.column_stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)])
        series = Series(np.repeat(starts * channel.dt, 2), ends.ravel(), "file")
        return Plot(Axis("Time", "s"), Axis(channel.name, channel.unit), [series])


@lru_cache(8)
def take_of(file: str, time_unit: str, unit: str, sample_rate: float, content: str) -> Take:
    try:
        return read(copy_of(file), time_unit=time_unit, unit=unit, sample_rate=sample_rate, content=content)
    except VlabError as error:
        named = str(error).replace(str(copy_of(file)), source_of(file))
        raise VlabError(named, error.option if isinstance(error, Unstated) else "file") from None


@lru_cache(8)
def track_of(reading: tuple[str, str, str, float, str], channel: int, sweep: int, dt: float) -> Track:
    """`reading` holds the arguments of `take_of`."""
    if not reading[0]:
        return Track(Channel("", EVENTS, 0.0, []), np.empty(0), dt)
    take = take_of(*reading)
    picked, values = take.pick(channel, sweep)
    if picked.unit == EVENTS:  # the tape begins where the file's samples do
        values = values - picked.start
    return Track(picked, values, dt, take.how, len(take.channels))


def _band_limited(values: Floats, fineness: int, share: float) -> Floats:
    """With `fineness` points for each, and only that `share` of their band which the bench can carry."""
    from scipy import signal

    size, beta = signal.kaiserord(96, 0.2 * share / fineness)
    edge = 0.9 * share if share < 1 else 1.0 - 1e-12
    taps = signal.firwin(size | 1, edge / fineness, window=("kaiser", beta))
    margin = len(taps) // fineness + 1
    spaced = np.zeros((len(values) + 2 * margin) * fineness)
    spaced[::fineness] = fineness * np.pad(values - values[0], margin, "edge")
    smooth: Floats = signal.oaconvolve(spaced, taps, "same")[margin * fineness :]
    return np.asarray(values[0] + smooth[: (len(values) - 1) * fineness + 1])
