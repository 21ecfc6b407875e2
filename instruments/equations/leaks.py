"""Charging through a leak that may be as small as nothing."""

from vlab.plugin import exp


def charging(span: float, leak: float) -> float:
    """What dV/dt is multiplied by in this time, if V leaks away at this rate."""
    x = span * leak
    return span * (1 - x / 2 if x < 1e-5 else (1 - exp(-x)) / x)
