"""Welch's spectra, a segment at a time."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def periodograms(a: Floats, b: Floats, dt: float) -> NDArray[np.complex128]:
    """One segment's one-sided densities: the power of a, that of b, and the cross-spectrum from a to b.

    The means are removed and the window is Hann's. The length must be even.
    """
    window = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(len(a)) / len(a))
    of_a, of_b = np.fft.rfft([(a - a.mean()) * window, (b - b.mean()) * window])
    densities: NDArray[np.complex128] = np.array([of_a.conj() * of_a, of_b.conj() * of_b, of_a.conj() * of_b])
    densities *= 2 * dt / np.sum(window**2)
    densities[:, [0, -1]] /= 2
    return densities


def transfer(densities: NDArray[np.complex128]) -> tuple[NDArray[np.complex128], Floats]:
    """The transfer function from a to b and the coherence, from averaged periodograms. NaN without power."""
    power_a, power_b = np.where(densities[:2].real > 1e-150, densities[:2].real, np.nan)
    return densities[2] * (1 / power_a), np.abs(densities[2]) ** 2 / power_a / power_b


def peak_of(frequencies: Floats, curve: Floats, near: Floats | None = None) -> tuple[float, float]:
    """The frequency and height of a broad peak, or NaN if the curve is highest at an end.

    A cubic in log frequency is fitted to the top of the curve, or to where `near` has its top.
    """
    guide = curve if near is None else near
    if not np.all(np.isfinite(guide) & (guide > 0)) or (top := int(guide.argmax())) in (0, len(curve) - 1):
        return np.nan, np.nan
    high = np.flatnonzero(guide > 0.8 * guide[top])
    part = slice(max(min(high[0], top - 2), 0), max(high[-1], top + 2) + 1)
    x = np.log(frequencies[part])
    fit = np.polynomial.Polynomial.fit(x, np.log(curve[part]), min(3, len(x) - 1))
    fine = np.linspace(x[0], x[-1], 4001)
    best = fine[fit(fine).argmax()]
    return float(np.exp(best)), float(np.exp(fit(best)))
