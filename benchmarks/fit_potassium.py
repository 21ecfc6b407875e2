"""Fit the rival potassium kinetics to Hodgkin and Huxley's clamp curves, and print the constants.

    python benchmarks/fit_potassium.py

The curves are n⁴ for 12 ms after steps from rest to depolarisations of −20 to 110 mV, and the tails back at
rest. Each curve is weighed by its own size, so that small conductances count too.
"""

import numpy as np
from scipy.optimize import least_squares

from vlab.instruments.equations import hodgkin_huxley as hh
from vlab.instruments.equations import potassium

TIMES = np.linspace(0, 12, 25)
STEPS = [(0, u) for u in (-20, -10, 0, 5, 10, 20, 30, 45, 60, 80, 110)] + [(25, 0), (60, 0)]
GUESSES = {
    "COLE_MOORE": (0.01, -10, 10, 0.04, 40, 1),
    "HOYT": (0.005, -10, 10, 0.15, 80, 1),
    "FITZHUGH": (0.8, 0, 50, 0.2, 50, 1),
    "MULLINS": (0.3, 0.1, 3000, 0.001, 5, 0.8),
}


def clamped(source_and_rate, before, after):
    (source, rate), (source_after, rate_after) = source_and_rate(before), source_and_rate(after)
    return source_after / rate_after + (source / rate - source_after / rate_after) * np.exp(
        -rate_after * TIMES
    )


def standard(u):
    alpha, beta = hh.rates(hh.REFERENCE + u / 1e3)
    return alpha.n, alpha.n + beta.n


def misses(constants, scheme):
    def rival(u):
        alpha, beta = potassium.rates(scheme, constants, u)
        return alpha, beta if scheme == potassium.FITZHUGH else alpha + beta

    wanted = [clamped(standard, *step) ** 4 for step in STEPS]
    found = [[potassium.open_share(scheme, constants, x) for x in clamped(rival, *step)] for step in STEPS]
    return np.concatenate(
        [(ours - theirs) / theirs.max() for ours, theirs in zip(found, wanted, strict=True)]
    )


if __name__ == "__main__":
    for name, guess in GUESSES.items():
        scheme = getattr(potassium, name)
        fixed_b = 1e-9 if scheme == potassium.FITZHUGH else 200
        limits = [1e-4, -fixed_b, 2, 1e-3, 5, 0.5], [10, fixed_b, 500, 10, 2000, 3]
        if scheme == potassium.MULLINS:  # it has no use for d and e
            limits = [1e-4, 0, 100, 1e-3, 5, 0.5], [10, 1, 10_000, 1.0001e-3, 5.0001, 3]
        fit = least_squares(
            misses, guess, bounds=limits, x_scale=np.maximum(np.abs(guess), 1e-3), args=(scheme,)
        )
        numbers = ", ".join(repr(float(f"{round(each, 6):.4g}") + 0.0) for each in fit.x)
        print(f"FITTED_{name}: Constants = ({numbers})  # rms miss {np.sqrt(np.mean(fit.fun**2)):.1%}")
