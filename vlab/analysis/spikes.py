"""Finding spikes in a trace, and comparing their times with each other and with a stimulus."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


LEVEL = "-10 mV"


def usual_hysteresis(level: float, unit: str) -> float:
    """10 mV for a membrane's spike; for a signal that rests on zero, half the way to the level."""
    return 0.01 if unit == "V" and not (-5e-3 < level < 0.02 and level) else abs(level) / 2


def crossings(beyond: Floats, hysteresis: float) -> Floats:
    """Where spikes begin, in samples, given how far a trace is beyond its level.

    One that comes from more than `hysteresis` short of the level begins at the level. One that comes from
    nearer begins `hysteresis` beyond it. The spike detector's `step` is the same rule, a sample at a time.
    """
    zones = (beyond >= -hysteresis).astype(np.int8) + (beyond >= 0) + (beyond >= hysteresis)
    changes = np.flatnonzero(np.diff(zones, prepend=np.int8(-1)))
    found, armed, ready, pending = [], False, False, False
    for place, zone in zip(changes.tolist(), zones[changes].tolist(), strict=True):
        if (armed and zone >= 2) or (ready and zone == 3):
            mark = 0.0 if armed else hysteresis
            found.append(place - (beyond[place] - mark) / (beyond[place] - beyond[place - 1]))
            armed, ready, pending = False, False, True
        pending = pending and zone in (1, 2)
        armed, ready = armed or zone == 0, ready or (zone == 1 and not pending)
    return np.array(found, np.float64)


def pair_counts(a: Floats, b: Floats, width: float, bins: int) -> NDArray[np.int64]:
    """How many pairs have b − a in each of the bins centred on −bins·width … bins·width. `b` is sorted."""
    # A lag on an edge goes to the bin further from zero, whatever its rounding error, so that −lag does too.
    edges = np.arange(-bins, bins + 2) - 0.5
    return np.diff([np.searchsorted(b, a + edge).sum() for edge in (edges - 1e-7 * np.sign(edges)) * width])


def triggered_sum(signal: Floats, places: Floats, before: int, after: int) -> tuple[Floats, int]:
    """The sum of the stretches around the sample nearest each place, and how many fitted in the signal."""
    nearest = np.round(places[(places > -1) & (places < len(signal))]).astype(np.int64)
    nearest = nearest[(nearest >= before) & (nearest + after < len(signal))]
    total = np.zeros(before + after + 1)
    for place in nearest:
        total += signal[place - before : place + after + 1]
    return total, len(nearest)
