"""Neurons whose input is so many small impulses that the voltage diffuses."""

import math
from typing import Any

from vlab.plugin import (
    EVENTS,
    Input,
    Instrument,
    Knob,
    Output,
    State,
    clamp,
    constant,
    event,
    exp,
    normal,
    uniform,
)


class _Diffusion(Instrument):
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


class RandomWalkNeuron(_Diffusion):
    """Gerstein and Mandelbrot's (1964) random walk to a threshold: a perfect integrator of white noise.

        dV = (m + I/C) dt + s dW

    At threshold it fires, and V is held at zero for `refractory`. A path that crosses the threshold and
    comes back between two samples also fires it, with the chance that a Brownian bridge would.
    """

    title = "Random-walk neuron"

    def step(self) -> None:
        span = max(1 - self.wait, 0.0) * self.dt
        variance = self.noise * span
        mean = self.v + (self.drift + self.current / self.capacitance) * span
        arrive(self, mean + math.sqrt(variance) * normal(self), variance)


class DiffusionNeuron(_Diffusion):
    """The leaky integrator of white noise, after Gluss (1967) and Johannesma: an Ornstein–Uhlenbeck process.

        dV = (m + I/C − V/τ) dt + s dW

    At threshold it fires, and V is held at zero for `refractory`. Each step is drawn from the exact
    transition law, and crossings between samples are counted as in the random-walk neuron.
    """

    title = "Leaky diffusion neuron"

    tau = Knob("10 ms", "100 us", "100 s", "Time constant of the leak, τ.", main=True, log=True)

    @constant
    def rate(self) -> float:
        """Per step."""
        return self.dt / self.tau

    def step(self) -> None:
        kept = exp(-self.rate * max(1 - self.wait, 0.0))
        goal = (self.drift + self.current / self.capacitance) * self.tau
        variance = self.noise * self.tau / 2 * max(1 - kept * kept, 0.0)
        mean = self.v + (goal - self.v) * (1 - kept)
        # On the clock that makes this process a Wiener process, the bridge's variance is larger by 1/kept.
        arrive(self, mean + math.sqrt(variance) * normal(self), variance / kept)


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
