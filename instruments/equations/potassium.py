"""Rivals to n⁴ for the potassium conductance, as Williams (1973, §I.3–4) reviews them.

Each has one variable x. Rates are per ms at 6.3 °C, and u is the depolarisation from −65 mV, in mV.
"""

from functools import partial

from vlab.plugin import clamp, exp

from .hodgkin_huxley import REFERENCE, linoid, relax

KINETICS = ("n4", "Cole-Moore", "Hoyt", "Tille", "FitzHugh", "Mullins")
COLE_MOORE, HOYT, TILLE, FITZHUGH, MULLINS = 1, 2, 3, 4, 5

Constants = tuple[float, float, float, float, float, float]
# a, b, c, d, e and a scale on the conductance, in α = a (u − b)/(1 − exp((b − u)/c)) and β = d exp(−u/e);
# for FitzHugh, α = a exp(−u/c) and β = d exp(u/e). Tille's are published. The others are fitted to the clamp
# curves of n⁴ by benchmarks/fit_potassium.py, since the thesis gives none.
FITTED_COLE_MOORE: Constants = (0.01306, 9.88, 13.73, 0.02479, 95.05, 1.023)  # rms miss 1.6%
FITTED_HOYT: Constants = (0.004209, 0.9119, 21.19, 0.1321, 2000.0, 1.243)  # rms miss 2.3%
FITTED_FITZHUGH: Constants = (0.7266, 0.0, 41.27, 0.1648, 44.27, 0.8601)  # rms miss 4.2%
# For Mullins: a is the rate of unblocking, b is his b, and c is the width of the pores' distribution in mV².
FITTED_MULLINS: Constants = (0.366, 0.05604, 4657.0, 0.001, 5.0, 1.986)  # rms miss 26.3%
PUBLISHED_TILLE: Constants = (0.0079, 5.9, 4.0, 0.79, 54.0, 1.0)


def constants_for(scheme: float) -> Constants:
    if scheme == COLE_MOORE:
        return FITTED_COLE_MOORE
    if scheme == HOYT:
        return FITTED_HOYT
    if scheme == MULLINS:
        return FITTED_MULLINS
    return PUBLISHED_TILLE if scheme == TILLE else FITTED_FITZHUGH


def distorted(u: float, width: float) -> float:
    """Mullins's h, of eqs. I.4.1–2: the share of the entrances that the field holds at sodium's size."""
    return exp(-((max(65**2 - min(u - 65, 0.0) ** 2, 0.0) / width) ** 2))


def rates(scheme: float, constants: Constants, u: float) -> tuple[float, float]:
    a, b, c, d, e, _ = constants
    if scheme == MULLINS:
        return a * (1 - distorted(u, c)), a * distorted(u, c)
    x = (b - u) / c
    power = exp(x)
    beta = d * exp(u / e if scheme == FITZHUGH else -u / e)
    return a * power if scheme == FITZHUGH else a * c * linoid(x, power - 1), beta


def open_share(scheme: float, constants: Constants, x: float) -> float:
    if scheme == COLE_MOORE:
        share = x**25
    elif scheme == HOYT:  # eq. I.3.14: all nine dipoles turned, each with chance x
        r = (1 - x) / max(x, 1e-9)
        share = 1 / (1 + r * (1 + r * (1 + r * (1 + r * (1 + r * (1 + r * (1 + r * (1 + r * (1 + r)))))))))
    elif scheme == TILLE:  # x is one over the share
        share = 1 / x
    elif scheme == MULLINS:  # eq. I.4.4, with both entrances alike: x is 1 − h
        share = (constants[1] + x) ** 2
    else:  # x is the mean number of particles that block a pore
        share = exp(-x)
    return constants[5] * share


def neighbours(share: float) -> float:
    """Tille's chance that one of four neighbours is open, over the share that is."""
    return 4 - share * (6 - share * (4 - share))


def advance(scheme: float, v: float, x: float, span: float) -> tuple[float, float]:
    """The variable after `span` ms, and the open share then."""
    constants = constants_for(scheme)
    alpha, beta = rates(scheme, constants, clamp((v - REFERENCE) * 1e3, -250.0, 250.0))
    if scheme == TILLE:  # dη/dt = (α η(1 − η) − β η²) × neighbours, which is nearly linear in 1/η
        halfway = settle(max(x, 1.0), alpha + beta, alpha, neighbours(1 / max(x, 1.0)) * span / 2)
        x = settle(max(x, 1.0), alpha + beta, alpha, neighbours(1 / halfway) * span)
    else:
        x = settle(x, alpha, beta if scheme == FITZHUGH else alpha + beta, span)
    return x, open_share(scheme, constants, x)


def settle(x: float, source: float, rate: float, span: float) -> float:
    """Advance dx/dt = source − rate × x."""
    return (
        relax(x, source, rate - source, span)
        if rate > 1e-6 * source
        else (x + source * span) / (1 + rate * span)
    )


def _at_rest(scheme: int, v: float) -> float:
    return advance(scheme, v, 1.0, 1e12)[1]


OPEN_AT_REST = (None, *(partial(_at_rest, scheme) for scheme in (COLE_MOORE, HOYT, TILLE, FITZHUGH, MULLINS)))
