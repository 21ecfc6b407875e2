"""How a knob answers to turning: by equal steps, by ratios or by 1-2-5 detents."""

import math
from dataclasses import dataclass

from ...core import units
from ...core.knobs import Count, Knob

RATIO = 0.04  # of one step on a logarithmic knob
REACH = 30.0  # the dial's arc covers this factor each way from its centre
FINE = 10


def detent(size: float, clicks: int) -> float:
    """The size that is so many places on in 1, 2, 5, 10, ..."""
    power = math.floor(math.log10(size))
    series = [float(f"{digit}e{p}") for p in range(power - 1, power + 3) for digit in (1, 2, 5)]
    if clicks > 0:
        index = max(i for i, each in enumerate(series) if each <= size * (1 + 1e-9))
    else:
        index = min(i for i, each in enumerate(series) if each >= size * (1 - 1e-9))
    decade, place = divmod(index + clicks, 3)
    return float(f"{(1, 2, 5)[place]}e{power - 1 + decade}")


@dataclass(frozen=True)
class Dialling:
    """`centre` is the size of value that the dial is being used around."""

    knob: Knob
    signal: str
    centre: float

    def _warped(self, value: float) -> float:
        if not self.knob.log:
            return value
        # Ratios never reach zero, so a range that holds it turns evenly near there.
        return (
            math.log(value)
            if self.knob.limits(self.signal)[0] > 0
            else math.asinh(value / (self.centre / 10))
        )

    def _unwarped(self, x: float) -> float:
        x = min(max(x, -700.0), 700.0)
        return math.exp(x) if self.knob.limits(self.signal)[0] > 0 else math.sinh(x) * self.centre / 10

    def arc(self) -> tuple[float, float]:
        """The values at the two ends of the dial."""
        low, high = self.knob.limits(self.signal)
        if self.knob.step:
            return max(low, -50 * self.knob.step), min(high, 50 * self.knob.step)
        if not self.knob.log:
            return low, high
        top = min(high, max(self.centre * REACH, low * REACH))
        return max(low, min(self.centre, top) / REACH if low > 0 else -top), top

    def fraction(self, value: float) -> float:
        """Where a value lies along the dial, from 0 to 1."""
        low, high = self.arc()
        return (self._warped(min(max(value, low), high)) - self._warped(low)) / (
            self._warped(high) - self._warped(low)
        )

    def turned(self, value: float, clicks: int, fine: bool = False) -> float:
        knob, (low, high) = self.knob, self.knob.limits(self.signal)
        if not clicks:
            return value
        off_above = knob.off is not None and knob.off > high
        if value == knob.off:
            return value if (clicks > 0) == off_above else min(max(self.centre, low), high)
        if knob.off is not None and (value, clicks > 0) == (high if off_above else low, off_above):
            return knob.off
        if knob.detents and not fine:
            result = detent(value, clicks)
        elif knob.log:
            result = self._unwarped(self._warped(value) + clicks * RATIO / (FINE if fine else 1))
            result = float(f"{result:.{4 if fine else 3}g}")
            if abs(result) < self.centre * RATIO / (20 * (FINE if fine else 1)) and low <= 0:
                result = 0.0
        else:
            unit = knob.unit(self.signal)
            span = units.in_unit(high, unit) - units.in_unit(low, unit)
            step = (knob.step or detent(span / 100, 0)) / (FINE if fine else 1)
            result = units.from_unit(
                float(f"{(round(units.in_unit(value, unit) / step) + clicks) * step:.10g}"), unit
            )
        if isinstance(knob, Count):
            result = value + math.copysign(max(abs(clicks), abs(round(result - value))), clicks)
        return min(max(result, low), high)
