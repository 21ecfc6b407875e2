"""Statistics of spike trains. Times are in any one unit, and rates in its inverse."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def bin_counts(times: Floats, span: float, bins: int) -> Floats:
    """How many of `times` lie in each of `bins` equal parts of [0, span)."""
    # Rounded, so that equal times on a bin's edge all fall on one side of it.
    places = np.round(times * (bins / span), 6)
    return np.bincount(places[(places >= 0) & (places < bins)].astype(int), minlength=bins).astype(float)


def density(intervals: Floats, span: float, bins: int) -> Floats:
    """The interval histogram as a probability density. Intervals beyond `span` keep their share."""
    return bin_counts(intervals, span, bins) * bins / (span * max(len(intervals), 1))


def hazard(counts: Floats, total: float, width: float, fewest: int = 10) -> tuple[Floats, Floats]:
    """The firing rate of a cell that has not yet fired, averaged over each bin, and its standard error.

    `counts` is a histogram of `total` intervals. Both are NaN where fewer than `fewest` outlast the bin.
    """
    left = total - np.cumsum(counts)
    left = np.where(left >= max(fewest, 1), left, np.nan)
    return np.log1p(counts / left) / width, np.sqrt(counts / (left * (left + counts))) / width


def variation(intervals: Floats) -> float:
    """The coefficient of variation: 0 for a clock and 1 for a Poisson train."""
    enough = len(intervals) > 1 and intervals.any()
    return float(intervals.std(ddof=1) / intervals.mean()) if enough else math.nan


def standard_errors(intervals: Floats, batches: int = 100) -> tuple[float, float]:
    """Of the mean and of the CV, from the scatter of batches, which allows for serial correlation."""
    if len(intervals) < 4 or not intervals.any():
        return math.nan, math.nan
    mean, cv = float(intervals.mean()), variation(intervals)
    x = intervals / mean - 1
    pull = (x**2 - cv**2) / (2 * cv) - cv * x if cv else x  # each interval's first-order effect on the CV
    count = min(batches, math.isqrt(len(x)))
    means = [[part.mean() for part in np.array_split(each, count)] for each in (mean * x, pull)]
    of_mean, of_variation = np.std(means, axis=1, ddof=1) / math.sqrt(count)
    return float(of_mean), float(of_variation)


def joint(runs: Sequence[Floats], lag: int = 1) -> tuple[Floats, Floats]:
    """Each interval, and the one `lag` later in the same run. A run is the intervals of one train."""
    earlier, later = [run[: max(len(run) - lag, 0)] for run in runs], [run[lag:] for run in runs]
    return np.concatenate([np.empty(0), *earlier]), np.concatenate([np.empty(0), *later])


def serial_correlation(runs: Sequence[Floats], lags: int) -> tuple[Floats, Floats]:
    """The correlation of intervals 1 to `lags` apart, and its standard error if they are independent."""
    found, errors = np.full(lags, np.nan), np.full(lags, np.nan)
    for lag in range(lags):
        a, b = joint(runs, lag + 1)
        # A clock's intervals differ by rounding alone, which has a pattern but no meaning.
        if len(a) > 2 and min(a.std(), b.std()) > 1e-7 * a.mean():
            found[lag], errors[lag] = np.corrcoef(a, b)[0, 1], 1 / math.sqrt(len(a))
    return found, errors


def scaled(runs: Sequence[Floats], order: int) -> Floats:
    """Rodieck, Kiang and Gerstein's scaled intervals: sums of 2**order in a row, without overlap."""
    size = 2**order
    sums = [run[: len(run) // size * size].reshape(-1, size).sum(axis=1) for run in runs]
    return np.concatenate([np.empty(0), *sums])


def time_in_bins(lengths: Floats, span: float, bins: int) -> Floats:
    """The time that sweeps of these lengths spend in each bin, all together."""
    edges, lengths = np.linspace(0, span, bins + 1), np.sort(np.minimum(lengths, span))
    ended = np.searchsorted(lengths, edges)
    before: Floats = np.append(0.0, np.cumsum(lengths))[ended] + edges * (len(lengths) - ended)
    return np.diff(before)


def post_stimulus(
    spikes: Floats, stimuli: Floats, end: float, span: float, bins: int
) -> tuple[Floats, Floats]:
    """The spikes in each bin of a PSTH and the time spent in it, whose ratio is the firing rate.

    A sweep lasts from one stimulus to the next, and the last until `end`.
    """
    latest = np.searchsorted(stimuli, spikes, side="right") - 1
    delays = spikes[latest >= 0] - stimuli[latest[latest >= 0]]
    return bin_counts(delays, span, bins), time_in_bins(np.diff(stimuli, append=end), span, bins)
