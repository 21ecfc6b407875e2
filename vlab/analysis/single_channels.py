"""Reading a record of single channels, after Colquhoun and Sigworth (1995)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
FEWEST_DWELLS = 10  # for each exponential


class Peak(NamedTuple):
    centre: float
    width: float
    height: float

    def at(self, x: Floats) -> Floats:
        return self.height * np.exp(-0.5 * ((x - self.centre) / self.width) ** 2)


def gaussian_peaks(middles: Floats, counts: Floats) -> list[Peak]:
    """A Gaussian for each clear peak, fitted to its top, which the samples between levels hardly touch."""
    from scipy.signal import find_peaks

    smooth = np.sqrt(np.convolve(counts, np.array([1, 2, 3, 2, 1]) / 9, "same"))
    tops, shape = find_peaks(smooth, prominence=4, width=0, rel_height=0.45)
    peaks, step = [], middles[1] - middles[0]
    for top, rise, width in zip(tops, shape["prominences"], shape["widths"], strict=True):
        if rise < 0.2 * smooth[top]:
            continue
        near = np.flatnonzero((np.abs(np.arange(len(counts)) - top) <= width / 2) & (counts > 0))
        a, b, c = (
            np.polyfit(near - top, np.log(counts[near]), 2, w=counts[near]) if len(near) > 2 else (0, 0, 0)
        )
        if a < 0 and abs(b / (2 * a)) < width / 2:
            centre = middles[top] - step * b / (2 * a)
            peaks.append(Peak(centre, step / math.sqrt(-2 * a), math.exp(c - b * b / (4 * a))))
        else:  # narrower than the bins
            peaks.append(Peak(middles[top], step / math.sqrt(12), counts[top]))
    return peaks


def _flickers_shut(middles: Floats, counts: Floats, level: Peak) -> bool:
    """Whether brief closings go from this level right to zero. Those of several channels stop on the way."""
    if abs(level.centre) < 8 * level.width:
        return False
    shut, *between = (
        counts[np.abs(middles / level.centre - share) < 0.1].sum() for share in (0, 0.25, 1 / 3, 0.5)
    )
    return bool(shut >= 20 and shut > max(between) / 3)


def half_is_in_noise(peaks: list[Peak], unit: float) -> bool:
    """Whether noise alone would cross half the unit current, from a level at which the current stays."""
    noise = max(peaks, key=lambda peak: peak.height).width if peaks else 0.0
    return any(abs(each.centre - unit / 2) < 4 * noise for each in peaks)


def unit_step(middles: Floats, counts: Floats, peaks: list[Peak]) -> tuple[float, str]:
    """The signed spacing of a histogram's peaks, or NaN and why.

    A channel that is nearly always open has a shut peak too faint to place, so its step is taken from zero.
    """
    if peaks:
        *others, tallest = sorted(peaks, key=lambda peak: peak.height)
        faint = all(each.height < 0.05 * tallest.height for each in others)
        if faint and _flickers_shut(middles, counts, tallest):
            return float(tallest.centre), ""
    if len(peaks) < 2:
        return math.nan, "fewer than two peaks stand out from the noise"
    centres = np.array([each.centre for each in peaks])
    if np.ptp(gaps := np.diff(centres)) > 0.25 * gaps.mean():
        return math.nan, "the peaks are not evenly spaced"
    return math.copysign(float(gaps.mean()), float(centres.sum())), ""


def crossings(scaled: Floats) -> Floats:
    """Where a record, in units of one opening, crosses a half: in samples, and negative for a closing."""
    above = scaled > 0.5
    at = np.flatnonzero(above[1:] != above[:-1])
    places = at + 1 + (0.5 - scaled[at]) / (scaled[at + 1] - scaled[at])  # counted from 1, to have a sign
    return np.where(above[at], -places, places)


def apparent_dwells(signed: Floats, dead_time: float, is_open: bool) -> Floats:
    """Open or shut times, with every interval briefer than the dead time taken into its neighbours."""
    seen = signed[:-1][np.diff(np.abs(signed)) >= dead_time]
    starts = seen[1:][np.sign(seen[1:]) != np.sign(seen[:-1])]
    return np.asarray(np.diff(np.abs(starts))[(starts[:-1] > 0) == is_open])


def exponentials(excess: Floats, count: int) -> tuple[Floats, Floats]:
    """The time constants, in rising order, and the areas of the likeliest mixture. NaN with too few times.

    The times are first pooled in bins 5 % wide. The maximum is found by expectation and maximisation.
    """
    if len(excess) < FEWEST_DWELLS * count or not excess.mean() > 0:
        return np.full(count, math.nan), np.full(count, math.nan)
    bins = (20 * np.log(np.maximum(excess / excess.mean() * 1e6, 1.0))).astype(int)
    numbers = np.bincount(bins)
    times, numbers = np.bincount(bins, excess)[numbers > 0] / numbers[numbers > 0], numbers[numbers > 0]
    least = 1e-6 * excess.mean()
    taus = np.geomspace(np.quantile(excess, 0.2) + least, np.quantile(excess, 0.95) + least, count)
    areas = np.full(count, 1 / count)
    for _ in range(500):
        logs = np.log(areas / taus)[:, None] - times / taus[:, None]
        shares = np.exp(logs - logs.max(axis=0))
        shares *= numbers / shares.sum(axis=0)
        before, totals = taus, shares.sum(axis=1) + 1e-12
        taus, areas = np.maximum(shares @ times / totals, least), totals / numbers.sum()
        if np.abs(taus / before - 1).max() < 1e-6:
            break
    return np.sort(taus), areas[np.argsort(taus)]


def shares_between(edges: Floats, taus: Floats, areas: Floats) -> Floats:
    return -np.diff(np.exp(-edges[:, None] / taus) @ areas)


class Parabola(NamedTuple):
    """Sigworth's (1980) variance = i I − I²/N + background."""

    unit_current: float
    channels: float
    background: float

    def at(self, mean: Floats) -> Floats:
        return self.unit_current * mean - mean**2 / self.channels + self.background


def parabola(mean: Floats, variance: Floats) -> Parabola:
    """All NaN if the mean does not change by more than the scatter of a sweep, or the curve does not bend."""
    if len(mean) < 4 or not np.ptp(mean) ** 2 > 0.25 * variance.mean() > 0:
        return Parabola(math.nan, math.nan, math.nan)
    size = np.abs(mean).max()
    a, b, c = np.polyfit(mean / size, variance / size**2, 2)
    return Parabola(b * size, -1 / a, c * size**2) if a < 0 else Parabola(math.nan, math.nan, math.nan)


def lorentzian(frequencies: Floats, power: Floats) -> tuple[float, float]:
    """The plateau and corner of S / (1 + (f/fc)²), fitted by ratios. NaN if the corner is not in the band."""
    if not (power > 0).all():
        return math.nan, math.nan
    corners = np.geomspace(frequencies[0], frequencies[-1], 2000)
    logs = np.log(power) + np.log1p((frequencies / corners[:, None]) ** 2)
    best = int(logs.var(axis=1).argmin())
    return (math.exp(logs[best].mean()), corners[best]) if 0 < best < 1999 else (math.nan, math.nan)
