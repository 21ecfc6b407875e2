"""The squid membrane of Hodgkin and Huxley (1952), which every squid preparation is made of.

Everything is per unit area and in SI. The gates are half a step ahead of the voltage, which makes
the scheme second order at the cost of a first-order one.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from vlab.plugin import ZERO_CELSIUS, clamp, event, exp, exp_near_zero, fused

REFERENCE = -65e-3  # the rate formulas count from here
STANDARD_LEAK = 3.0
TEA_MIDPOINT, TEA_SLOPE = -10e-3, 10e-3  # chosen to leave rest alone and let the spike end; not fitted


class Membrane(NamedTuple):
    phi: float = 1.0  # temperature's factor on the rates
    g_leak: float = STANDARD_LEAK
    e_leak: float = -54.387e-3
    g_na: float = 1200.0
    e_na: float = 50e-3
    g_k: float = 360.0
    e_k: float = -77e-3
    capacitance: float = 1e-2
    shift: float = 0.0  # of the rates along the voltage axis
    h_speed: float = 1.0
    n_speed: float = 1.0
    uninactivated: float = 0.0  # share of the sodium channels that have lost their h gate
    tea: float = 0.0  # its concentration, over that which blocks half in a depolarised axon


class Gates(NamedTuple):
    m: float
    h: float
    n: float


def rate_factor(temperature: float) -> float:
    return float(3 ** ((temperature - ZERO_CELSIUS - 6.3) / 10))


@fused
def _linoid_fraction(x: float, expm1_x: float) -> tuple[float, float]:
    return (1 + x * (x * (1 / 12) - 0.5), 1.0) if abs(x) < 1e-3 else (x, expm1_x)


def linoid(x: float, expm1_x: float) -> float:
    """x / (eˣ − 1), which is 0/0 at x = 0."""
    above, below = _linoid_fraction(x, expm1_x)
    return above / below


def printed_rates(u: float) -> tuple[Gates, Gates]:
    """α and β as the paper has them, per ms, at u mV above rest. A test holds the quick form to these."""
    alpha = Gates(
        m=0.1 * (25 - u) / (math.exp((25 - u) / 10) - 1),
        h=0.07 * math.exp(-u / 20),
        n=0.01 * (10 - u) / (math.exp((10 - u) / 10) - 1),
    )
    beta = Gates(
        m=4 * math.exp(-u / 18),
        h=1 / (math.exp((30 - u) / 10) + 1),
        n=0.125 * math.exp(-u / 80),
    )
    return alpha, beta


@fused
def _rate_fractions(v: float, shift: float) -> tuple[Gates, Gates, Gates]:
    """The same over a common denominator for each gate. Dividing is slow, so `relax` does it just once."""
    # In mV. Beyond these limits the gates are at their stops.
    u = clamp(1e3 * v - 1e3 * (REFERENCE + shift), -250.0, 250.0)
    # All six exponentials are powers of one: e80 is exp(−u/80), and so on.
    e720 = exp_near_zero(u * (-1 / 720))
    e180 = (e720 * e720) ** 2
    e80 = e180 * e180 * e720
    e20 = (e80 * e80) ** 2
    e18, e10 = e20 * e180, e20 * e20

    alpha_m, per_m = _linoid_fraction(2.5 - 0.1 * u, math.exp(2.5) * e10 - 1)
    alpha_n, per_n = _linoid_fraction(1 - 0.1 * u, math.e * e10 - 1)
    per_h = math.exp(3.0) * e10 + 1
    alpha = Gates(m=alpha_m, h=0.07 * e20 * per_h, n=0.1 * alpha_n)
    beta = Gates(m=4 * e18 * per_m, h=1.0, n=0.125 * e80 * per_n)
    return alpha, beta, Gates(per_m, per_h, per_n)


def rates(v: float, shift: float = 0.0) -> tuple[Gates, Gates]:
    """The opening rates α and closing rates β, per ms at 6.3 °C."""
    alpha, beta, per = _rate_fractions(v, shift)
    return (
        Gates(alpha.m / per.m, alpha.h / per.h, alpha.n / per.n),
        Gates(beta.m / per.m, beta.h / per.h, beta.n / per.n),
    )


def steady(v: float) -> Gates:
    alpha, beta = rates(v)
    return Gates(alpha.m / (alpha.m + beta.m), alpha.h / (alpha.h + beta.h), alpha.n / (alpha.n + beta.n))


@fused
def relax(x: float, alpha: float, beta: float, span: float, per: float = 1.0) -> float:
    """Advance dx/dt = (α(1 − x) − βx)/per. For e⁻ᶻ, 1/(1 + z + z²/2 + z³/6): cheap, and never below 0."""
    z, square = beta * span + alpha * span, per * per
    series = square + z * (per / 2 + z * (1 / 6))
    return (alpha * span * series + x * (square * per)) / (z * series + square * per)


def resting_gates(membrane: Membrane, v: float) -> Gates:
    return steady(v - membrane.shift)


@fused
def conductances(membrane: Membrane, gates: Gates) -> tuple[float, float]:
    """Sodium's and potassium's. With TEA, the second is still to be multiplied by `free_of_tea`."""
    gated, ungated = membrane.g_na * (1 - membrane.uninactivated), membrane.g_na * membrane.uninactivated
    available = gated * gates.h + ungated
    return (available * gates.m) * gates.m**2, membrane.g_k * (gates.n**2) ** 2


def free_of_tea(membrane: Membrane, v: float) -> float:
    """The share of the potassium channels that TEA leaves free. Depolarisation drives it into them."""
    half_block = 1 + exp(clamp((TEA_MIDPOINT - v) / TEA_SLOPE, -50.0, 50.0))
    return half_block / (half_block + membrane.tea)


def advance_gates(membrane: Membrane, v: float, gates: Gates, dt: float) -> Gates:
    """From the middle of the last step to the middle of this one."""
    (alpha, beta, per), span = _rate_fractions(v, membrane.shift), 1e3 * membrane.phi * dt
    return Gates(
        relax(gates.m, alpha.m, beta.m, span, per.m),
        relax(gates.h, alpha.h, beta.h, span * membrane.h_speed, per.h),
        relax(gates.n, alpha.n, beta.n, span * membrane.n_speed, per.n),
    )


@fused
def net_inward(membrane: Membrane, v: float, g_na: float, g_k: float, current: float) -> float:
    """An applied current density less the ionic one."""
    passive = current + membrane.g_leak * (membrane.e_leak - v)
    return passive + g_k * (membrane.e_k - v) + g_na * (membrane.e_na - v)


@fused
def advance_voltage(
    membrane: Membrane, v: float, g_na: float, g_k: float, current: float, shunt: float, dt: float
) -> float:
    """One step of Crank–Nicolson, under a current density of `current` − `shunt` × V.

    The shunt is taken at the end of the step, so that one as large as a clamp's cannot ring.
    """
    load = membrane.capacitance / dt + 0.5 * membrane.g_leak + shunt + 0.5 * g_k + 0.5 * g_na
    return v + net_inward(membrane, v, g_na, g_k, current - shunt * v) / load


def free_of_tea_midway(
    membrane: Membrane, v: float, g_na: float, g_k: float, current: float, shunt: float, dt: float
) -> float:
    """`free_of_tea` in the middle of the coming step, which keeps the scheme second order."""
    guess = advance_voltage(membrane, v, g_na, g_k * free_of_tea(membrane, v), current, shunt, dt)
    return free_of_tea(membrane, (v + guess) / 2)


@lru_cache(maxsize=256)
def resting_potential(
    membrane: Membrane,
    current: float = 0.0,
    open_k: Callable[[float], float] | None = None,
    open_na: Callable[[float], float] | None = None,
) -> float:
    """The lowest voltage at which the steady ionic current balances an applied density.

    `open_k` gives the share of the potassium conductance that is open, if that is not n⁴; `open_na` likewise.
    """

    def rises(v: float) -> bool:
        g_na, g_k = conductances(membrane, resting_gates(membrane, v))
        g_na = membrane.g_na * open_na(v - membrane.shift) if open_na else g_na
        g_k = membrane.g_k * open_k(v - membrane.shift) if open_k else g_k
        return net_inward(membrane, v, g_na, g_k * free_of_tea(membrane, v), current) > 0

    high = next((mv / 1e3 for mv in range(-80, -30, 5) if not rises(mv / 1e3)), 1.0)
    low = -1.0 if high == -0.08 else min(high - 0.005, -0.035)
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if rises(middle) else (low, middle)
    return middle


def detect(before: float, after: float, level: float, armed: bool) -> tuple[float, bool]:
    """The event, if the voltage rose through `level`. It must fall 10 mV below before another counts."""
    if armed and after >= level:
        return event((level - before) / (after - before) if before < level else 0.0), False
    return 0.0, armed != 0 or after < level - 10e-3
