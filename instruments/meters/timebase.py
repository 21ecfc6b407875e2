"""The oscilloscope's memory and its sweep logic."""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlab.plugin import Floats, Sweep


def crossings(signal: Floats, level: float) -> Floats:
    """Where a signal rises through a level, in samples, interpolated."""
    before = np.flatnonzero((signal[:-1] <= level) & (signal[1:] > level))
    return before + (level - signal[before]) / (signal[before + 1] - signal[before])


class History:
    """A ring of the latest samples, addressed by their number since the first."""

    SIZE = 1 << 21

    def __init__(self, channels: int) -> None:
        self._ring = np.zeros((channels, self.SIZE), np.float32)  # untouched pages cost no memory
        self._used: set[int] = set()
        self.position = 0

    @property
    def oldest(self) -> int:
        return max(0, self.position - self.SIZE)

    def write(self, rows: Mapping[int, Floats], count: int) -> None:
        begin = self.position % self.SIZE
        head = min(count, self.SIZE - begin)
        self._used.update(rows)
        for row in self._used:
            samples = np.clip(rows[row], -1e30, 1e30) if row in rows else np.zeros(count)
            self._ring[row, begin : begin + head], self._ring[row, : count - head] = (
                samples[:head],
                samples[head:],
            )
        self.position += count

    def read(self, row: int, first: int, end: int) -> NDArray[np.float32]:
        """The samples from `first` to `end` that are remembered. It may be a view of the ring."""
        first, end = max(first, self.oldest), min(end, self.position)
        begin, count = first % self.SIZE, max(end - first, 0)
        if begin + count <= self.SIZE:
            return self._ring[row, begin : begin + count]
        return np.concatenate((self._ring[row, begin:], self._ring[row, : begin + count - self.SIZE]))


class Timing(NamedTuple):
    """In samples."""

    before: int
    after: int
    hold_off: int
    patience: int | None  # how long to wait for a trigger before sweeping without


class TimeBase:
    def __init__(self) -> None:
        self.sweeps: deque[Sweep] = deque(maxlen=256)
        self._serial = 0
        self.restart(0)

    def restart(self, position: int) -> None:
        if self.sweeps and self.sweeps[-1].end > position:
            self.sweeps[-1] = self.sweeps[-1]._replace(end=position)
        self._ready = position  # the earliest sample that may hold a trigger
        self._open: Sweep | None = None
        self.spent = False

    def advance(
        self, triggers: Floats, first: int, end: int, timing: Timing, origin: int, single: bool
    ) -> list[Sweep]:
        """Take the triggers from `first` to `end`, counted from `first`. Returns the sweeps that ended."""
        finished = []
        while True:
            if self._open is not None:
                if self._open.end > end:
                    break
                finished.append(self._open)
                self._open, self.spent = None, single
            if self.spent:
                break
            index = np.searchsorted(triggers, self._ready - first)
            trigger = triggers[index] if index < len(triggers) else math.inf
            running_free = bool(self.sweeps) and self.sweeps[-1].forced
            deadline = math.inf
            if timing.patience is not None:
                deadline = (
                    self._ready
                    - first
                    + (timing.before if running_free else max(timing.patience, timing.before))
                )
            when = min(trigger, deadline)
            if when >= end - first - (when == deadline):  # a crossing shows only in the sample after it
                break
            at = first + math.floor(when)
            self._serial += 1
            self._open = Sweep(
                self._serial,
                at,
                float(when % 1),
                at - timing.before,
                at + timing.after,
                origin,
                deadline < trigger,
            )
            self.sweeps.append(self._open)
            self._ready = self._open.end + timing.hold_off
        return finished
