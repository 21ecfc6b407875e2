"""The membrane of the toad's node of Ranvier (Frankenhaeuser and Huxley 1964), per unit area and in SI."""

from typing import NamedTuple

from vlab.plugin import clamp, exp

from .hodgkin_huxley import linoid, relax

REST = -70e-3
CAPACITANCE, G_LEAK, E_LEAK = 2e-2, 303.0, REST + 0.026e-3
P_NA, P_K, P_P = 8e-5, 1.2e-5, 0.54e-5
SODIUM, POTASSIUM = (114.5, 13.74), (2.5, 120.0)  # outside and inside, in mM
FARADAY = 96485.33
TEMPERATURE = 293.15
THERMAL = 8.314463 * TEMPERATURE / FARADAY  # RT/F


class Gates(NamedTuple):
    m: float
    h: float
    n: float
    p: float


def _rate(a: float, b: float, c: float, u: float) -> float:
    """a (b − u) / (exp((b − u)/c) − 1) for an opening rate; with c negative, its mirror image."""
    x = (b - u) / c
    return a * abs(c) * linoid(x, exp(x) - 1)


def m_rates(v: float) -> tuple[float, float]:
    u = clamp((v - REST) * 1e3, -1000.0, 1000.0)
    return _rate(0.36, 22.0, 3.0, u), _rate(0.4, 13.0, -20.0, u)


def rates(v: float) -> tuple[Gates, Gates]:
    """α and β, per ms at 20 °C."""
    u, (alpha_m, beta_m) = clamp((v - REST) * 1e3, -1000.0, 1000.0), m_rates(v)
    alpha = Gates(
        alpha_m, _rate(0.1, -10.0, -6.0, u), _rate(0.02, 35.0, 10.0, u), _rate(0.006, 40.0, 10.0, u)
    )
    return alpha, Gates(
        beta_m, 4.5 / (1 + exp((45 - u) / 10)), _rate(0.05, 10.0, -10.0, u), _rate(0.09, -25.0, -20.0, u)
    )


def steady(v: float) -> Gates:
    a, b = rates(v)
    return Gates(a.m / (a.m + b.m), a.h / (a.h + b.h), a.n / (a.n + b.n), a.p / (a.p + b.p))


def advance_gates(v: float, gates: Gates, span: float) -> Gates:
    """After `span` ms at this voltage."""
    alpha, beta = rates(v)
    return Gates(
        relax(gates.m, alpha.m, beta.m, span),
        relax(gates.h, alpha.h, beta.h, span),
        relax(gates.n, alpha.n, beta.n, span),
        relax(gates.p, alpha.p, beta.p, span),
    )


def constant_field(v: float, ion: tuple[float, float], thermal: float = THERMAL) -> tuple[float, float]:
    """Goldman's outward current for unit permeability, and its slope conductance."""
    x = clamp(v / thermal, -300.0, 300.0)
    inward = linoid(x, exp(x) - 1)
    slope = x / 6 - 0.5 if abs(x) < 1e-3 else inward * (1 - inward - x) / x
    outside, inside = ion
    return FARADAY * (inside * (inward + x) - outside * inward), FARADAY / thermal * (
        inside * (slope + 1) - outside * slope
    )


def currents(v: float, gates: Gates) -> tuple[float, float, float]:
    """Sodium's and potassium's currents, and the slope conductance of the two together."""
    sodium, potassium = P_NA * gates.m**2 * gates.h + P_P * gates.p**2, P_K * gates.n**2
    (i_na, g_na), (i_k, g_k) = constant_field(v, SODIUM), constant_field(v, POTASSIUM)
    return sodium * i_na, potassium * i_k, sodium * g_na + potassium * g_k


def _resting_potential() -> float:
    v = REST
    for _ in range(20):  # the leak dominates, so this converges quickly
        v = E_LEAK - sum(currents(v, steady(v))[:2]) / G_LEAK
    return v


RESTING_POTENTIAL = _resting_potential()
