"""Fit the rival sodium kinetics to the clamp curves of m³h, and print their constants."""

import numpy as np
from scipy.optimize import least_squares

from vlab.instruments.equations import hodgkin_huxley as hh
from vlab.instruments.equations import sodium

STEP, COUNT = 0.08, 75  # ms, and steps in a curve
DEPOLARISATIONS = (0, 10, 20, 30, 45, 65, 85, 110)  # mV


def standard(u):
    (alpha, beta), rest, t = (
        hh.rates(hh.REFERENCE + u / 1e3),
        hh.steady(hh.REFERENCE),
        STEP * np.arange(1, COUNT + 1),
    )
    m, h = (
        a / (a + b) + (x - a / (a + b)) * np.exp(-(a + b) * t)
        for a, b, x in zip(alpha[:2], beta[:2], rest[:2], strict=True)
    )
    return m**3 * h


def curve(model, constants, u):
    x, shares = model(constants, 0.0, (0.0,) * 4, 1e12)[0], []
    for _ in range(COUNT):
        x, share = model(constants, u, x, STEP)
        shares.append(share)
    return shares


def fit(model, start):
    wanted, free = np.array([standard(u) for u in DEPOLARISATIONS]), np.flatnonzero(start)
    sizes = wanted.max(axis=1, keepdims=True)

    def constants(logs):
        return tuple(np.concatenate([np.exp(logs), np.zeros(len(start) - len(free))]).tolist())

    def misses(logs):
        return np.array([curve(model, constants(logs), u) for u in DEPOLARISATIONS]) - wanted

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
