"""The leaky integrator of white noise."""

import math

from vlab.plugin import (
    Knob,
    constant,
    exp,
    normal,
)

from ...equations.diffusion import Diffusion, arrive, shunted


class DiffusionNeuron(Diffusion):
    """The leaky integrator of white noise, after Gluss (1967) and Johannesma: an Ornstein–Uhlenbeck process.

        dV = (m + I/C − V/τ) dt + s dW

    At threshold it fires, and V is held at `reset_voltage` for `refractory`. Each step is drawn from the
    exact transition law, and crossings between samples are counted as in the random-walk neuron.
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
        deviate = normal(self)
        after, bridge = mean + math.sqrt(variance) * deviate, variance / kept
        if self.shunt > 0:
            after, bridge = shunted(self, 1 / self.tau, deviate)
        arrive(self, after, bridge)
