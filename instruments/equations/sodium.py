"""Rivals to m³h for the sodium conductance, as Williams (1973, §I.3–4) reviews them.

Each has up to four variables. Rates are per ms at 6.3 °C, and u is the depolarisation from −65 mV, in mV.
"""

from functools import partial

from vlab.plugin import clamp, exp, log

from .hodgkin_huxley import REFERENCE, linoid
from .potassium import distorted, settle

KINETICS = ("m3h", "Hoyt", "Goldman", "Mullins")
HOYT, GOLDMAN, MULLINS = 1, 2, 3
Constants = tuple[float, float, float, float, float, float, float, float, float]
Variables = tuple[float, float, float, float]

# Fitted to the clamp curves of m³h by benchmarks/fit_sodium.py, since the thesis gives no constants.
FITTED_HOYT: Constants = (0.1153, 30.3, 10.24, 0.3155, 3.51, 16.19, 18.4, 9.091, 0.5499)  # rms miss 0.7%
# rms miss 3.2%
FITTED_GOLDMAN: Constants = (0.001377, 10.11, 5.483, 2.056, 1.8e-7, 0.1249, 5.5e-7, 0.7975, 118.2)
FITTED_MULLINS: Constants = (4.5, 4.499, 0.277, 5414.0, 1.455, 0.0, 0.0, 0.0, 0.0)  # rms miss 7.4%


def hoyt(constants: Constants, u: float, x: Variables, span: float) -> tuple[Variables, float]:
    """Eq. I.3.12 with k4 = 0: a precursor turns into an active form, which decays. The conductance is its
    cube.
    """
    a, b, c, d, e, f, half, slope, scale = constants
    k1 = a * c * linoid((b - u) / c, exp((b - u) / c) - 1) + 0.05
    k2, k3 = k1 / (1 + exp((u - half) / slope)), d + e * exp(-u / f)
    precursor = settle(x[0], k2, k1, span)
    active = settle(x[1], k1 * (precursor if span > 1e6 else (x[0] + precursor) / 2), k3, span)
    return (precursor, active, 0.0, 0.0), scale * active**3


def goldman(constants: Constants, u: float, x: Variables, span: float) -> tuple[Variables, float]:
    """Eqs. I.4.6–9: the shares in configurations II, which passes sodium, and III. Binding is in the
    constants.

    Beyond `saturation`, the forward rates grow in a straight line with the voltage, as αm does. The thesis
    has exponentials throughout, with which no fit has the right time course at both small and large steps.
    """
    m1, m2, per, k3, k4, m5, m6, scale, saturation = constants
    field = exp(u / per)
    forward = saturation * log(1 + field / saturation)
    k1, k2, k5, k6 = m1 * forward, m2 / field, m5 / field, m6 * forward
    # The midpoint rule where that cannot ring, and the backward one where it could.
    a, b, c, d = k1 + k2 + k3, k1 - k4, k6 - k3, k4 + k5 + k6
    flow = k1 - a * x[0] - b * x[1], k6 - c * x[0] - d * x[1]
    lag = span * (0.5 if span * (a + d) < 1 else 1.0)
    share = span / ((1 + lag * a) * (1 + lag * d) - lag * lag * b * c)
    second = x[0] + share * ((1 + lag * d) * flow[0] - lag * b * flow[1])
    third = x[1] + share * ((1 + lag * a) * flow[1] - lag * c * flow[0])
    return (second, third, 0.0, 0.0), scale * max(second, 0.0)


def mullins(constants: Constants, u: float, x: Variables, span: float) -> tuple[Variables, float]:
    """Eqs. I.4.1–5: each entrance of a pore is unblocked, and passes sodium until it changes size."""
    outer, inner, relaxing, width, scale, _, _, _, _ = constants
    blocked = distorted(u, width)
    a, b = settle(x[0], outer * blocked, outer, span), settle(x[1], inner * blocked, inner, span)
    open_a = settle(x[2], max(x[0] - a, 0.0) / span, relaxing, span)
    open_b = settle(x[3], max(x[1] - b, 0.0) / span, relaxing, span)
    return (a, b, open_a, open_b), scale * open_a * open_b


def advance(scheme: float, v: float, x: Variables, span: float) -> tuple[Variables, float]:
    """The variables after `span` ms, and the open share then."""
    u = clamp((v - REFERENCE) * 1e3, -250.0, 250.0)
    if scheme == HOYT:
        return hoyt(FITTED_HOYT, u, x, span)
    return goldman(FITTED_GOLDMAN, u, x, span) if scheme == GOLDMAN else mullins(FITTED_MULLINS, u, x, span)


def _at_rest(scheme: int, v: float) -> float:
    return advance(scheme, v, (0.0, 0.0, 0.0, 0.0), 1e12)[1]


OPEN_AT_REST = (None, *(partial(_at_rest, scheme) for scheme in (HOYT, GOLDMAN, MULLINS)))
