"""Populations of channels whose gates open and close at random.

`self` is the instrument, whose random stream is used.
"""

import math
from typing import Any

from vlab.plugin import clamp, exp, log, normal, uniform

Four = tuple[float, float, float, float]  # a number for channels with 0, 1, 2 and 3 gates open


def chances(alpha: float, beta: float, span: float) -> tuple[float, float]:
    """That a closed gate is open after a step, and that an open one is closed."""
    share = (1 - exp(-(alpha + beta) * span)) / (alpha + beta)
    return alpha * share, beta * share


def binomial(self: Any, count: float, chance: float) -> float:
    """How many of `count` trials succeed, each with this chance."""
    return rare_events(self, count, chance) if chance <= 0.5 else count - rare_events(self, count, 1 - chance)


def rare_events(self: Any, count: float, chance: float) -> float:
    """`binomial` for a chance of at most a half. A wide distribution is drawn as a rounded normal one."""
    variance = count * chance * (1 - chance)
    if variance > 25:  # rounding adds a twelfth to the variance
        return clamp(
            float(math.floor(count * chance + math.sqrt(variance - 1 / 12) * normal(self) + 0.5)), 0.0, count
        )
    u = uniform(self)
    if u <= 1 - count * chance:  # most draws end here
        return 0.0
    term, drawn = exp(count * log(1 - chance)), 0.0
    while u > term and drawn < count and term > 1e-300:
        u -= term
        drawn += 1.0
        term *= (count - drawn + 1) * chance / (drawn * (1 - chance))
    return drawn


def after_flips(self: Any, counts: Four, gates: int, chance: tuple[float, float]) -> Four:
    """The channels' counts after a step. Each channel has up to three gates, which flip with `chances`."""
    opening, closing = chance
    new = (0.0, 0.0, 0.0, 0.0)
    for was_open in range(gates + 1):
        odds = (1.0, 0.0, 0.0, 0.0)
        for gate in range(gates):
            odds = _with_gate(odds, 1 - closing if gate < was_open else opening)
        moved = _shared_out(self, counts[was_open & 3], odds)  # the mask spares a check that could raise
        new = (new[0] + moved[0], new[1] + moved[1], new[2] + moved[2], new[3] + moved[3])
    return new


def _with_gate(odds: Four, is_open: float) -> Four:
    """The chances of each number of open gates, with one more gate that is open with this chance."""
    none, one, two, three = odds
    shut = 1 - is_open
    return none * shut, one * shut + none * is_open, two * shut + one * is_open, three * shut + two * is_open


def _shared_out(self: Any, count: float, odds: Four) -> Four:
    """A multinomial draw."""
    three = binomial(self, count, odds[3]) if odds[3] > 0 else 0.0
    two = binomial(self, count - three, odds[2] / max(odds[0] + odds[1] + odds[2], 1e-300))
    one = binomial(self, count - three - two, odds[1] / max(odds[0] + odds[1], 1e-300))
    return count - three - two - one, one, two, three
