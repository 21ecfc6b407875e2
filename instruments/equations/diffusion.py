"""Neurons whose input is so many small impulses that the voltage diffuses."""

import math
from typing import Any

from vlab.plugin import EVENTS, Input, Knob, Output, State, clamp, event, exp, uniform

from .integrate_and_fire import IntegrateAndFire
from .leaks import charging


class Diffusion(IntegrateAndFire):
    _is_base = True

    drift = Knob("1 mV/ms", "-100 mV/ms", "100 mV/ms", "Mean of the input, m.", main=True, step=0.05)
    noise = Knob("2 mV2/ms", "0 mV2/ms", "1000 mV2/ms", "Growth of the variance, s².", main=True, log=True)
    threshold = Knob("10 mV", "0.1 mV", "1 V", "Depolarisation at which it fires.", main=True, log=True)
    refractory = Knob("1 ms", "0 s", "100 s", "Time for which it is held after a spike.", log=True)
    capacitance = Knob("2 nF", "1 pF", "1 mF", "C, which the current charges.", log=True)

    current = Input("A", "Stimulating or synaptic current.", typical="2 nA")
    shunt = Input("S", "A conductance to rest. A synapse works through it, with no cable.", main=False)
    voltage = Output("V", "Depolarisation from rest.")
    spikes = Output(EVENTS, "Firings.")

    v = State(0.0)
    wait = State(0.0)  # steps until it is free to move; negative if it was freed within the last step


def shunted(self: Any, leak: float, deviate: float) -> tuple[float, float]:
    """Where a step ends, and the variance of its path, with a synapse's conductance beside the leak."""
    span, leak = max(1 - self.wait, 0.0) * self.dt, leak + self.shunt / self.capacitance
    mean = self.v + (self.drift + self.current / self.capacitance - leak * self.v) * charging(span, leak)
    return mean + math.sqrt(self.noise * charging(span, 2 * leak)) * deviate, self.noise * span


def arrive(self: Any, after: float, variance: float) -> None:
    """End the step at `after`, unless the path there touched the threshold."""
    self.voltage = self.v
    first, last = max(self.threshold - self.v, 0.0), self.threshold - after
    touched = exp(-2 * first * max(last, 0.0) / max(variance, 1e-200))
    if uniform(self) <= touched and self.wait < 1:
        offset = self.wait + (1 - self.wait) * first / max(first + abs(last), 1e-300)
        self.spikes = event(offset)
        self.v, self.wait = self.reset_voltage, clamp(offset, 0.0, 1.0) - 1 + self.refractory / self.dt
    else:
        self.v = after if abs(after) > 1e-200 else 0.0  # denormal numbers are slow
        self.wait = max(self.wait - 1, 0.0)
