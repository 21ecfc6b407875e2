"""Correlation of two signals, in pieces that can be added up as the samples arrive."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
PRODUCTS, SUM_A, SUM_B, PAIRS = range(4)


def lagged_sums(a: Floats, b: Floats, old: int, lags: NDArray[np.int64]) -> Floats:
    """Sums over the pairs (a[n], b[n + lag]) whose later sample is not among the first `old`.

    The rows are the sums of the products, of a, of b and of one. `lags` must be in ascending order.
    """
    size = len(a)
    reach = int(max(-lags[0], lags[-1], 0))
    length = 1 << (size + max(reach - old, 0) + 1).bit_length()
    is_new = np.arange(size) >= old
    whole_a, whole_b, new_a, new_b = np.fft.rfft([a, b, a * is_new, b * is_new], length)
    a_first, b_first = np.fft.irfft([whole_a.conj() * new_b, whole_b.conj() * new_a], length)

    gap = np.abs(lags)
    pairs = np.maximum(size - np.maximum(old, gap), 0)
    products = np.where(lags >= 0, a_first[gap % length], b_first[gap % length]) * (pairs > 0)
    sums = []
    for signal, is_later in ((a, lags < 0), (b, lags >= 0)):
        running = np.concatenate(([0.0], np.cumsum(signal)))
        end = np.where(is_later, size, np.maximum(size - gap, 0))
        sums.append(running[end] - running[end - pairs])
    return np.array([products, *sums, pairs])


def covariance(sums: Floats) -> Floats:
    """The mean of (a − ā)(b − b̄) at each lag, from `lagged_sums`; NaN where there is no pair yet."""
    products, a, b = sums[:PAIRS] / np.where(sums[PAIRS] > 0, sums[PAIRS], np.nan)
    result: Floats = products - a * b
    return result


class Ringing(NamedTuple):
    frequency: float
    decay_time: float
    curve: Floats


def fit_ringing(t: Floats, y: Floats, near: Ringing | None = None) -> Ringing:
    """The least-squares fit of a damped sine, of any phase, on a constant."""
    from scipy.optimize import least_squares

    span = t[-1] - t[0]

    def curve(logs: Floats) -> Floats:
        cycles, decays = np.exp(logs)  # within the span
        wave = np.exp((2j * np.pi * cycles - decays) * (t - t[0]) / span)
        basis = np.column_stack([wave.real, wave.imag, np.ones_like(t)])
        return np.asarray(basis @ np.linalg.lstsq(basis, y)[0])

    guesses = [np.log([cycles, decays]) for cycles in np.geomspace(0.3, 20, 20) for decays in (2, 6, 18)]
    if near:
        guesses = [np.log([near.frequency * span, span / near.decay_time]).clip(-2.99, 4.99)]
    start = min(guesses, key=lambda logs: float(np.sum((curve(logs) - y) ** 2)))

    def misses(logs: Any) -> Any:
        return curve(logs) - y

    best = least_squares(misses, start, bounds=(-3, 5)).x
    return Ringing(float(np.exp(best[0]) / span), float(span / np.exp(best[1])), curve(best))
