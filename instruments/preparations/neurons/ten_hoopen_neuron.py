"""Random jumps that each vanish whole."""

import math

from vlab.plugin import (
    Knob,
    constant,
    uniform,
)

from ...equations.jumps import NEARLY, Jumps, glide


class TenHoopenNeuron(Jumps):
    """Ten Hoopen's (1966) neuron: each unit of polarisation lasts a random time, and then vanishes whole.

        k → k + 1 at the rate ne + max(−k, 0)/τ        k → k − 1 at the rate ni + max(k, 0)/τ

    V is k times the `jump`, plus what the current has put on a capacitor that leaks with the same τ. At
    threshold it fires, and V is held at `reset_voltage` for `refractory`. Each jump and spike has its exact
    time within the step. Below threshold the mean voltage is that of Stein's neuron, and the variance is
    larger.
    """

    title = "Ten Hoopen neuron"

    tau = Knob("10 ms", "100 us", "100 s", "Mean life of a unit, τ.", main=True, log=True)

    @constant
    def after_reset(self) -> tuple[float, float]:
        """As many whole units as the reset voltage holds, and the rest on the capacitor."""
        units = float(math.trunc(self.reset_voltage / self.jump / NEARLY))
        return self.reset_voltage - units * self.jump, units

    def step(self) -> None:
        self.voltage, now = self.v + self.units * self.jump, 0.0
        while now < self.dt:
            up = self.excitation + max(-self.units, 0.0) / self.tau
            rate = self.excitation + self.inhibition + abs(self.units) / self.tau
            now, jumps = glide(self, now, rate)
            if jumps:
                self.units += 1.0 if uniform(self) * rate <= up else -1.0
