"""Figures read from one sweep."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Each with its unit; None is the signal's own.
READOUTS: dict[str, str | None] = {
    "peak": None,
    "minimum": None,
    "peak-to-peak": None,
    "final": None,
    "latency": "s",
    "width": "s",
    "rms": None,
    "rate": "Hz",
}


def _first_peak(away: Floats, least: float) -> int:
    """The top of the first deflection that reaches `least`. It lasts until it is half way back."""
    begin = int((np.abs(away) >= least).argmax())
    outwards = away[begin:] * np.sign(away[begin])
    over = np.flatnonzero(outwards < np.maximum.accumulate(outwards) / 2)
    return begin + int(outwards[: over[0] if over.size else None].argmax())


def _half_height(times: Floats, values: Floats, stimulated: bool) -> tuple[float, float]:
    """When the first deflection from the level before time zero is half way out, and half way back.

    One that is less than a quarter of the largest, such as a stimulus artefact, does not count.
    """
    before = values[times < 0]
    away = values - (np.median(before) if before.size else values[0])
    largest = float(np.abs(away).max())
    noise = max(1e-6 * np.abs(values).max(), 5 * before.std() if before.size else 0.0)
    if largest <= noise:
        return math.nan, math.nan
    least = max(largest / 4, noise)
    skipped = before.size if stimulated and np.abs(away[before.size :]).max(initial=0.0) >= least else 0
    top = skipped + _first_peak(away[skipped:], least)
    share = away / away[top]
    low = np.flatnonzero(share < 0.5)

    def crossing(nearest: NDArray[np.intp], inwards: int) -> float:
        pair = [nearest[0], nearest[0] + inwards] if nearest.size else []
        return float(np.interp(0.5, share[pair], times[pair])) if pair else math.nan

    return crossing(low[low < top][-1:], 1), crossing(low[low > top], -1)


def rate_of_rises(times: Floats, values: Floats) -> float:
    """A rise counts once it has gone from the lower 40 % of the range to the upper 40 %."""
    low, span = values.min(), np.ptp(values)
    side = (values > low + 0.6 * span).astype(np.int8) - (values < low + 0.4 * span)
    decided = np.flatnonzero(side)
    rises = decided[1:][np.diff(side[decided]) > 0]
    if len(rises) < 2:
        return math.nan
    # Noise dwells in the middle of its range, has nothing that stands out, and crosses irregularly.
    gaps = np.diff(times[rises])
    regular = len(gaps) > 1 and gaps.std() < 0.15 * gaps.mean()
    if (
        not regular
        and len(decided) < 0.72 * len(values)
        and span < 20 * np.median(np.abs(values - np.median(values)))
    ):
        return math.nan
    return float(1 / gaps.mean())


def readouts(times: Floats, values: Floats, stimulated: bool = True) -> dict[str, float]:
    """`times` are from the trigger. Latency and width are of the first deflection, at half its height.

    They are NaN if nothing stands out. A latency needs the trigger to be a stimulus, and the deflection to
    follow it.
    """
    if not values.size:
        return dict.fromkeys(READOUTS, math.nan)
    out, back = _half_height(times, values, stimulated)
    latency = out if stimulated and out >= 0 else math.nan
    found = values.max(), values.min(), np.ptp(values), values[-1], latency, back - out, values.std()
    return dict(zip(READOUTS, [*map(float, found), rate_of_rises(times, values)], strict=True))
