"""Finding spikes in a trace, and comparing their times with each other and with a stimulus."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def crossings(trace: Floats, level: float, hysteresis: float = 0.0) -> Floats:
    """Where a trace rises through a level, in samples, interpolated.

    It must have been more than `hysteresis` below the level since the last crossing.
    """
    side = (trace >= level).astype(np.int8) - (trace < level - hysteresis)
    outside = np.flatnonzero(side)
    after = outside[1:][np.diff(side[outside]) > 0]
    return np.asarray(after - (trace[after] - level) / (trace[after] - trace[after - 1]))


def pair_counts(a: Floats, b: Floats, width: float, bins: int) -> NDArray[np.int64]:
    """How many pairs have b − a in each of the bins centred on −bins·width … bins·width. `b` is sorted."""
    # The nudge sends a lag that lies on an edge the same way whatever its rounding error.
    edges = (np.arange(-bins, bins + 2) - 0.5 - 1e-7) * width
    return np.diff([np.searchsorted(b, a + edge).sum() for edge in edges])


def triggered_sum(signal: Floats, places: Floats, before: int, after: int) -> tuple[Floats, int]:
    """The sum of the stretches around the sample nearest each place, and how many fitted in the signal."""
    nearest = np.round(places[(places > -1) & (places < len(signal))]).astype(np.int64)
    nearest = nearest[(nearest >= before) & (nearest + after < len(signal))]
    total = np.zeros(before + after + 1)
    for place in nearest:
        total += signal[place - before : place + after + 1]
    return total, len(nearest)
