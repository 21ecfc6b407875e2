"""The leaky integrator."""

import math

from vlab.plugin import EVENTS, Choice, Input, Knob, Output, State, constant, event, exp

from ...equations.integrate_and_fire import IntegrateAndFire


class LapicqueNeuron(IntegrateAndFire):
    """Lapicque's (1907) neuron: a leaky capacitor that fires at a threshold.

        C dV/dt + V/R = I

    V is the depolarisation from rest. At threshold it fires, and V is held at `reset_voltage` for
    `refractory`. With k the `threshold`, τ the `threshold_time`, and t the time since then (or since time
    zero), the threshold is:

        constant  k                 Calvin-Stevens    k (1 − t/τ)          Hagiwara  k exp(τ/t)
        Buller    k τ/t             Geisler-Goldberg  k/(exp(t/τ) − 1)     Weiss     k exp(−t/τ)

    These are from Holden's (1976) table. Calvin and Stevens's reaches zero, and then fires with no input.
    """

    resistance = Knob("10 Mohm", "1 ohm", "100 Gohm", "Of the membrane, R.", main=True, log=True)
    capacitance = Knob("2 nF", "1 fF", "1 F", "Of the membrane, C.", main=True, log=True)
    threshold = Knob("15 mV", "1 uV", "1000 V", "Depolarisation at which it fires, k.", main=True, log=True)
    refractory = Knob("2 ms", "0 s", "100 s", "Time for which it is held after a spike.", log=True)
    threshold_function = Choice(
        ("constant", "Buller", "Calvin-Stevens", "Geisler-Goldberg", "Hagiwara", "Weiss"),
        "How the threshold falls after a spike.",
    )
    threshold_time = Knob("20 ms", "10 us", "100 s", "τ in the threshold function.", log=True)

    current = Input("A", "Stimulating current.", typical="3 nA")
    shunt = Input("S", "A conductance to rest. A synapse works through it, with no cable.", main=False)
    voltage = Output("V", "Depolarisation from rest.")
    firing_level = Output("V", "The threshold at this moment, up to a hundred times k.", main=False)
    spikes = Output(EVENTS, "Firings.")

    v = State(0.0)
    since = State(0.0)  # steps since the refractory period ended; negative within it

    @constant
    def rate(self) -> float:
        """Per step."""
        return self.dt / (self.resistance * self.capacitance)

    @constant
    def share(self) -> float:
        return -math.expm1(-self.rate)

    def step(self) -> None:
        self.voltage = before = self.v
        goal, begin = self.resistance * self.current, min(max(-self.since, 0.0), 1.0)
        leak = 1.0 + self.resistance * max(self.shunt, 0.0)  # over that at rest
        goal, rate = goal / leak, self.rate * leak
        self.v += (goal - before) * (self.share if begin == 0 and leak == 1 else 1 - exp(-rate * (1 - begin)))
        first, last = level(self, max(self.since, 0.0)), level(self, max(self.since + 1, 0.0))
        self.firing_level = min(first, 100 * self.threshold)
        self.since += 1.0
        if begin < 1 and self.v >= last:
            below, above = max(first - before, 0.0), self.v - last
            offset = begin + (1 - begin) * below / max(below + above, 1e-300)
            self.spikes = event(offset)
            self.since = 1 - offset - self.refractory / self.dt
            self.v = self.reset_voltage + (goal - self.reset_voltage) * (
                1 - exp(-rate * max(self.since, 0.0))
            )


def level(self: LapicqueNeuron, steps: float) -> float:
    if self.threshold_function == "constant":
        return self.threshold
    x = max(steps * self.dt / self.threshold_time, 1e-9)
    if self.threshold_function == "Buller":
        return self.threshold / x
    if self.threshold_function == "Calvin-Stevens":
        return self.threshold * (1 - x)
    power = exp(min(1 / x if self.threshold_function == "Hagiwara" else x, 200.0))
    if self.threshold_function == "Geisler-Goldberg":
        return self.threshold / (power - 1)
    return self.threshold * power if self.threshold_function == "Hagiwara" else self.threshold / power
