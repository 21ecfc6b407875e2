"""Random jumps that decay smoothly."""

import math

from vlab.plugin import (
    Knob,
    Switch,
    uniform,
)

from ...equations.jumps import NEARLY, Jumps, glide


class SteinNeuron(Jumps):
    """Stein's (1965) neuron: random impulses make the voltage jump, and it decays between them.

        dV = (I/C − V/τ) dt + a dNe − c a dNi

    Ne and Ni are Poisson counts, a is the `jump` and c the `ratio`. At threshold it fires, and V is held at
    `reset_voltage` for `refractory`. Each impulse and spike has its exact time within the step. With `tau`
    off and `floor` on it is a birth and death process. It fires at most 100 times in a step.
    """

    tau = Knob("10 ms", "100 us", "100 s", "Time constant of the decay.", main=True, log=True, off=math.inf)
    ratio = Knob("1", "0", "100", "An inhibitory jump over an excitatory one, c.", step=0.1)
    floor = Switch(False, "Inhibitory impulses cannot take the voltage below rest.")

    def step(self) -> None:
        self.voltage, rate, now = self.v, self.excitation + self.inhibition, 0.0
        while now < self.dt:
            now, jumps = glide(self, now, rate)
            if jumps and uniform(self) * rate <= self.excitation:
                self.v += self.jump
            elif jumps:
                self.v = max(self.v - self.ratio * self.jump, min(self.v, 0.0) if self.floor else -math.inf)

    def quiet_step_(self) -> None:
        """A step with no impulse and no spike in it, which lanes can share. Any other is left to `step`."""
        self.voltage, rate = self.v, self.excitation + self.inhibition
        gap = self.threshold - self.units * self.jump - self.v
        rise = (self.current / self.capacitance - self.v / self.tau) * self.whole_step
        near = (gap <= self.threshold * (1 - NEARLY)) | (rise >= gap)
        glides = (self.wait <= 0) & (self.due >= rate * self.dt) & (self.shunt <= 0) & (not near)
        waits = self.wait >= self.dt
        moved = self.v + rise if abs(self.v + rise) > 1e-200 else 0.0
        self.v, self.due = (moved if glides else self.v), (self.due - rate * self.dt if glides else self.due)
        self.wait = self.wait - self.dt if waits else self.wait
        self.spikes = 0.0 if glides | waits else -1.0
