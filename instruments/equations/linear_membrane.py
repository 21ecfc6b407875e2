"""The small-signal squid membrane: eqs. 6 and 7 of Guttman, Feldman and Lecar (1974).

Per unit area, in SI.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from vlab.plugin import Floats

from . import hodgkin_huxley as hh


@dataclass(frozen=True)
class LinearMembrane:
    """Y(ω) = g∞ + jωC + Σ gᵢ / (1 + jωτᵢ), over the gates m, h and n."""

    capacitance: float
    g_steady: float
    g: hh.Gates
    tau: hh.Gates

    @classmethod
    def at(cls, membrane: hh.Membrane, v: float) -> Self:
        gates, (alpha, beta), nudge = hh.resting_gates(membrane, v), hh.rates(v, membrane.shift), 1e-6
        slope = (
            np.array(hh.resting_gates(membrane, v + nudge)) - np.array(hh.resting_gates(membrane, v - nudge))
        ) / (2 * nudge)
        g_na, g_k = hh.conductances(membrane, gates)
        tea_slope = (hh.free_of_tea(membrane, v + nudge) - hh.free_of_tea(membrane, v - nudge)) / (2 * nudge)
        g_tea = g_k * tea_slope * (v - membrane.e_k)  # the block follows the voltage at once
        g_k *= hh.free_of_tea(membrane, v)
        sodium, potassium = g_na * (v - membrane.e_na), g_k * (v - membrane.e_k)
        inactivating = membrane.g_na * (1 - membrane.uninactivated) * gates.m**3 * (v - membrane.e_na)
        g = slope * [3 * sodium / gates.m, inactivating, 4 * potassium / gates.n]
        tau = 1e-3 / (membrane.phi * np.add(alpha, beta) * [1, membrane.h_speed, membrane.n_speed])
        return cls(membrane.capacitance, g_na + g_k + g_tea + membrane.g_leak, hh.Gates(*g), hh.Gates(*tau))

    def impedance(self, frequency: Floats) -> NDArray[np.complex128]:
        p = 2j * np.pi * frequency
        branches = sum(g / (1 + p * tau) for g, tau in zip(self.g, self.tau, strict=True))
        return np.asarray(1 / (self.g_steady + p * self.capacitance + branches))

    def poles(self) -> NDArray[np.complex128]:
        """The rates of the free motions, per second: the eigenvalues of the four linear equations."""
        matrix = np.diag([-self.g_steady / self.capacitance, *(-1 / np.array(self.tau))])
        matrix[0, 1:], matrix[1:, 0] = -np.array(self.g) / self.capacitance, 1 / np.array(self.tau)
        return np.linalg.eigvals(matrix).astype(np.complex128)

    def rlc_poles(self) -> NDArray[np.complex128]:
        """Those of their eq. 11, in which m is instantaneous and h is left out.

        The decay time is 2 C τn / C*. The paper's eq. 12A, 2 C*/g*, is not that of eq. 11.
        """
        fast = self.g_steady + self.g.m
        terms = [self.capacitance * self.tau.n, self.capacitance + fast * self.tau.n, fast + self.g.n]
        return np.roots(terms).astype(np.complex128)
