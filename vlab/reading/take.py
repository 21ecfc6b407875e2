"""What a file holds, whatever its format."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.errors import VlabError

Floats = NDArray[np.float64]
MAX_NUMBERS = 100_000_000  # 800 MB


@dataclass(frozen=True)
class Channel:
    """Samples in SI units, `dt` seconds apart. Where the unit is EVENTS, times in seconds, and `dt` is 0."""

    name: str
    unit: str
    dt: float
    sweeps: list[Floats]
    start: float = 0.0  # when the recording began, on the clock that the file's spike times use


@dataclass(frozen=True)
class Take:
    """A file's channels, and a sentence or two on how it was read."""

    channels: list[Channel]
    how: str

    def pick(self, channel: int, sweep: int) -> tuple[Channel, Floats]:
        """A channel and one of its sweeps, both counted from 1."""
        if not 1 <= channel <= len(self.channels):
            names = ", ".join(f"{n} ({each.name})" for n, each in enumerate(self.channels[:12], 1))
            more = f" … {len(self.channels)}" if len(self.channels) > 12 else ""
            raise VlabError(f"the file has no channel {channel}; choose from {names}{more}")
        found = self.channels[channel - 1]
        if not 1 <= sweep <= len(found.sweeps):
            choice = "1" if len(found.sweeps) == 1 else f"from 1 to {len(found.sweeps)}"
            raise VlabError(f"{found.name} has no sweep {sweep}; choose {choice}")
        return found, found.sweeps[sweep - 1]


class Unstated(VlabError):
    """The file does not say something, and the `option` of `read` that would say it was not given."""

    option = "unit"


# Classes of their own, so that the option survives `at`, which rebuilds an error from its type.
class UnstatedTimeUnit(Unstated):
    option = "time_unit"


class UnstatedRate(Unstated):
    option = "sample_rate"


def refuse_too_many(count: int) -> None:
    if count > MAX_NUMBERS:
        raise VlabError(f"it holds more than the limit of {MAX_NUMBERS:,} numbers; save a part of it")
