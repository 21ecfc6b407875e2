"""The perfect integrator of white noise."""

import math

from vlab.plugin import (
    normal,
)

from ...equations.diffusion import Diffusion, arrive, shunted


class RandomWalkNeuron(Diffusion):
    """Gerstein and Mandelbrot's (1964) random walk to a threshold: a perfect integrator of white noise.

        dV = (m + I/C) dt + s dW

    At threshold it fires, and V is held at `reset_voltage` for `refractory`. A path that crosses the
    threshold and comes back between two samples also fires it, with the chance that a Brownian bridge would.
    """

    title = "Random-walk neuron"

    def step(self) -> None:
        span = max(1 - self.wait, 0.0) * self.dt
        variance = self.noise * span
        mean = self.v + (self.drift + self.current / self.capacitance) * span
        deviate = normal(self)
        after = shunted(self, 0.0, deviate)[0] if self.shunt > 0 else mean + math.sqrt(variance) * deviate
        arrive(self, after, variance)
