"""Neurons whose input is so many small impulses that the voltage diffuses."""

from typing import Any

from vlab.plugin import EVENTS, Input, Instrument, Knob, Output, State, clamp, event, exp, uniform


class Diffusion(Instrument):
    _is_base = True
    group = "Preparations"

    drift = Knob("1 mV/ms", "-100 mV/ms", "100 mV/ms", "Mean of the input, m.", main=True, step=0.05)
    noise = Knob("2 mV2/ms", "0 mV2/ms", "1000 mV2/ms", "Growth of the variance, s².", main=True, log=True)
    threshold = Knob("10 mV", "0.1 mV", "1 V", "Depolarisation at which it fires.", main=True, log=True)
    refractory = Knob("1 ms", "0 s", "100 s", "Time for which it is held at rest after a spike.", log=True)
    capacitance = Knob("2 nF", "1 pF", "1 mF", "C, which the current charges.", log=True)

    current = Input("A", "Stimulating or synaptic current.", typical="2 nA")
    voltage = Output("V", "Depolarisation from rest.")
    spikes = Output(EVENTS, "Firings.")

    v = State(0.0)
    wait = State(0.0)  # steps until it is free to move; negative if it was freed within the last step


def arrive(self: Any, after: float, variance: float) -> None:
    """End the step at `after`, unless the path there touched the threshold."""
    self.voltage = self.v
    first, last = max(self.threshold - self.v, 0.0), self.threshold - after
    touched = exp(-2 * first * max(last, 0.0) / max(variance, 1e-200))
    if uniform(self) <= touched and self.wait < 1:
        offset = self.wait + (1 - self.wait) * first / max(first + abs(last), 1e-300)
        self.spikes = event(offset)
        self.v, self.wait = 0.0, clamp(offset, 0.0, 1.0) - 1 + self.refractory / self.dt
    else:
        self.v = after if abs(after) > 1e-200 else 0.0  # denormal numbers are slow
        self.wait = max(self.wait - 1, 0.0)
