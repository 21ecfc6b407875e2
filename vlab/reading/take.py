"""What a file holds, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.errors import VlabError
from ..core.presenting import Presentable

Floats = NDArray[np.float64]
MAX_NUMBERS = 100_000_000  # 800 MB


class Timing(NamedTuple):
    number: int  # as the file counts its sweeps
    dt: float
    start: float


@dataclass(frozen=True)
class Channel:
    """Samples in SI units, `dt` seconds apart. Where the unit is EVENTS, times in seconds, and `dt` is 0.

    `dt` and `start` are the first sweep's; `apart` gives each sweep with its own.
    """

    name: str
    unit: str
    dt: float
    sweeps: list[Floats]
    start: float = 0.0  # when the recording began, on the clock that the file's spike times use
    timings: tuple[Timing, ...] = ()  # empty if the sweeps are alike, and numbered from 1
    is_command: bool = False  # what was sent to the cell, and not what came back

    @property
    def numbers(self) -> list[int]:
        return [each.number for each in self.timings] or list(range(1, len(self.sweeps) + 1))

    def apart(self) -> list["Channel"]:
        timings = self.timings or [Timing(n, self.dt, self.start) for n in self.numbers]
        return [
            replace(self, dt=each.dt, start=each.start, sweeps=[values], timings=(each,))
            for values, each in zip(self.sweeps, timings, strict=True)
        ]

    @property
    def times(self) -> Floats:
        """Of the first sweep's samples."""
        return np.asarray(self.start + np.arange(len(self.sweeps[0])) * self.dt)

    def sweep(self, number: int) -> "Channel":
        numbers = self.numbers
        if number in numbers:
            return self.apart()[numbers.index(number)]
        if 1 <= number <= len(numbers) and number < min(numbers):  # it can only mean the first, second, …
            return self.apart()[number - 1]
        runs = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        choice = f"from {numbers[0]} to {numbers[-1]}" if runs else listed(numbers, 12)
        raise VlabError(f"{self.name} has no sweep {number}; choose {choice}")


def joined(sweeps: Sequence[Channel]) -> Channel:
    """One channel of several. Their sweeps keep their numbers, unless those cannot tell them apart."""
    parts = [one for each in sweeps for one in each.apart()]
    numbers = [each.numbers[0] for each in parts]
    if len(set(numbers)) < len(numbers) or numbers == list(range(len(numbers))):
        numbers = list(range(1, len(parts) + 1))
    timings = tuple(Timing(n, each.dt, each.start) for n, each in zip(numbers, parts, strict=True))
    return replace(parts[0], sweeps=[each.sweeps[0] for each in parts], timings=timings)


def listed(things: Sequence[object], most: int = 6) -> str:
    return ", ".join(map(str, things[:most])) + (
        f" and {len(things) - most} more" if len(things) > most else ""
    )


class Comment(NamedTuple):
    sweep: int
    time: float
    text: str


class Role(NamedTuple):
    """What a table's column was taken for."""

    column: int
    name: str
    role: str


@dataclass(frozen=True)
class Take(Presentable):
    """A file's channels, and a sentence or two on how it was read."""

    channels: list[Channel]
    how: str
    comments: tuple[Comment, ...] = ()
    roles: tuple[Role, ...] = ()
    unused: tuple[str, ...] = ()  # the options that were given, where the file had its own word

    def pick(self, channel: int, sweep: int) -> tuple[Channel, Floats]:
        """A channel, with the step and start of one of its sweeps, and that sweep. Both count from 1."""
        found = self.channel(channel)
        one = found.sweep(sweep)
        timings = tuple(each.timings[0] for each in found.apart())
        return replace(found, dt=one.dt, start=one.start, timings=timings), one.sweeps[0]

    def channel(self, number: int) -> Channel:
        if not 1 <= number <= len(self.channels):
            names = [f"{n} ({each.name})" for n, each in enumerate(self.channels, 1)]
            raise VlabError(f"the file has no channel {number}; choose from {listed(names, 12)}")
        return self.channels[number - 1]


class Unstated(VlabError):
    """The file does not say something, and the `option` of `read` that would say it was not given."""

    option = "unit"


# Classes of their own, so that the option survives `at`, which rebuilds an error from its type.
class UnstatedTimeUnit(Unstated):
    option = "time_unit"


class UnstatedRate(Unstated):
    option = "sample_rate"


class UnstatedContent(Unstated):
    option = "content"


class UnstatedRole(Unstated):
    option = "columns"


def refuse_too_many(count: int) -> None:
    if count > MAX_NUMBERS:
        raise VlabError(f"it holds more than the limit of {MAX_NUMBERS:,} numbers; save a part of it")
