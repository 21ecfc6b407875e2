"""The four-pole Bessel filter, as two complex modes that each relax towards the input."""

import cmath
import math

import numpy as np

from vlab.plugin import Floats

Four = tuple[float, float, float, float]
_POLYNOMIAL = np.array([1.0, 10.0, 45.0, 105.0, 105.0])
_HALF_POWER = 2.113917674904  # of that polynomial, in radians per second
_POLES = np.array([pole for pole in np.sort(np.roots(_POLYNOMIAL)) if pole.imag > 0])
_WEIGHTS = -2 * 105 / (_POLES * np.polyval(np.polyder(_POLYNOMIAL), _POLES))


def modes(corner: float, dt: float) -> tuple[Four, Four]:
    """For each mode, the real and imaginary parts of its decay in a step and of its weight in the output."""
    decays = [cmath.exp(pole * 2 * math.pi * corner / _HALF_POWER * dt) for pole in _POLES]
    a, b = (
        (float(decay.real), float(decay.imag), float(weight.real), float(weight.imag))
        for decay, weight in zip(decays, _WEIGHTS, strict=True)
    )
    return a, b


def relaxed(z: tuple[float, float], mode: Four, held: float) -> tuple[float, float]:
    """Exact for an input that is held through the step."""
    x, y = z[0] - held, z[1]
    return held + mode[0] * x - mode[1] * y, mode[0] * y + mode[1] * x


def share(z: tuple[float, float], mode: Four) -> float:
    return mode[2] * z[0] - mode[3] * z[1]


def power_gain(frequencies: Floats, corner: float) -> Floats:
    return np.asarray(np.abs(105 / np.polyval(_POLYNOMIAL, 1j * _HALF_POWER * frequencies / corner)) ** 2)
