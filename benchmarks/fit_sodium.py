"""Fit the rival sodium kinetics to the clamp curves of m³h, and print their constants.

Goldman's is also fitted to the recovery from inactivation. Steps from rest leave that free, and it would then
never recover.
"""

import numpy as np
from scipy.optimize import least_squares

from vlab.instruments.equations import hodgkin_huxley as hh
from vlab.instruments.equations import sodium

STEP, COUNT = 0.08, 75  # ms, and steps in a curve
DEPOLARISATIONS = (0, 10, 20, 30, 45, 65, 85, 110)  # mV


def standard(u, rest=None):
    alpha, beta = hh.rates(hh.REFERENCE + u / 1e3)
    rest, t = rest or hh.steady(hh.REFERENCE), STEP * np.arange(1, COUNT + 1)
    m, h = (
        a / (a + b) + (x - a / (a + b)) * np.exp(-(a + b) * t)
        for a, b, x in zip(alpha[:2], beta[:2], rest[:2], strict=True)
    )
    return m**3 * h


def standard_recovery():
    """A step to 0 mV, 8 ms after a long one."""
    (alpha, beta), rest = hh.rates(hh.REFERENCE), hh.steady(hh.REFERENCE)
    h = rest.h + (hh.steady(0.0).h - rest.h) * np.exp(-(alpha.h + beta.h) * 100 * STEP)
    return standard(65, rest._replace(h=h))


def recovery(model, constants):
    x = model(constants, 65.0, (0.0,) * 4, 1e12)[0]
    for _ in range(100):
        x = model(constants, 0.0, x, STEP)[0]
    return curve(model, constants, 65, x)


def curve(model, constants, u, x=None):
    x, shares = x or model(constants, 0.0, (0.0,) * 4, 1e12)[0], []
    for _ in range(COUNT):
        x, share = model(constants, u, x, STEP)
        shares.append(share)
    return shares


def fit(model, start):
    recovers, free = model is sodium.goldman, np.flatnonzero(start)
    wanted = np.array([standard(u) for u in DEPOLARISATIONS] + ([standard_recovery()] if recovers else []))
    sizes = wanted.max(axis=1, keepdims=True)

    def constants(logs):
        return tuple(np.concatenate([np.exp(logs), np.zeros(len(start) - len(free))]).tolist())

    def misses(logs):
        found = [curve(model, constants(logs), u) for u in DEPOLARISATIONS]
        return np.array(found + ([recovery(model, constants(logs))] if recovers else [])) - wanted

    # The small conductances near rest decide the threshold, so they count for more than their size.
    logs = np.log(np.array(start)[free])
    best = least_squares(
        lambda logs: (misses(logs) / sizes**0.7).ravel(), logs, bounds=(logs - 4, logs + 4), max_nfev=60
    ).x
    return tuple(float(f"{each:.4g}") for each in constants(best)), np.sqrt(
        np.mean(misses(best) ** 2)
    ) / sizes.max()


if __name__ == "__main__":
    for name in sodium.KINETICS[1:]:
        found, miss = fit(getattr(sodium, name.lower()), getattr(sodium, f"FITTED_{name.upper()}"))
        print(f"FITTED_{name.upper()}: Constants = {found}  # rms miss {miss:.1%}")
