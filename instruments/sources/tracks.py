"""A file made ready for the tape deck: read, resampled and outlined, each only once."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from vlab.measurements.channel_plots import MOST_OVERLAID, outline
from vlab.plugin import EVENTS, Axis, Floats, Plot, Series, VlabError, copy_of, source_of
from vlab.reading import Channel, Take, Unstated, read
from vlab.reading.formats import roles_in

_FINEST = 4  # the most points made of one sample; a cubic through them does the rest


@dataclass(frozen=True)
class Track:
    """One sweep of one channel, for a bench whose step is `dt`."""

    channel: Channel
    values: Floats
    dt: float
    how: str = ""
    channels: int = 1  # in its file
    between: str = "smooth"

    @cached_property
    def way(self) -> str:
        """How it goes between samples."""
        if self.between != "auto" or len(self.values) < 4 or self.channel.unit == EVENTS:
            return self.between
        changes, span = np.abs(np.diff(self.values)), float(np.ptp(self.values))
        moves = changes[changes > 0]
        if len(moves) <= len(changes) / 4 and not np.any((changes[1:] > 0) & (changes[:-1] > 0)):
            return "held"
        # A peak of a sample or two would ring for many samples around it. In noise no change stands out so.
        is_sharp = changes.max() > max(span / 3, 40 * float(np.quantile(changes, 0.25)))
        return "straight" if is_sharp else "smooth"

    @property
    def duration(self) -> float:
        """Spike times end a mean interval after the last."""
        count = len(self.values)
        return count * self.channel.dt or float(self.values.max(initial=0)) * (1 + 1 / max(count, 1))

    @property
    def fineness(self) -> int:
        if self.way != "smooth":
            return 1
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
        if self.way != "smooth" and self.stride >= 2:  # the mean over each step, so that no pulse is missed
            size = int(self.stride)
            values = np.convolve(np.pad(values, (0, size - 1), "edge"), np.full(size, 1 / size), "valid")
        elif self.way == "smooth" and not math.isclose(self.channel.dt, self.dt, rel_tol=1e-9):
            values = _band_limited(values, self.fineness, min(self.channel.dt / self.dt, 1.0))
        return np.pad(values, (1, 3), "edge")

    def _curve(self, values: Floats, dt: float, points: int) -> tuple[Floats, Floats]:
        if self.channel.unit != EVENTS:
            return outline(values, dt, points)
        picked = np.linspace(0, len(values) - 1, min(len(values), 2 * points)).astype(int)
        return values[picked], picked + 1.0

    @cached_property
    def outline(self) -> Plot:
        """The whole sweep in a few thousand points, with every peak kept."""
        channel = self.channel
        up = Axis("Spikes so far") if channel.unit == EVENTS else Axis(channel.name, channel.unit)
        return Plot(
            Axis("Time", "s"), up, [Series(*self._curve(self.values, channel.dt, 1000), "file", colour=0)]
        )

    @cached_property
    def others(self) -> list[Series]:
        """The channel's sweeps, or some spread among them."""
        sweeps = [each for each in self.channel.apart() if len(each.sweeps[0])]
        return [
            Series(
                *self._curve(each.sweeps[0] - each.start * (not each.dt), each.dt, 500), colour=0, faint=True
            )
            for each in sweeps[:: -(-len(sweeps) // MOST_OVERLAID) or 1]
        ]


Reading = tuple[str, str, str, float, str, str, str]


@lru_cache(8)
def take_of(
    file: str, time_unit: str, unit: str, sample_rate: float, content: str, columns: str, sheet: str
) -> Take:
    try:
        options = {"time_unit": time_unit, "unit": unit, "content": content, "sheet": sheet}
        return read(copy_of(file), sample_rate=sample_rate, columns=roles_in(columns), **options)
    except VlabError as error:
        named = str(error).replace(str(copy_of(file)), source_of(file))
        raise VlabError(named, error.option if isinstance(error, Unstated) else "file") from None


@lru_cache(8)
def track_of(reading: Reading, channel: int, sweep: int, dt: float, between: str) -> Track:
    """`reading` holds the arguments of `take_of`."""
    if not reading[0]:
        return Track(Channel("", EVENTS, 0.0, []), np.empty(0), dt)
    take = take_of(*reading)
    picked, values = take.pick(channel, sweep)
    if picked.unit == EVENTS:  # the tape begins where the file's samples do
        values = values - picked.start
    return Track(picked, values, dt, take.how, len(take.channels), between)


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
