"""Random jumps that each vanish whole."""

from vlab.plugin import (
    Knob,
    uniform,
)

from ...equations.jumps import Jumps, glide


class TenHoopenNeuron(Jumps):
    """Ten Hoopen's (1966) neuron: each unit of polarisation lasts a random time, and then vanishes whole.

        k → k + 1 at the rate ne + max(−k, 0)/τ        k → k − 1 at the rate ni + max(k, 0)/τ

    V is k times the `jump`, plus what the current has put on a capacitor that leaks with the same τ. At
    threshold it fires, and V is held at zero for `refractory`. Each jump and spike has its exact time within
    the step. Below threshold the mean voltage is that of Stein's neuron, and the variance is larger.
    """

    title = "Ten Hoopen neuron"

    tau = Knob("10 ms", "100 us", "100 s", "Mean life of a unit, τ.", main=True, log=True)

    def step(self) -> None:
        self.voltage, now = self.v + self.units * self.jump, 0.0
        while now < self.dt:
            up = self.excitation + max(-self.units, 0.0) / self.tau
            rate = self.excitation + self.inhibition + abs(self.units) / self.tau
            now, jumps = glide(self, now, rate)
            if jumps:
                self.units += 1.0 if uniform(self) * rate <= up else -1.0
