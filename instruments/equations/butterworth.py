"""The band-pass that the noise generator and the filter share: Butterworth, 24 dB/octave each side.

Each side is two state-variable sections integrated by the trapezoidal rule (Simper 2013). Unlike
the usual biquad, these keep their precision at a corner a million times below the sampling rate,
and their state stays meaningful when a corner is moved.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlab.plugin import Floats, VlabError, fused, show

HIGHEST = 0.4  # of the sampling rate; beyond it there is no room for the skirt
Pair = tuple[float, float]
Memory = tuple[Pair, Pair, Pair, Pair]
AT_REST: Memory = ((0.0, 0.0),) * 4


class Section(NamedTuple):
    damping: float
    a1: float
    a2: float
    a3: float


Band = tuple[Section, Section, Section, Section]


def check_band(low_cut: float, high_cut: float, dt: float) -> None:
    if high_cut * dt > HIGHEST * (1 + 1e-12):
        raise VlabError(
            f"{show(high_cut, 'Hz')} is more than a step of {show(dt, 's')} can carry; "
            f"stay at or below {show(HIGHEST / dt, 'Hz')}, "
            f"or set dt to {show(HIGHEST / high_cut, 's')} or less",
            "high_cut",
        )
    if low_cut >= high_cut:
        raise VlabError(f"{show(low_cut, 'Hz')} must be below high_cut, {show(high_cut, 'Hz')}", "low_cut")
    if 0 < low_cut < 1e-3:
        raise VlabError(f"{show(low_cut, 'Hz')} is too low; give at least 1 mHz, or 0 Hz for none", "low_cut")


def design(low_cut: float, high_cut: float, dt: float) -> Band:
    def section(corner: float, angle: float) -> Section:
        damping, g = 2 * math.cos(angle), math.tan(math.pi * corner * dt)
        a1 = 1 / (1 + g * (g + damping))
        return Section(damping, a1, g * a1, g * g * a1)

    wide, narrow = math.pi / 8, 3 * math.pi / 8
    return (
        section(high_cut, wide),
        section(high_cut, narrow),
        section(low_cut, wide),
        section(low_cut, narrow),
    )


@fused
def _section(x: float, section: Section, memory: Pair) -> tuple[float, float, Pair]:
    """The low-pass and high-pass outputs, and the new memory."""
    s1, s2 = memory
    band = section.a2 * (x - s2) + section.a1 * s1
    low = s2 + section.a2 * s1 + section.a3 * (x - s2)
    return low, x - low - section.damping * band, (2 * band - s1, 2 * low - s2)


def band_pass(x: float, band: Band, memory: Memory, low_cut: float) -> tuple[float, Memory]:
    """Filter one sample."""
    x, _, first = _section(x, band[0], memory[0])
    x, _, second = _section(x, band[1], memory[1])
    if not low_cut:
        return x, (first, second, memory[2], memory[3])
    _, x, third = _section(x, band[2], memory[2])
    _, x, fourth = _section(x, band[3], memory[3])
    return x, (first, second, third, fourth)


def response(low_cut: float, high_cut: float, dt: float, frequencies: Floats) -> NDArray[np.complex128]:
    """The filter's gain and phase."""

    def low_pass(s: Any) -> Any:
        return 1 / math.prod(s * s + 2 * math.cos(angle) * s + 1 for angle in (math.pi / 8, 3 * math.pi / 8))

    s = 1j * np.tan(np.pi * np.minimum(frequencies * dt, 0.499999))
    result = low_pass(s / math.tan(math.pi * high_cut * dt))
    if low_cut:
        s = s / math.tan(math.pi * low_cut * dt)
        result = result * s**4 * low_pass(s)
    return np.asarray(result)


@lru_cache(maxsize=64)
def under_white_noise(band: Band) -> tuple[float, Floats]:
    """The output's rms for white noise of unit variance, and a square root of the memory's covariance."""
    # The filter is linear, so its matrices can be read off its response to each input and memory.
    probes: list[Any] = [(row[8], row[:8].reshape(4, 2)) for row in np.eye(9)]
    responses = [band_pass(x, band, memory, band[2].a2) for x, memory in probes]
    outputs = np.array([output for output, _ in responses])
    memories = np.array([np.ravel(memory) for _, memory in responses]).T
    transition, covariance = memories[:, :8], np.outer(memories[:, 8], memories[:, 8])
    for _ in range(60):  # each pass doubles the length of the past that is summed
        covariance = covariance + transition @ covariance @ transition.T
        transition = transition @ transition
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(np.maximum(variances, 0.0)) @ axes.T
    return math.sqrt(outputs[:8] @ covariance @ outputs[:8] + outputs[8] ** 2), root
