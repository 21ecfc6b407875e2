"""The myelinated fibres of a frog's sciatic nerve. The numbers are typical ones, fitted to no one nerve."""

from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from vlab.plugin import Floats

GROUPS = ((450, 15e-6), (350, 9e-6), (400, 4.5e-6))  # A-alpha, A-beta, A-delta: fibres, median diameter
FIBRES = sum(count for count, _ in GROUPS)
THICK = GROUPS[0][1]
DIAMETER_SCATTER, THRESHOLD_SCATTER = 0.09, 0.2  # standard deviations of their logarithms
THRESHOLD, SPREAD, SPEED, HEIGHT, NEED = (column * FIBRES for column in range(5))  # in the flat table


class Fibres(NamedTuple):
    """The first four are relative to a 15 µm fibre at an average depth, which is the first fibre."""

    threshold: Floats
    spread: Floats
    speed: Floats
    height: Floats
    need: Floats  # the share of its sodium channels without which it does not conduct


def _normal(shares: Floats) -> Floats:
    return np.array([NormalDist().inv_cdf(share) for share in shares])


@cache
def fibres() -> Fibres:
    """Always the same nerve, in an order such that the first so many are a fair sample of it."""
    diameters = np.concatenate(
        [
            median * np.exp(DIAMETER_SCATTER * _normal((np.arange(count) + 0.5) / count))
            for count, median in GROUPS
        ]
    )
    # Strides that share no factor with the number of fibres visit each once, and evenly.
    serial = np.arange(FIBRES)
    size = diameters[(GROUPS[0][0] // 2 + 743 * serial) % FIBRES] / THICK
    depth = ((FIBRES // 2 + 497 * serial) % FIBRES + 0.5) / FIBRES
    size[0], depth[0] = 1.0, 0.5
    return Fibres(
        threshold=size**-1.5 * np.exp(THRESHOLD_SCATTER * _normal(depth)),
        spread=size**-0.8,
        speed=size,
        height=size**2,
        need=0.3 * size**-0.4 + 0.25 * depth[::-1],
    )


@cache
def flat() -> Floats:
    return np.concatenate(fibres())
