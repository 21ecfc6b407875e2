"""How an event travels down a cable.

A step without an event carries 0, and one with an event carries 1 plus a small multiple of its
place within the step. Adding two cables then adds the counts and keeps the mean time.
"""

import numpy as np
from numpy.typing import NDArray

from .views import Floats

_ROOM = 1024.0  # events that can share a step before their offsets spill into the count


def event(offset: float) -> float:
    """What to write to an output for an event at this fraction of the present step."""
    return 1.0 + (min(offset, 1.0 - 1e-9) if offset > 0 else 0.0) / _ROOM


def event_count(value: float) -> float:
    """How many events an input holds in this step."""
    count: float = np.floor(value)
    return count


def event_offset(value: float) -> float:
    """The fraction of this step at which an input's events came."""
    return (value - event_count(value)) * _ROOM / max(event_count(value), 1.0)


def event_counts(samples: Floats) -> tuple[NDArray[np.intp], Floats, NDArray[np.int64]]:
    """The steps that have events, the mean of their fractions of each, and how many they are."""
    where = np.flatnonzero(samples != 0)
    counts = np.floor(samples[where])
    return where, (samples[where] - counts) * _ROOM / counts, counts.astype(np.int64)


def event_values(fractions: Floats, counts: NDArray[np.int64]) -> Floats:
    """The samples that `event_counts` took apart."""
    return np.asarray(counts + fractions * counts / _ROOM)


def event_steps(samples: Floats, first: int) -> Floats:
    """The times, in steps, of the events in a stretch of samples that begins at step `first`."""
    where, fractions, counts = event_counts(samples)
    return np.repeat((where + first) + fractions, counts)
